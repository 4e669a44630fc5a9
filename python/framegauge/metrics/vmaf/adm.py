"""VMAF's detail loss measure: its settings, and how the kernel's sums become features."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.feature_options import FeatureOptions, UnsupportedModelError
from framegauge.video.frame import FrameFormat

Weights = tuple[tuple[float, float], ...]
"""For each level, finest first: that of the two mixed bands, and that of the diagonal one."""

_BASIS_AMPLITUDES = ((0.67234, 0.72709), (0.41317, 0.49428), (0.22727, 0.28688), (0.11792, 0.15214))
_NEAR = ((0.01183, 0.004302), (0.025026, 0.011778), (0.04295, 0.023918), (0.058621, 0.035901))
# The second generation's weights, by lines and by distance in picture heights.
_TABULATED: dict[tuple[float, float], Weights] = {
    (1080, 3): _NEAR,
    (2160, 1.5): _NEAR,
    (1080, 5): ((0.004212, 0.000984), (0.014809, 0.005852), (0.029642, 0.0146), (0.047464, 0.027574)),
    (2160, 3): ((0.00226, 0.000479), *_NEAR[:3]),
}


class AdmVariant(NamedTuple):
    """The part of the settings that the kernel sees."""

    gain_limit: float
    with_added: bool
    weights: Weights

    def as_row(self) -> list[float]:
        bands = [weight for mixed, diagonal in self.weights for weight in (mixed, mixed, diagonal)]
        return [self.gain_limit, self.with_added, *bands]


@dataclass(frozen=True)
class AdmSettings:
    variant: AdmVariant
    noise_weight: float
    detail_share: float = 1
    """Of adm3, as is its `floor`."""
    floor: float = 0

    @classmethod
    def read(cls, feature: str, options: FeatureOptions) -> Self:
        lines = options.number("adm_ref_display_height", 1080, 1, 4320)
        distance = options.number("adm_norm_view_dist", 3, 0.75, 24)
        mode = options.number("adm_csf_mode", 0, 0, 2)
        if mode == 0 and lines * distance >= 3240:
            weights = _watson_weights(lines * distance * math.pi / 180)
        elif mode == 2 and (lines, distance) in _TABULATED:
            weights = _TABULATED[lines, distance]
        else:
            raise UnsupportedModelError(
                f"it has adm_csf_mode {mode:g} for {lines:g} lines at {distance:g} heights"
            )
        variant = AdmVariant(options.number("adm_enhn_gain_limit", 100, 1, 100), feature == "adm3", weights)
        noise_weight = options.number("adm_noise_weight", 1 / 32, 1e-6, 1500)
        if feature != "adm3":
            return cls(variant, noise_weight)
        share, floor = (options.number(name, None, 0, 1) for name in ("adm_dlm_weight", "adm_min_val"))
        return cls(variant, noise_weight, share, floor)


class AdmPooling:
    """For pictures of one size."""

    def __init__(self, settings: AdmSettings, format: FrameFormat) -> None:
        self._settings = settings
        self._weights = np.reshape(settings.variant.as_row()[2:], (4, 3))
        positions = [_scored(format.width, level) * _scored(format.height, level) for level in range(4)]
        self._noise = 3 * np.cbrt(settings.noise_weight * np.array(positions))

    def features(self, cubes: Doubles) -> dict[str, float]:
        """`cubes` has a row for each level: three bands each of the original, the kept and the added."""
        roots = np.cbrt(cubes)
        original = (roots[:, :3] * self._weights).sum(axis=1) + self._noise
        kept = roots[:, 3:6].sum(axis=1) + self._noise
        values = {f"adm_scale{level}": ratio for level, ratio in enumerate((kept / original).tolist())}
        values["adm2"] = float(kept.sum() / original.sum())
        if self._settings.variant.with_added:
            share = self._settings.detail_share
            values["aim"] = float(roots[:, 6:].sum() / original.sum())
            values["adm3"] = max(
                share * values["adm2"] + (1 - share) * (1 - values["aim"]), self._settings.floor
            )
        return values


def _scored(side: int, level: int) -> int:
    size = -(-side >> (level + 1))
    return size - 2 * max((size - 5) // 10, 0)


def _watson_weights(pixels_per_degree: float) -> Weights:
    def weight(level: int, amplitude: float, orientation: float) -> float:
        log = math.log10(0.401 * orientation * 2 ** (level + 1) / pixels_per_degree)
        return amplitude / (0.99 * math.pow(10, 0.466 * log**2))

    return tuple(
        (weight(level, mixed, 1), weight(level, diagonal, 0.534))
        for level, (mixed, diagonal) in enumerate(_BASIS_AMPLITUDES)
    )
