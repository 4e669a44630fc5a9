"""Multi-scale SSIM (Wang, Simoncelli, Bovik 2003), as in the authors' `msssim.m`.

Departures: a scale's negative mean counts as 0, where their program gives a complex number; and
`scales=auto` scores pictures that are too small for five scales, which their program refuses.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, NotApplicableError, Option, Output, Pooled
from framegauge.metrics.option_types import one_of
from framegauge.metrics.shrinking import PairShrinker
from framegauge.metrics.work import FrameWork, PairInClip, Spares, SplitMetric

# Finest scale first. They add up to 1.0001, as published.
SCALE_EXPONENTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)
_WINDOW = 11


def _new_halvers(clip: Clip, count: int) -> list[PairShrinker]:
    halvers: list[PairShrinker] = []
    for _ in range(count):
        halvers.append(
            PairShrinker(halvers[-1].shape if halvers else clip.format.plane_shapes[0], 2, clip.threads)
        )
    return halvers


class _Score(FrameWork[float]):
    def __init__(self, clip: Clip, exponents: list[float]) -> None:
        super().__init__(clip)
        self._exponents = exponents
        self._halvers = Spares(partial(_new_halvers, clip, len(exponents) - 1))

    def compute(self, pair: PairInClip) -> float:
        peak, threads = self.clip.format.peak, self.clip.threads
        planes = pair.reference.luma, pair.distorted.luma
        score = 1.0
        with self._halvers.borrowed() as halvers:
            for exponent, halve in zip(self._exponents, halvers, strict=False):
                _, contrast_structure = ssim_kernels.gaussian_means(*planes, peak, threads, None)
                score *= max(contrast_structure, 0) ** exponent
                planes = halve(*planes)
            ssim, _ = ssim_kernels.gaussian_means(*planes, peak, threads, None)
        return float(score * max(ssim, 0) ** self._exponents[-1])


class MsSsim(SplitMetric):
    name = "ms_ssim"
    description = "Multi-scale SSIM of luma; its five scales need sides of 176 or more"
    outputs = (Output("ms_ssim", "mean over frames", 0, 1),)
    options = (
        Option(
            "scales",
            "5",
            "auto uses as many scales as fit a small picture (non-standard)",
            one_of("5", "auto"),
        ),
    )
    min_size = (_WINDOW, _WINDOW)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        shape = clip.format.plane_shapes[0]
        self._exponents = list(SCALE_EXPONENTS[: (min(shape) // _WINDOW).bit_length()])
        if len(self._exponents) < len(SCALE_EXPONENTS):
            if settings["scales"] != "auto":
                raise NotApplicableError(
                    f"needs pictures of at least 176x176, not {shape[1]}x{shape[0]}; "
                    "ms_ssim:scales=auto gives a non-standard score from fewer scales"
                )
            total = sum(self._exponents)
            self._exponents = [exponent / total for exponent in self._exponents]
        self._score = self.uses(_Score(clip, self._exponents))

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"ms_ssim": self._score.result}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        if len(self._exponents) < len(SCALE_EXPONENTS):
            pooled.notes.append(
                f"ms_ssim is non-standard here: the pictures fit {len(self._exponents)} of its 5 scales"
            )
        return pooled
