"""How well each diagnosis rule tells slice loss from coding damage.

    python -m bench.experiments.slice_loss [--sources held-out|tuning|all]

Needs scikit-video, and the clips in the folder that FRAMEGAUGE_TEST_DATA names. The adaptive rule's
weights and thresholds were set without the held-out sources. The decoded pictures keep the decoder's error
reports, so the rule sees what it would see in the stream.
"""

import argparse
import os
import zlib
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

import framegauge as fg
from bench.experiments.lossy_channel import Coded, decode, drop_slices, encode
from bench.samples import sample
from framegauge.cli.display import print_table
from framegauge.diagnosis import diagnose
from framegauge.diagnosis.published_rule import PublishedRule

SEED = 2015
FPS = 25
FRAMES = 100
SD_PIXELS = 720 * 576
SD_RATES = (4e6, 2e6, 1e6, 0.5e6)
LOSS_SHARES: Sequence[float] = (0.00125, 0.0025, 0.005, 0.01, 0.02, 0.04)
VISIBLE_BELOW_DB = 40
TARGET = 0.95
ROW_SLICES, OTHER_SLICES = "a slice a row", "other slices"

Pictures = Sequence[av.VideoFrame]


class Source(NamedTuple):
    file: str
    width: int
    height: int
    first_frame: int = 0
    frames: int = FRAMES


SOURCES = {
    "tuning": (
        Source("bikes.mp4", 512, 224),
        Source("bigbuckbunny.mp4", 512, 288),
        Source("clips/Seeking_30_480_1050.mp4", 432, 288),
        Source("clips/car-detection.mp4", 512, 288, first_frame=40),
        Source("clips/Adobe_PDF_sample_a_1024x768_50Frms.264", 512, 384),
        Source("clips/VID_1920x1080_cabac_temporal_direct.264", 512, 288),
        Source("clips/test_cif_I_CABAC_slice.264", 352, 288, first_frame=130),
    ),
    "held-out": (
        Source("formats/sample_edit_list.mp4", 512, 288),
        Source("formats/bbb_800x640_768kbps_30fps_avc_2b_firstpts_10_sec.mp4", 400, 320),
        Source("formats/bt601.mov", 480, 320),
        Source("formats/bear-vp9-odd-dimensions.webm", 320, 240),
        Source("formats/nasa_13013_rotated.mp4", 480, 270),
        Source("formats/sample_rotate_and_reflect.mp4", 480, 320),
    ),
}


class Trial(NamedTuple):
    layout: str | None
    """How the stream that visibly lost slices was cut. None for a clean encode."""
    adaptive: bool
    """Whether this rule says `transmission`."""
    paper: bool
    without_veto: bool


def read(source: Source) -> Pictures:
    path = sample(source.file)
    if not path.exists():
        path = Path(os.environ["FRAMEGAUGE_TEST_DATA"], source.file)
    with av.open(str(path)) as container:
        frames = islice(container.decode(video=0), source.first_frame, source.first_frame + source.frames)
        return untagged(resized(frames, source.width, source.height))


def resized(pictures: Iterable[av.VideoFrame], width: int, height: int) -> Pictures:
    return [picture.reformat(width, height, "yuv420p", interpolation="BICUBIC") for picture in pictures]


def untagged(pictures: Pictures) -> Pictures:
    return [av.VideoFrame.from_ndarray(picture.to_ndarray(), "yuv420p") for picture in pictures]


def with_cuts(clips: Sequence[Pictures]) -> Pictures:
    """Shots of 11 frames from each clip in turn."""
    shots = (clips[number % len(clips)][2 * number :][:11] for number in range(FRAMES // 11))
    return [picture for shot in shots for picture in resized(shot, 512, 288)]


def x264(pictures: Pictures, sd_rate: float, slices: str) -> list[Coded]:
    """At the bits per pixel that `sd_rate` has in standard definition."""
    rate = round(sd_rate * pictures[0].width * pictures[0].height / SD_PIXELS)
    return encode(pictures, {"preset": "veryfast", "b": str(rate), "x264-params": f"keyint={FPS}:{slices}"})


def other_clean_encodes(pictures: Pictures) -> Iterator[Pictures]:
    for shrink, crf in ((1.5, "23"), (2, "28"), (3, "33")):
        width, height = (int(side / shrink) // 2 * 2 for side in (pictures[0].width, pictures[0].height))
        yield decode(encode(resized(pictures, width, height), {"preset": "veryfast", "crf": crf}))
    yield decode(encode(pictures, {"preset": "veryfast", "crf": "45"}))
    quiet = "log-level=none:pools=none"
    yield decode(
        encode(pictures, {"preset": "ultrafast", "crf": "32", "x265-params": quiet}, "libx265"), "hevc"
    )
    yield decode(encode(pictures, {"b": "600000", "bf": "2"}, "mpeg2video"), "mpeg2video")


def is_visible(clean: Pictures, damaged: Pictures) -> bool:
    """Whether some frame is missing, or is far from the decode without loss."""
    if len(damaged) != len(clean):
        return True
    return bool(fg.score(clean, damaged, "psnr", threads=1).frames["psnr_y"].min() < VISIBLE_BELOW_DB)


def decodes(name: str, pictures: Pictures) -> Iterator[tuple[str | None, Pictures]]:
    """Clean decodes, the anchor first, and visibly damaged ones with their layout."""
    random = np.random.default_rng([SEED, zlib.crc32(name.encode())])
    row = f"slice-max-mbs={pictures[0].width // 16}"
    conditions = [(ROW_SLICES, rate, row, LOSS_SHARES) for rate in SD_RATES]
    conditions += [(OTHER_SLICES, 2e6, cut, LOSS_SHARES[1::2]) for cut in ("slices=4", "slice-max-size=1200")]
    for layout, rate, slices, shares in conditions:
        stream = x264(pictures, rate, slices)
        clean = decode(stream)
        yield None, clean
        for share in shares:
            damaged = decode(drop_slices(stream, share, random))
            if is_visible(clean, damaged):
                yield layout, damaged
    for received in other_clean_encodes(pictures):
        yield None, received


def trials(name: str, pictures: Pictures) -> Iterator[Trial]:
    anchor = None
    for layout, received in decodes(name, pictures):
        found = diagnose(pictures, received, fps=FPS, stretch=True, threads=1)
        anchor = anchor or found.result
        paper, without_veto = (
            PublishedRule(veto=veto).judge(found.result, anchor)[0] for veto in (True, False)
        )
        yield Trial(layout, found.impairment == "transmission", paper, without_veto)


def tally(name: str, outcomes: Sequence[Trial]) -> list[str]:
    cells = [name]
    for layout in (ROW_SLICES, OTHER_SLICES, None):
        verdicts = [trial[1:] for trial in outcomes if trial.layout == layout]
        counts = (sum(verdict[rule] for verdict in verdicts) for rule in range(3))
        cells.append(f"{' / '.join(map(str, counts))} of {len(verdicts)}")
    return cells


def read_group(group: str) -> dict[str, Pictures]:
    clips = {Path(source.file).stem[:20]: read(source) for source in SOURCES[group]}
    clips["cuts between these"] = with_cuts(list(clips.values()))
    return clips


def run_group(group: str) -> list[Trial]:
    outcomes = {name: list(trials(name, pictures)) for name, pictures in read_group(group).items()}
    everything = [trial for of_source in outcomes.values() for trial in of_source]
    header = (f"{group} source", f"found, {ROW_SLICES}", f"found, {OTHER_SLICES}", "false alarms")
    print_table(header, [*(tally(*item) for item in outcomes.items()), tally("all", everything)])
    print(flush=True)
    return everything


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--sources", choices=[*SOURCES, "all"], default="all", type=str.lower)
    chosen = parser.parse_args().sources
    if not os.environ.get("FRAMEGAUGE_TEST_DATA"):
        parser.error("set FRAMEGAUGE_TEST_DATA to the folder that holds clips/ and formats/")
    print("Verdicts of transmission: adaptive rule / published rule / published rule without its veto\n")
    outcomes = {group: run_group(group) for group in SOURCES if chosen in (group, "all")}
    if held_out := outcomes.get("held-out"):
        found = float(np.mean([trial.adaptive for trial in held_out if trial.layout]))
        alarms = sum(trial.adaptive for trial in held_out if not trial.layout)
        verdict = "met" if found >= TARGET and not alarms else "missed"
        print(f"Held out, the adaptive rule finds {found:.1%} of visible losses, with {alarms} false alarms.")
        print(f"The target, {TARGET:.0%} with no false alarm, is {verdict}.")


if __name__ == "__main__":
    main()
