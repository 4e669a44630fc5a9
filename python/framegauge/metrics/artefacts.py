"""Blockiness after Muijs and Kirenko (2005), and blur after Marziliano et al. (2002).

Both are as FFmpeg's `blockdetect` and `blurdetect` compute them by default. Departures:
- Each frame is judged alone. `blockdetect` never clears its profile, so it judges all the frames so far.
- Blockiness divides by at least 0.001, so it is finite for pictures that are flat between their steps.
- Samples deeper than 8 bits are shifted down. The filters take 8 bits only.
"""

from framegauge._core import artefacts
from framegauge.arrays import Samples
from framegauge.metrics.base import Output
from framegauge.metrics.single_picture import LumaScore, SinglePictureMetric


def _blockiness(luma: Samples, bit_depth: int, threads: int) -> float:
    return artefacts.blockiness(luma, bit_depth, threads)


def _blur(luma: Samples, bit_depth: int, threads: int) -> float:
    return artefacts.blur(luma, bit_depth, threads)


class Blockiness(SinglePictureMetric):
    name = "blockiness"
    description = "How far a grid of block edges stands out, as FFmpeg's blockdetect; needs no reference"
    outputs = (Output("blockiness", "about 1 to 2 for clean pictures", low=0, better="lower"),)
    min_size = (16, 16)
    effect_of_scaling = "can hide block edges or add a grid of its own"

    def luma_score(self) -> LumaScore:
        return _blockiness


class Blur(SinglePictureMetric):
    name = "blur"
    description = "The mean width of edges, as FFmpeg's blurdetect; needs no reference"
    outputs = (Output("blur", "the mean width of edges, in pixels", low=0, better="lower"),)
    min_size = (16, 16)
    effect_of_scaling = "changes the width of edges"
    unscored_frames = "edges to measure"

    def luma_score(self) -> LumaScore:
        return _blur
