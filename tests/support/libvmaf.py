"""libvmaf, as imageio-ffmpeg's program has it, on frames in memory."""

import json
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import imageio_ffmpeg
import numpy as np

_LAYOUTS = {(1, 1): "444", (1, 2): "422", (2, 2): "420"}


class Series(dict):
    """Each name in libvmaf's log with its value for each frame. `pooled` is the log's `pooled_metrics`."""

    def starting(self, start):
        """Names end in the options that are not at their defaults. This takes the shortest that fits."""
        return self[min((name for name in self if name.startswith(start)), key=len)]


def libvmaf(reference, distorted, *, models=(), features=(), bit_depth=8):
    """Scores two lists of frames. A frame is `(y, u, v)`, or a luma plane, which gets grey 4:2:0 chroma.

    A model or a feature is a dict of its options, as FFmpeg's filter names them:
    `models=[{"version": "vmaf_v1.0.16_3d0h", "name": "v1", "cambi.enc_bitdepth": 8}]`,
    `models=[{"path": file}]`, `features=[{"name": "cambi", "full_ref": True}]`.

    The filter takes 8, 10, 12 and 16 bits. FFmpeg shifts other depths up, so libvmaf sees 9 bits as 10.
    """
    with TemporaryDirectory() as folder:
        command = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-v", "error", "-filter_complex_threads", "1"]
        for name, frames in (("distorted", distorted), ("reference", reference)):
            command += _raw_input(Path(folder, name), frames, bit_depth)
        # The filter graph is spared the escaping of paths: it names copies in the working folder.
        local_models = [_with_local_path(model, Path(folder, f"{k}.json")) for k, model in enumerate(models)]
        graph = f"libvmaf=model='{_listed(local_models)}':log_fmt=json:log_path=log"
        if features:
            graph += f":feature='{_listed(features)}'"
        run = subprocess.run(
            [*command, "-lavfi", graph, "-f", "null", "-"],
            cwd=folder,
            capture_output=True,
            text=True,
            check=False,
        )
        assert run.returncode == 0, run.stderr
        log = json.loads(Path(folder, "log").read_text(encoding="utf-8"))
    rows = [frame["metrics"] for frame in log["frames"]]
    assert len(rows) == len(distorted), run.stderr
    names = dict.fromkeys(name for row in rows for name in row)
    series = Series({name: np.array([row.get(name) for row in rows], float) for name in names})
    series.pooled, series.aggregate = log["pooled_metrics"], log["aggregate_metrics"]
    return series


def with_grey_chroma(luma, bit_depth=8):
    grey = np.full([-(-side // 2) for side in luma.shape], 1 << (bit_depth - 1), luma.dtype)
    return luma, grey, grey


def _raw_input(path, frames, bit_depth):
    frames = [
        with_grey_chroma(frame, bit_depth) if isinstance(frame, np.ndarray) else frame for frame in frames
    ]
    stored = "u1" if bit_depth == 8 else "<u2"
    path.write_bytes(b"".join(plane.astype(stored).tobytes() for frame in frames for plane in frame))
    luma, chroma, _ = frames[0]
    layout = _LAYOUTS[
        tuple(round(whole / part) for whole, part in zip(luma.shape, chroma.shape, strict=True))
    ]
    pixels = f"yuv{layout}p" if bit_depth == 8 else f"yuv{layout}p{bit_depth}le"
    return ["-f", "rawvideo", "-pix_fmt", pixels, "-s", f"{luma.shape[1]}x{luma.shape[0]}", "-i", path.name]


def _with_local_path(model, copy):
    if "path" not in model:
        return model
    copy.write_bytes(Path(model["path"]).read_bytes())
    return {**model, "path": copy.name}


def _listed(entries):
    def text(value):
        return str(value).lower() if isinstance(value, bool) else value

    return "|".join("\\:".join(f"{name}={text(value)}" for name, value in entry.items()) for entry in entries)
