"""SSIM (Wang, Bovik, Sheikh, Simoncelli 2004), on luma, with the 11x11 Gaussian window.

By default it is the authors' `ssim_index.m`. `downsample=auto` is their later `ssim.m`.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Samples
from framegauge.metrics.base import Clip, FramePair, Option, Output
from framegauge.metrics.option_types import one_of
from framegauge.metrics.shrinking import PairShrinker
from framegauge.metrics.work import FrameWork, PairInClip, Spares, SplitMetric


class _Mean(FrameWork[float]):
    def __init__(self, clip: Clip, factor: int) -> None:
        super().__init__(clip)
        self._factor = factor
        self._shrinkers = Spares(partial(PairShrinker, clip.format.plane_shapes[0], factor, clip.threads))

    def compute(self, pair: PairInClip) -> float:
        planes = pair.reference.luma, pair.distorted.luma
        if self._factor <= 1:
            return self._mean(*planes)
        with self._shrinkers.borrowed() as shrink:
            return self._mean(*shrink(*planes))

    def _mean(self, reference: Samples, distorted: Samples) -> float:
        return ssim_kernels.gaussian_means(
            reference, distorted, self.clip.format.peak, self.clip.threads, None
        )[0]


class Ssim(SplitMetric):
    name = "ssim"
    description = "Structural similarity of luma, with Wang's Gaussian window"
    outputs = (Output("ssim", "mean over frames", -1, 1),)
    options = (
        Option(
            "downsample",
            "none",
            "auto first shrinks the pictures to about 256 lines, as Wang's later program does",
            one_of("none", "auto"),
        ),
    )
    min_size = (11, 11)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        shape = clip.format.plane_shapes[0]
        factor = (min(shape) + 128) // 256 if settings["downsample"] == "auto" else 1
        self._mean = self.uses(_Mean(clip, factor))

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"ssim": self._mean.result}
