"""How often the pictures choose the wrong crop, matrix or range.

    python -m bench.experiments.choosers [--sources held-out|tuning] [--list]

Needs scikit-video, and the clips in the folder that FRAMEGAUGE_TEST_DATA names. The choosers' thresholds were
set without the held-out sources. Each source is shown plain, flat and fading in from black; changed in each
way below with FFmpeg's filters; and encoded lightly and very heavily. A choice is a mistake if its luma PSNR
differs from that with the true flags.
"""

import argparse
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple

import av
from av.filter import Graph

import framegauge as fg
from bench.experiments.lossy_channel import decode, encode
from bench.samples import sample
from bench.tables import print_header, print_row

FRAMES, FRAMES_READ = 6, 10
CRFS = (24, 44)
NOTICEABLE_DB = 0.15
SOURCES = {
    "tuning": (
        "clips/ferris-ref.mp4",
        "clips/test_cif_I_CABAC_slice.264",
        "carphone_pristine.mp4",
        "bikes.mp4",
    ),
    "held-out": (
        "clips/Seeking_30_480_1050.mp4",
        "clips/VID_1920x1080_cabac_temporal_direct.264",
        "clips/car-detection.mp4",
        "clips/Adobe_PDF_sample_a_1024x768_50Frms.264",
        "clips/ntia_original.avi",
        "clips/fall-hlg.mov",
        "formats/bt601.mov",
        "formats/bbb_800x640_768kbps_30fps_avc_2b_firstpts_10_sec.mp4",
        "bigbuckbunny.mp4",
    ),
}
PREPARE = (
    "setparams=color_primaries=bt709:color_trc=bt709 scale=320:180:out_range=tv format=yuv420p "
    "setparams=range=unknown:colorspace=unknown"
)
LOOKS = {
    "plain": "",
    "flat": "gblur=sigma=2 lutyuv=y=100+val/6:u=96+val/4:v=96+val/4",
    "fading in": "fade=in:2:3",
}
BARS, RGB = "crop=320:132 pad=320:180:0:24", "format=gbrp"
TO_709 = "scale=out_color_matrix=bt709:out_range=tv format=yuv420p"
TO_601 = "scale=out_color_matrix=bt601:out_range=tv format=yuv420p"

Pictures = Sequence[av.VideoFrame]


class Case(NamedTuple):
    kind: str
    reference: str
    """Filters that make it from the source."""
    distorted: str
    """Filters that make the encoder's input from the reference."""
    truth: dict[str, Any]
    tags: tuple[int, int] = (2, 0)
    """The matrix and the range that the encode declares, by FFmpeg's numbers. These two mean none."""


WHOLE = {"crop_ref": "none", "crop_dist": "none"}
CASES = (
    Case("really scaled", "", "scale=320:182", WHOLE),
    Case("really scaled", "", "scale=316:176", WHOLE),
    Case("really scaled", "", "scale=208:116:flags=fast_bilinear", WHOLE),
    Case("really scaled", BARS, "scale=214:120", WHOLE),
    Case("padded", "", "pad=320:182", {**WHOLE, "crop_dist": "320x180+0+0"}),
    Case("padded", "", "pad=324:192:4:6 fillborders=4:0:6:6", {**WHOLE, "crop_dist": "320x180+4+6"}),
    Case("padded", "", "scale=256:144 pad=256:152", {**WHOLE, "crop_dist": "256x144+0+0"}),
    Case("cut", "", "crop=320:178:0:2", {**WHOLE, "crop_ref": "320x178+0+2"}),
    Case("cut", "", "crop=312:176:6:0", {**WHOLE, "crop_ref": "312x176+6+0"}),
    Case("bars", BARS, "crop=320:132", {**WHOLE, "crop_ref": "320x132+0+24"}),
    Case("bars", BARS, "crop=320:132 scale=242:100", {**WHOLE, "crop_ref": "320x132+0+24"}),
    Case("bars", "crop=240:180", "scale=192:144 pad=256:144:32:0", {**WHOLE, "crop_dist": "192x144+32+0"}),
    Case("RGB, untagged YUV", RGB, TO_601, {"matrix": "bt601", "range": "limited"}),
    Case("RGB, untagged YUV", RGB, TO_709, {"matrix": "bt709", "range": "limited"}),
    Case("RGB, untagged YUV", RGB, TO_601.replace("=tv", "=pc"), {"matrix": "bt601", "range": "full"}),
    Case("true tags that differ", f"{RGB} {TO_709}", f"{RGB} {TO_601}", {"matrix": "bt709,bt601"}, (6, 1)),
    Case("true tags that differ", f"{RGB} {TO_709}", "scale=out_range=pc", {"range": "limited,full"}, (1, 2)),
    Case("false tags that differ", f"{RGB} {TO_709}", "", {"matrix": "bt709,bt709"}, (6, 1)),
    Case("false tags that differ", f"{RGB} {TO_709}", "", {"range": "limited,limited"}, (1, 2)),
)


def filtered(pictures: Pictures, filters: str) -> Pictures:
    graph, first = Graph(), pictures[0]
    graph.threads = 1
    source = graph.add(
        "buffer",
        f"video_size={first.width}x{first.height}:pix_fmt={first.format.name}:time_base=1/25"
        f":colorspace={first.colorspace}:range={first.color_range}",
    )
    steps = (graph.add(*step.split("=", 1)) for step in filters.split())
    graph.link_nodes(source, *steps, graph.add("buffersink"))
    results: list[Any] = []
    for number, picture in enumerate(pictures):
        picture.pts, picture.time_base = number, Fraction(1, 25)
        graph.push(picture)
        results.append(graph.pull())
    return results


def load(name: str) -> Pictures:
    path = Path(os.environ["FRAMEGAUGE_TEST_DATA"], name) if "/" in name else sample(name)
    with av.open(str(path)) as container:
        return filtered(list(islice(container.decode(video=0), FRAMES_READ))[-FRAMES:], PREPARE)


def losses(source: Pictures, case: Case) -> Iterator[tuple[int, float | None]]:
    """For each CRF, how far luma PSNR is from that with the true flags. None for a refusal."""
    reference = filtered(source, case.reference)
    changed = filtered(reference, case.distorted)
    for picture in changed:
        picture.colorspace, picture.color_range = 2, 0  # Or else the encoder converts.
    for crf in CRFS:
        distorted = decode(encode(changed, {"preset": "veryfast", "crf": str(crf)}))
        for picture in distorted:
            picture.colorspace, picture.color_range = case.tags
        true = fg.score(reference, distorted, "psnr", threads=1, **case.truth)
        try:
            chosen = fg.score(reference, distorted, "psnr", threads=1)
        except fg.InputError:
            yield crf, None
        else:
            yield crf, chosen.scores["psnr_y_global"] - true.scores["psnr_y_global"]


def main() -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").splitlines()[0])
    parser.add_argument("--sources", choices=SOURCES, default="held-out")
    parser.add_argument("--list", action="store_true", help="name each mistake")
    arguments = parser.parse_args()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    worst: dict[str, float] = defaultdict(float)
    for name in SOURCES[arguments.sources]:
        plain = load(name)
        for look, case in product(LOOKS, CASES):
            for crf, loss in losses(filtered(plain, LOOKS[look]), case):
                outcome = (
                    "refused" if loss is None else "noticeable" if abs(loss) > NOTICEABLE_DB else "slight"
                )
                outcome = "right" if loss == 0 else outcome
                for row in (case.kind, f"all at CRF {crf}", f"all {look}", "all"):
                    counts[row][outcome] += 1
                    worst[row] = max(worst[row], abs(loss or 0))
                if arguments.list and outcome != "right":
                    print(f"{name}, {look}, CRF {crf}, {case.kind} ({case.distorted}): {loss}")
    print_header("pairs", "count", "refused", "mistakes", f"over {NOTICEABLE_DB} dB", "worst, dB")
    for row, own in sorted(counts.items(), key=lambda item: (item[0] == "all", item[0].startswith("all"))):
        figures = own.total(), own["refused"], own["slight"] + own["noticeable"], own["noticeable"]
        print_row(row, *map(str, figures), f"{worst[row]:.2f}")


if __name__ == "__main__":
    main()
