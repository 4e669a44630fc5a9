"""The Low Bandwidth model and its Fast variant, which need only a few features of the original."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Pooled
from framegauge.metrics.vqm import pooling
from framegauge.metrics.vqm.blocks import PLACEMENTS
from framegauge.metrics.vqm.low_bandwidth_features import FeatureStream
from framegauge.metrics.vqm.low_bandwidth_parameters import block_errors, block_histories, motion_histories
from framegauge.metrics.vqm.model import SlicedModel, Window, outputs_of
from framegauge.metrics.vqm.quantisers import Codes, decode, encode
from framegauge.video.frame import Frame

Coder: TypeAlias = Callable[[Frame], Codes | None]
"""Takes each frame in turn, and gives the codes of the second that it completes, if it does."""

_PARAMETERS = {
    "hv_loss": "edges turned from horizontal and vertical to diagonal",
    "hv_gain": "new horizontal and vertical edges, as from blocking",
    "si_loss": "blur",
    "si_gain": "new edges",
    "color_comb": "colour error",
    "noise": "steady added motion",
    "error": "bursts of added motion",
}


class _Second(NamedTuple):
    errors: dict[str, Doubles]
    original_motion: Doubles
    processed_motion: Doubles


@dataclass(frozen=True)
class _PlacedWindow(Window):
    placement: tuple[int, int]
    histories: dict[str, Doubles]


class LowBandwidthModel(SlicedModel):
    min_size = (96, 96)
    slice_seconds = 1
    fast: ClassVar[bool]
    weights: ClassVar[Sequence[float]]

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._code_original = self.source_of_codes(clip)
        self._processed = FeatureStream(clip, fast=self.fast, processed=True)
        self._closed: list[_PlacedWindow] = []
        self._open: list[_Second] = []

    @classmethod
    def original_coder(cls, clip: Clip) -> Coder:
        """Gives all that the model needs of the original. A reduced reference stores what it gives."""
        stream = FeatureStream(clip, fast=cls.fast, processed=False)

        def push(frame: Frame) -> Codes | None:
            features = stream.push(frame)
            return None if features is None else encode(features)

        return push

    def source_of_codes(self, clip: Clip) -> Coder:
        """Where the original's codes come from. A reduced reference overrides it."""
        return self.original_coder(clip)

    def measure(self, pair: FramePair) -> dict[str, float]:
        self.slicer.place_frame()
        processed = self._processed.push(pair.distorted)
        codes = self._code_original(pair.reference)
        if codes is not None and processed is not None:
            original = decode(codes)
            self._open.append(_Second(block_errors(original, processed), original["ati"], processed["ati"]))
            if len(self._open) > self.longest_slices:
                self._closed.append(self._pool_window(self._open[: self.window_slices]))
                del self._open[: self.window_slices]
        return {}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        self.require_a_slice()
        windows = [*self._closed, self._pool_window(self._open)]
        histories = {
            key: np.concatenate([window.histories[key] for window in windows]).tolist()
            for key in windows[0].histories
        }
        pooled = self.verdict(windows, self._processed.region, histories)
        for window, description in zip(windows, pooled.details["windows"], strict=True):
            description["shift_y"], description["shift_x"] = window.placement
        return pooled

    def _pool_window(self, seconds: Sequence[_Second]) -> _PlacedWindow:
        errors, original, processed = zip(*seconds, strict=True)
        histories = block_histories(errors) | motion_histories(
            np.array(original), np.array(processed), self.fps
        )
        weighted = {
            key: np.broadcast_to(weight * histories[key], (len(PLACEMENTS), 2 * len(seconds)))
            for key, weight in zip(_PARAMETERS, self.weights, strict=True)
        }
        scores = pooling.to_score(np.sum(list(weighted.values()), axis=0))
        best = int(scores.mean(-1).argmin())
        first = len(self._closed) * self.window_slices
        return _PlacedWindow(
            range(first, first + len(seconds)),
            float(scores[best, -1]),
            {key: float(history[best, -1]) for key, history in weighted.items()},
            PLACEMENTS[best],
            {key: history[best].copy() for key, history in {"score": scores, **weighted}.items()},
        )


class VqmLowBandwidth(LowBandwidthModel):
    name = "vqm_lowbw"
    description = "NTIA Low Bandwidth Video Quality Metric"
    outputs = outputs_of(name, _PARAMETERS)
    fast = False
    weights = (
        0.68265798470360, 0.38028815869787, 0.35526265483436, 0.69490465292299,
        1.0, 0.06657446367248, 0.02751797957319,
    )  # fmt: skip


class VqmFast(LowBandwidthModel):
    name = "vqm_fast"
    description = "NTIA Fast Low Bandwidth Video Quality Metric"
    outputs = outputs_of(name, _PARAMETERS)
    fast = True
    weights = (
        0.38317338378290, 0.37313218013131, 0.58033514546526, 0.95845512360511,
        1.07581708014998, 0.17693274495002, 0.02535903906351,
    )  # fmt: skip
