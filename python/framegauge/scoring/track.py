"""One metric of a run, and the values that it has given. They leave here under the keys of the result."""

import math
from array import array
from collections.abc import Mapping

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import UsageError
from framegauge.metrics.aliases import renamed_note
from framegauge.metrics.base import Clip, Metric, NotApplicableError, Pooled
from framegauge.metrics.late_values import LateValues
from framegauge.metrics.selection import Choice
from framegauge.metrics.work import PairInClip, SplitMetric, StripWork

_GAP = array("d", [math.nan])


class Track:
    def __init__(self, choice: Choice, clip: Clip, every: int) -> None:
        width, height = choice.metric.min_size
        if clip.format.width < width or clip.format.height < height:
            raise NotApplicableError(
                f"needs pictures of at least {width}x{height}, not {clip.format.width}x{clip.format.height}"
            )
        self.choice = choice
        self.adopt(choice.start(clip), every)
        self._series: dict[str, array[float]] = {}

    def adopt(self, metric: Metric, every: int) -> None:
        self.metric = metric
        self.works = metric.works if isinstance(metric, SplitMetric) else []
        self.takes_all = metric.needs_every_frame or any(isinstance(work, StripWork) for work in self.works)
        """Whether it measures the pairs that `every` passes over, too."""
        self._every = every

    def measure(self, pair: PairInClip) -> Mapping[str, float]:
        values = self.metric.measure(pair)
        index = pair.index
        for key, value in values.items():
            series = self._series.get(key)
            if series is None:
                series = self._start_series(key)
            if len(series) < index:
                series.extend(_GAP * (index - len(series)))
            series.append(value)
        return self.choice.renamed(values) if self.choice.alias else values

    def settled_count(self, pair_count: int) -> int:
        """How many of the frames have all the values that they get before `pool`."""
        settled = self.metric.settled_count() if isinstance(self.metric, LateValues) else None
        return pair_count if settled is None else settled

    def values_of(self, frames: range) -> dict[str, Doubles]:
        late = self.metric.late_values(frames) if isinstance(self.metric, LateValues) else {}
        return self.choice.renamed(self._measured(frames) | late)

    def pool(self, pair_count: int) -> Pooled:
        """`pair_count` includes the pairs that were passed over."""
        count = pair_count if self.takes_all else -(-pair_count // self._every)
        if count < self.metric.min_frames:
            raise NotApplicableError(f"needs at least {self.metric.min_frames} frames, not {count}")
        pooled = self.metric.pool(self._measured(range(count)))
        frames, notes, choice = pooled.frames, pooled.notes, self.choice
        if choice.alias:
            notes = [renamed_note(note, choice.metric, choice.alias) for note in notes]
        if self.takes_all and self._every > 1:
            frames = {key: np.array(series[:: self._every]) for key, series in frames.items()}
            notes = [
                *notes,
                f"{choice.name} needs every frame: its scores cover all {count}, in spite of --every",
            ]
        return Pooled(choice.renamed(pooled.scores), choice.renamed(frames), notes, pooled.details)

    def _measured(self, frames: range) -> dict[str, Doubles]:
        """With NaN for the frames after a key's last value."""
        parts = {key: series[frames.start : frames.stop] for key, series in self._series.items()}
        return {key: np.array(part + _GAP * (len(frames) - len(part))) for key, part in parts.items()}

    def _start_series(self, key: str) -> "array[float]":
        if all(output.key != key for output in self.metric.outputs):
            raise UsageError(f"{self.metric.name} gave {key!r}, which is not among its outputs")
        return self._series.setdefault(key, array("d"))
