"""Peak signal-to-noise ratio, with the peak at 2^bits - 1 and both usual poolings.

`psnr` weighs the planes' errors by their sample counts, as FFmpeg's `average` does.
"""

from collections.abc import Mapping
from typing import Any

from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels
from framegauge.metrics.plane_errors import PlaneErrors
from framegauge.metrics.work import SplitMetric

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
    )

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sizes = [height * width for height, width in clip.format.plane_shapes]
        self._peak_energy = clip.format.peak**2
        self._errors = [0] * len(self._sizes)
        self._whole_size = sum(self._sizes)
        self._frame_errors = self.uses(clip.shared(PlaneErrors))

    def measure(self, pair: FramePair) -> dict[str, float]:
        errors = self._frame_errors.result.squared_errors
        for plane, error in enumerate(errors):
            self._errors[plane] += error
        values = self._ratios(errors, self._peak_energy)
        values["mse_y"] = errors[0] / self._sizes[0]
        return values

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        for key, value in self._ratios(self._errors, self._peak_energy * len(frames["psnr"])).items():
            pooled.scores[f"{key}_global"] = value
        return pooled

    def _ratios(self, errors: list[int], energy: int) -> dict[str, float]:
        """`energy` is that of one sample's peak, over the frames that `errors` cover."""
        ratios = {"psnr": decibels(energy * self._whole_size, sum(errors))}
        for plane, error in enumerate(errors):
            ratios[_PLANE_KEYS[plane]] = decibels(energy * self._sizes[plane], error)
        return ratios
