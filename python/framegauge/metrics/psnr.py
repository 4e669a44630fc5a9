"""Peak signal-to-noise ratio, with the peak at 2^bits - 1 and both usual poolings.

`psnr` weighs the planes' errors by their sample counts, as FFmpeg's `average` does. `psnr_rgb` is
from the mean error of R, G and B, as image tools compute it, and is given only between two RGB inputs.
"""

import math
from collections.abc import Mapping
from typing import Any

from framegauge._core import basic
from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels
from framegauge.metrics.plane_errors import PlaneErrors
from framegauge.metrics.work import SplitMetric
from framegauge.video.frame import RgbPicture

_PLANE_KEYS = ("psnr_y", "psnr_u", "psnr_v")
_SUBJECTS = {"psnr": "all planes", "psnr_y": "luma", "psnr_u": "Cb", "psnr_v": "Cr"}


class Psnr(SplitMetric):
    name = "psnr"
    description = "Peak signal-to-noise ratio"
    outputs = (
        *(
            Output(key + suffix, f"{subject}, {pooling}", 0, DECIBEL_CAP, unit="dB")
            for suffix, pooling in (("", "mean over frames"), ("_global", "from the mean error"))
            for key, subject in _SUBJECTS.items()
        ),
        Output("mse_y", "mean squared error of luma", low=0, better="lower"),
        Output("psnr_rgb", "R, G and B of two RGB inputs, mean over frames", 0, DECIBEL_CAP, unit="dB"),
        Output(
            "psnr_rgb_global", "R, G and B of two RGB inputs, from the mean error", 0, DECIBEL_CAP, unit="dB"
        ),
    )
    _rgb_error = _rgb_energy = 0

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sizes = [height * width for height, width in clip.format.plane_shapes]
        self._peak_energy = clip.format.peak**2
        self._errors = [0] * len(self._sizes)
        self._whole_size = sum(self._sizes)
        self._frame_errors = self.uses(clip.shared(PlaneErrors))
        self._frame_errors.needs_chroma = True

    def measure(self, pair: FramePair) -> dict[str, float]:
        errors = self._frame_errors.result.squared_errors
        for plane, error in enumerate(errors):
            self._errors[plane] += error
        values = self._ratios(errors, self._peak_energy)
        values["mse_y"] = errors[0] / self._sizes[0]
        if pair.reference.rgb and pair.distorted.rgb:
            values["psnr_rgb"] = self._measure_rgb(pair.reference.rgb, pair.distorted.rgb)
        return values

    def _measure_rgb(self, reference: RgbPicture, distorted: RgbPicture) -> float:
        if reference.bit_depth != distorted.bit_depth:  # One began as YUV, so neither was widened.
            return math.nan
        depth, colours = reference.bit_depth, zip(reference.planes, distorted.planes, strict=True)
        error = sum(basic.squared_error(first, second, depth, self.clip.threads) for first, second in colours)
        energy = 3 * self._sizes[0] * ((1 << depth) - 1) ** 2
        self._rgb_error += error
        self._rgb_energy += energy
        return decibels(energy, error)

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        for key, value in self._ratios(self._errors, self._peak_energy * len(frames["psnr"])).items():
            pooled.scores[f"{key}_global"] = value
        if self._rgb_energy:
            pooled.scores["psnr_rgb_global"] = decibels(self._rgb_energy, self._rgb_error)
        return pooled

    def _ratios(self, errors: list[int], energy: int) -> dict[str, float]:
        """`energy` is that of one sample's peak, over the frames that `errors` cover."""
        ratios = {"psnr": decibels(energy * self._whole_size, sum(errors))}
        for plane, error in enumerate(errors):
            ratios[_PLANE_KEYS[plane]] = decibels(energy * self._sizes[plane], error)
        return ratios
