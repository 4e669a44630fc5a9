"""How far our VMAF and CAMBI are from libvmaf's. Run `python -m bench.experiments.vmaf_gap`."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import framegauge as fg
from bench.footage import default_clip
from bench.programs import FFMPEG, transcode
from bench.samples import sample
from bench.tables import print_header, print_row

_FRAMES = 5
_GRADIENT = "format=yuv420p10le,geq=lum='80+(X+2*Y+N)/9':cb='480+X/40':cr='540-Y/30'"
_SOURCES = {
    "camera": (default_clip(), "scale=1920:1080:out_range=tv,format=yuv420p"),
    "animation": (sample("bigbuckbunny.mp4"), "null"),
    "10-bit": (sample("bigbuckbunny.mp4"), "format=yuv420p10le,scale=960:540"),
    "faint and bright": (sample("bikes.mp4"), "lutyuv=y=215+val/8"),
    "dark gradient": (sample("bikes.mp4"), _GRADIENT),
    "ramp": (sample("bikes.mp4"), "geq=lum='20+(X+N)/3':cb=128:cr=128"),
    "333x267": (sample("bikes.mp4"), "format=yuv444p,crop=333:267"),
    "161x121": (sample("carphone_pristine.mp4"), "format=yuv444p,crop=161:121"),
    "33x33": (sample("carphone_pristine.mp4"), "format=yuv444p,crop=33:33"),
}
_ENCODES = {"light": "-crf 22", "heavy": "-crf 40", "sharpened": "-crf 26 -vf unsharp=5:5:1.2"}
_FIRST_GENERATION = {"vmaf": "vmaf_v0.6.1", "vmaf_neg": "vmaf_v0.6.1neg"}


def _pairs(folder: Path) -> Iterator[tuple[Path, Path, bool]]:
    """Each with whether it is large enough for the second generation."""
    for number, (name, (clip, filters)) in enumerate(_SOURCES.items()):
        source = transcode(clip, folder / f"{number}.y4m", f"-frames:v {_FRAMES} -vf {filters} -strict -1")
        for kind, options in _ENCODES.items():
            encode = transcode(
                source, folder / f"{number}-{kind}.mkv", f"-c:v libx264 -preset veryfast {options}"
            )
            yield (
                source,
                transcode(encode, encode.with_suffix(".y4m"), "-strict -1"),
                name not in ("161x121", "33x33"),
            )


def _libvmaf(source: Path, encode: Path, is_large: bool) -> dict[str, list[float]]:
    versions = _FIRST_GENERATION | ({"vmaf_v1": "vmaf_v1.0.16_3d0h"} if is_large else {})
    models = "|".join(f"version={version}\\:name={name}" for name, version in versions.items())
    graph = "[0]settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]"
    graph += (
        f"libvmaf=model='{models}':log_fmt=json:log_path=log.json{':feature=name=cambi' if is_large else ''}"
    )
    command = [
        *FFMPEG,
        "-v",
        "error",
        "-i",
        str(encode),
        "-i",
        str(source),
        "-lavfi",
        graph,
        "-f",
        "null",
        "-",
    ]
    subprocess.run(command, cwd=source.parent, check=True)
    frames = json.loads((source.parent / "log.json").read_text())["frames"]
    return {
        key: [frame["metrics"][key] for frame in frames]
        for key in [*versions, *(["cambi"] if is_large else [])]
    }


def main() -> None:
    gaps: dict[str, list[np.ndarray]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for source, encode, is_large in _pairs(Path(folder)):
            theirs = _libvmaf(source, encode, is_large)
            ours = fg.score(source, encode, list(theirs)).frames
            for key, series in theirs.items():
                gaps.setdefault(key, []).append(ours[key] - series)
    print_header("metric", "pairs", "largest gap of a clip", "of a frame")
    for key, of_pairs in gaps.items():
        worst = (np.abs(np.mean(of_pairs, axis=1)).max(), np.abs(of_pairs).max())
        print_row(f"`{key}`", str(len(of_pairs)), *(f"{gap:.2g}" for gap in worst))


if __name__ == "__main__":
    main()
