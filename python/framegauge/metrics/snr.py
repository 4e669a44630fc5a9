"""Signal-to-noise ratio of luma: the reference's energy over the error's, on code values as they are."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels
from framegauge.metrics.plane_errors import PlaneErrors
from framegauge.metrics.work import SplitMetric


class Snr(SplitMetric):
    name = "snr"
    description = "Signal-to-noise ratio of luma"
    outputs = (
        Output("snr", "mean over frames", high=DECIBEL_CAP, unit="dB"),
        Output("snr_global", "from the sums over all frames", high=DECIBEL_CAP, unit="dB"),
    )

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._energy = self._error = 0
        self._sums = self.uses(clip.shared(PlaneErrors))
        self._sums.needs_luma_energy = True

    def measure(self, pair: FramePair) -> dict[str, float]:
        energy, error = self._sums.result.luma_energy, self._sums.result.squared_errors[0]
        self._energy += energy
        self._error += error
        return {"snr": _ratio(energy, error)}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.scores["snr_global"] = _ratio(self._energy, self._error)
        if undefined := int(np.isnan(frames["snr"]).sum()):
            pooled.notes.append(
                f"snr has no value for {undefined} of {len(frames['snr'])} frames, "
                "in which the reference's luma is all 0"
            )
        return pooled


def _ratio(energy: int, error: int) -> float:
    """Noise without any signal would be minus infinity, which no mean survives."""
    return math.nan if error and not energy else decibels(energy, error)
