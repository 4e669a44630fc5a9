"""SSIM and MS-SSIM of luma, as libvmaf's `float_ssim` and `float_ms_ssim` compute them.

Departures: a scale's negative mean counts as 0, where libvmaf gives no value; and the decibels are capped
at 100, where libvmaf's cap follows the picture's size and depth.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np

from framegauge._core import aom
from framegauge.arrays import Floats, Samples
from framegauge.metrics.base import (
    DECIBEL_CAP,
    Clip,
    FramePair,
    NotApplicableError,
    Option,
    Output,
    decibels,
    shifted_peak,
)
from framegauge.metrics.ms_ssim import SCALE_EXPONENTS
from framegauge.metrics.option_types import AUTO, or_auto, whole_number_between
from framegauge.metrics.work import FrameWork, GroupWork, PairInClip, Spares, SplitMetric

_WINDOW = 11
_LARGEST_SCALE = 10


class _Losses(NamedTuple):
    """How far the mean of SSIM, and that of each of its terms, falls short of 1."""

    ssim: float
    luminance: float
    contrast: float
    structure: float


def _losses(clip: Clip, reference: Samples, distorted: Samples, with_terms: bool) -> _Losses:
    peak = shifted_peak(clip.format.bit_depth)
    return _Losses(*aom.float_ssim_losses(reference, distorted, peak, with_terms, clip.threads))


def _new_planes(*shapes: tuple[int, int]) -> list[Floats]:
    return [np.empty(shape, np.float32) for shape in shapes]


class _FullSize(FrameWork[_Losses]):
    """The first scale of `float_ms_ssim`, which is all of `float_ssim` when that does not shrink."""

    with_terms = False

    def compute(self, pair: PairInClip) -> _Losses:
        return _losses(self.clip, pair.reference.luma, pair.distorted.luma, self.with_terms)


class _Shrunk(GroupWork[_Losses]):
    def __init__(self, clip: Clip, factor: int) -> None:
        super().__init__(clip)
        self._factor = factor
        height, width = (side // factor + side % 2 for side in clip.format.plane_shapes[0])
        if min(height, width) < _WINDOW:
            raise NotApplicableError(
                f"needs {_WINDOW}x{_WINDOW} samples after shrinking, but scale={factor} "
                f"leaves {width}x{height} of {clip.format.size_text}"
            )
        self._memory = Spares(partial(_new_planes, (height, width), (height, width)))

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[_Losses]:
        clip, factor = works[0].clip, works[0]._factor
        losses = []
        with works[0]._memory.borrowed() as (reference, distorted):
            aom.float_ssim_shrink(pairs[0].reference.luma, factor, clip.threads, reference)
            for pair in pairs:
                aom.float_ssim_shrink(pair.distorted.luma, factor, clip.threads, distorted)
                losses.append(_losses(clip, reference, distorted, with_terms=False))
        return losses


class _CoarserScales(GroupWork[list[_Losses]]):
    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        height, width = clip.format.plane_shapes[0]
        shapes = [(-(-height >> level), -(-width >> level)) for level in range(1, len(SCALE_EXPONENTS))]
        self._pyramids = Spares(partial(_new_planes, *shapes))

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[list[_Losses]]:
        work, losses = works[0], []
        with work._pyramids.borrowed() as reference, work._pyramids.borrowed() as distorted:
            work._fill(reference, pairs[0].reference.luma)
            for pair in pairs:
                work._fill(distorted, pair.distorted.luma)
                scales = zip(reference, distorted, strict=True)
                losses.append([_losses(work.clip, a, b, with_terms=True) for a, b in scales])
        return losses

    def _fill(self, pyramid: list[Floats], luma: Samples) -> None:
        for plane, half in pairwise([luma, *pyramid]):
            aom.wavelet_halve(plane, self.clip.threads, half)


def _parse_scale(text: str) -> float | str:
    # libvmaf writes the automatic choice as 0.
    return AUTO if text == "0" else or_auto(whole_number_between(1, _LARGEST_SCALE))(text)


def _outputs(key: str, lowest: float) -> tuple[Output, Output]:
    lowest_decibels = math.floor(decibels(1, 1 - lowest))
    return (
        Output(key, "mean over frames", lowest, 1),
        Output(
            f"{key}_db", "mean of the frames' -10 log10(1 - score)", lowest_decibels, DECIBEL_CAP, unit="dB"
        ),
    )


def _values(key: str, loss: float) -> dict[str, float]:
    # Rounding can leave a loss a little below 0.
    return {key: 1 - max(loss, 0), f"{key}_db": decibels(1, loss)}


class FloatSsim(SplitMetric):
    name = "float_ssim"
    description = "SSIM of luma as libvmaf computes it, after shrinking to about 256 lines"
    outputs = _outputs(name, lowest=-1)
    options = (
        Option(
            "scale",
            "auto",
            f"shrinks by this factor, from 1 to {_LARGEST_SCALE}; auto is the shorter side / 256",
            _parse_scale,
        ),
    )
    min_size = (_WINDOW, _WINDOW)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        factor = settings["scale"]
        if factor == "auto":
            factor = (min(clip.format.plane_shapes[0]) + 128) // 256
        work: FrameWork[_Losses] = _Shrunk(clip, factor) if factor > 1 else clip.shared(_FullSize)
        self._losses = self.uses(work)

    def measure(self, pair: FramePair) -> dict[str, float]:
        return _values("float_ssim", self._losses.result.ssim)


class FloatMsSsim(SplitMetric):
    name = "float_ms_ssim"
    description = "Multi-scale SSIM of luma as libvmaf computes it; it needs sides of 176 or more"
    outputs = _outputs(name, lowest=0)
    min_size = (16 * _WINDOW, 16 * _WINDOW)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._finest = self.uses(clip.shared(_FullSize))
        self._finest.with_terms = True
        self._coarser = self.uses(_CoarserScales(clip))

    def measure(self, pair: FramePair) -> dict[str, float]:
        scales = [self._finest.result, *self._coarser.result]
        score = max(1 - scales[-1].luminance, 0) ** SCALE_EXPONENTS[-1]
        for losses, exponent in zip(scales, SCALE_EXPONENTS, strict=True):
            score *= max((1 - losses.contrast) * (1 - losses.structure), 0) ** exponent
        return _values("float_ms_ssim", 1 - score)
