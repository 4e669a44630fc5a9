"""PSNR as AOM's common test conditions report it, after libvmaf's `--aom_ctc` presets and AVM's scripts.

The peak is 255 * 2^(bits - 8), so a picture scores the same at any depth. Departure: libvmaf's cap depends on
the picture's size, and ours is 100 dB.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels, shifted_peak
from framegauge.metrics.plane_errors import PlaneErrors
from framegauge.metrics.work import SplitMetric

_PLANES = {"y": "luma", "u": "Cb", "v": "Cr"}
_LUMA_WEIGHTS = {"420": (14, 4), "422": (8, 8), "444": (4, 4), "mono": (1, 1)}
"""In PSNR-YUV and in APSNR-YUV. Each chroma plane has the weight 1."""


def _outputs(key: str, title: str, pooling: str) -> list[Output]:
    texts = {key: f"{title}-YUV: the planes, with AOM's weights"}
    texts |= {f"{key}_{plane}": f"{subject}, {pooling}" for plane, subject in _PLANES.items()}
    return [Output(name, text, high=DECIBEL_CAP, unit="dB") for name, text in texts.items()]


class AomPsnr(SplitMetric):
    name = "aom_psnr"
    description = "PSNR and APSNR with the peak and the weights of AOM's common test conditions"
    outputs = (
        *_outputs("aom_psnr", "PSNR", "mean over frames"),
        *_outputs("aom_apsnr", "APSNR", "from the mean error"),
    )

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        peak = shifted_peak(clip.format.bit_depth)
        self._energies = [peak**2 * height * width for height, width in clip.format.plane_shapes]
        self._errors = [0] * len(self._energies)
        self._weights = _LUMA_WEIGHTS.get(clip.format.chroma)
        self._frame_errors = self.uses(clip.shared(PlaneErrors))
        self._frame_errors.needs_chroma = True

    def measure(self, pair: FramePair) -> dict[str, float]:
        errors = self._frame_errors.result.squared_errors
        self._errors = [total + error for total, error in zip(self._errors, errors, strict=True)]
        ratios = list(map(decibels, self._energies, errors))
        return _named("aom_psnr", _weighted(ratios, self._weights[0]) if self._weights else math.nan, ratios)

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled, count = super().pool(frames), len(frames["aom_psnr"])
        ratios = list(map(decibels, (count * energy for energy in self._energies), self._errors))
        whole = math.nan
        if self._weights:
            whole = decibels(1, _weighted([10 ** (-ratio / 10) for ratio in ratios], self._weights[1]))
        else:
            layout = self.clip.format.chroma_text
            pooled.notes.append(f"aom_psnr gives only each plane's figures: AOM has no weights for {layout}")
        pooled.scores |= _named("aom_apsnr", whole, ratios)
        return pooled


def _weighted(values: Sequence[float], luma_weight: int) -> float:
    luma, *chroma = values
    return (luma_weight * luma + sum(chroma)) / (luma_weight + len(chroma))


def _named(key: str, whole: float, ratios: Sequence[float]) -> dict[str, float]:
    return {key: whole} | {f"{key}_{plane}": ratio for plane, ratio in zip(_PLANES, ratios, strict=False)}
