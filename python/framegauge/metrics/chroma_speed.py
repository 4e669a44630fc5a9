"""The chroma feature of VMAF v1: SpEED-QA on the U and V planes, as libvmaf 3.2.0 defines it.

libvmaf takes a value of exactly 0 to mean that the feature is absent. We ask instead whether any block is
active, because exact arithmetic gives 0 for identical planes too. We also work in double, not in float.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from framegauge._core.banding_and_chroma import speed_blocks
from framegauge.arrays import Doubles, Samples
from framegauge.metrics.feature_options import FeatureOptions
from framegauge.video.frame import SUBSAMPLING, FrameFormat

_SPACING, _BLOCK = 16, 5


@dataclass(frozen=True)
class SpeedSettings:
    """libvmaf's options, without their prefix `speed_`. The defaults are those of the v1 models."""

    sigma_nn: float = 0.19
    nn_floor: float = 0.1
    prescale: float = 1.0
    max_val: float = 45.0

    @classmethod
    def from_model(cls, given: Mapping[str, Any]) -> Self:
        """From an entry of a model's `feature_opts_dicts`. It may raise UnsupportedModelError."""
        # An option that a model leaves out has libvmaf's default.
        options = FeatureOptions(given)
        settings = cls(
            options.number("speed_sigma_nn", 0.29, 0.1, 2),
            options.number("speed_nn_floor", 0, 0, 1),
            options.number("speed_prescale", 1, 0.1, 1),
            options.number("speed_max_val", 1000, 0, 1000),
        )
        options.choice("speed_weight_var_mode", 0, [5])
        options.choice("speed_kernelscale", 1, [1])
        if settings.prescale == 1:
            options.ignore("speed_prescale_method")
        else:
            options.choice("speed_prescale_method", "nearest", ["bilinear"])
        options.require_all_known()
        return settings


class ChromaScore(NamedTuple):
    value: float | None
    """None where the feature is absent."""
    lost_colour: bool = False
    """Whether the reference has detail in its colour and the distorted frame has none."""
    u: float | None = None
    """The score of one plane, without the cap. None if the plane was dropped."""
    v: float | None = None


class ChromaSpeed:
    """Scores frames of one format. It keeps no state, so any number of threads may share it."""

    def __init__(self, format: FrameFormat, settings: SpeedSettings) -> None:
        self.format = format
        self.settings = settings
        across, down = SUBSAMPLING.get(format.chroma, (1, 1))
        self._size = format.width // across, format.height // down
        self._scaled_size = width, height = [
            math.floor(side * settings.prescale + 0.5) for side in self._size
        ]
        self._active_from = 25 * math.log2(2 * math.pi * math.e * (1 + settings.nn_floor) * settings.sigma_nn)
        patches = math.prod(
            max(side // _SPACING // _BLOCK * _BLOCK - _BLOCK + 1, 0) for side in (width, height)
        )
        self.always_absent: str | None = None
        """Why no frame of this format has the feature, as a clause; None if frames can have it."""
        if format.chroma == "mono":
            self.always_absent = "the video has no colour planes"
        elif patches <= _BLOCK**2:
            self.always_absent = f"the colour planes of a {format.size_text} video are too small"

    def score(
        self, reference: Sequence[Samples], distorted: Sequence[Sequence[Samples]], threads: int = 1
    ) -> list[ChromaScore]:
        """The feature of each distorted frame. A frame is given as its planes, `(y, u, v)`."""
        original = [] if self.always_absent else self._blocks(reference, threads)
        if all(plane is None for plane in original):
            return [ChromaScore(None)] * len(distorted)
        return [self._compare(original, self._blocks(frame, threads)) for frame in distorted]

    def _blocks(self, frame: Sequence[Samples], threads: int) -> list[Doubles | None]:
        """For U and V, the variances and the entropies of the blocks; None if the plane is singular."""
        width, height = self._size
        u, v = (plane[:height, :width] for plane in frame[1:])
        scaled_width, scaled_height = self._scaled_size
        return speed_blocks(
            u, v, self.format.bit_depth, scaled_width, scaled_height, self.settings.sigma_nn, threads
        )

    def _compare(self, original: list[Doubles | None], received: list[Doubles | None]) -> ChromaScore:
        scores: list[float | None] = []
        any_active = False
        for before, after in zip(original, received, strict=True):
            if before is None or after is None:
                scores.append(None)
                continue
            active = np.maximum(before[1], after[1]) >= self._active_from
            any_active |= bool(active.any())
            mixed = before[0] + 0.25 * (after[0] - before[0])
            change = np.abs(before[1] * np.log2(1 + before[0]) - after[1] * np.log2(1 + mixed))
            scores.append(float(change[active].sum()) / change.size)
        if any_active:
            kept = [score for score in scores if score is not None]
            return ChromaScore(min(sum(kept) / len(kept), self.settings.max_val), False, *scores)
        had_detail = any(plane is not None and plane[1].max() >= self._active_from for plane in original)
        return ChromaScore(None, had_detail and all(plane is None for plane in received), *scores)
