"""Runs a choice of metrics over the comparable frames of one clip."""

import math
from array import array
from collections import deque
from collections.abc import Mapping, Sequence

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.errors import InputError, UsageError
from framegauge.metrics.base import Clip, NotApplicableError, Pooled
from framegauge.metrics.selection import Choice
from framegauge.metrics.work import FrameWork, PairInClip, SplitMetric, StripWork
from framegauge.results.result import Result, summarise
from framegauge.video.frame import Frame

_GAP = array("d", [math.nan])


class _Track:
    """One metric, and the values that it has given."""

    def __init__(self, choice: Choice, clip: Clip) -> None:
        width, height = choice.metric.min_size
        if clip.format.width < width or clip.format.height < height:
            raise NotApplicableError(
                f"needs pictures of at least {width}x{height}, not {clip.format.width}x{clip.format.height}"
            )
        self.choice = choice
        self.metric = choice.start(clip)
        self._series: dict[str, array[float]] = {}

    def record(self, index: int, values: Mapping[str, float]) -> None:
        for key, value in values.items():
            series = self._series.get(key)
            if series is None:
                series = self._start_series(key)
            if len(series) < index:
                series.extend(_GAP * (index - len(series)))
            series.append(value)

    def _start_series(self, key: str) -> "array[float]":
        if all(output.key != key for output in self.metric.outputs):
            raise UsageError(f"{self.metric.name} gave {key!r}, which is not among its outputs")
        return self._series.setdefault(key, array("d"))

    def pool(self, frame_count: int) -> Pooled:
        if frame_count < self.metric.min_frames:
            raise NotApplicableError(f"needs at least {self.metric.min_frames} frames, not {frame_count}")
        frames: dict[str, Doubles] = {}
        for key, series in self._series.items():
            frames[key] = np.array(series + _GAP * (frame_count - len(series)))
        return self.metric.pool(frames)


class MetricRun:
    def __init__(self, choices: Sequence[Choice], clip: Clip) -> None:
        self.clip = clip
        self.frame_count = 0
        self._notes: list[str] = []
        self._tracks: list[_Track] = []
        try:
            for choice in choices:
                try:
                    self._tracks.append(_Track(choice, clip))
                except NotApplicableError as reason:
                    self._notes.append(_leave_out(choice, reason))
        except BaseException:
            self.close()
            raise
        metrics = [track.metric for track in self._tracks]
        split = [metric for metric in metrics if isinstance(metric, SplitMetric)]
        self._works = list(dict.fromkeys(work for metric in split for work in metric.works))
        wanted = [metric.past_frames for metric in metrics] + [work.past_frames for work in self._works]
        self._past_reference: deque[Samples] = deque(maxlen=max((past[0] for past in wanted), default=0))
        self._past_distorted: deque[Samples] = deque(maxlen=max((past[1] for past in wanted), default=0))

    def push(self, reference: Frame, distorted: Frame) -> dict[str, float]:
        """Scores two frames in the clip's format, and gives the values that are known at once."""
        index = self.frame_count
        pair = PairInClip(index, reference, distorted, self._past_reference, self._past_distorted, index)
        for work in self._works:
            if isinstance(work, StripWork):
                work.result = list(work.compute_strips(pair, range(work.strip_count)))
            elif isinstance(work, FrameWork):
                work.result = work.compute(pair)
        values: dict[str, float] = {}
        for track in self._tracks:
            measured = track.metric.measure(pair)
            track.record(index, measured)
            values.update(measured)
        if self._past_reference.maxlen:
            self._past_reference.appendleft(reference.kept_luma())
        if self._past_distorted.maxlen:
            self._past_distorted.appendleft(distorted.kept_luma())
        self.frame_count += 1
        return values

    def result(self, reference: str, distorted: str) -> Result:
        """The result so far, for inputs of these names. The caller adds its own notes and details."""
        result = Result(reference, distorted, self.frame_count, notes=list(self._notes))
        result.video = {**self.clip.format._asdict(), "fps": self.clip.fps}
        for track in self._tracks:
            try:
                pooled = track.pool(self.frame_count)
            except NotApplicableError as reason:
                result.notes.append(_leave_out(track.choice, reason))
            else:
                _add_to_result(result, track.choice, pooled)
        return result

    def close(self) -> None:
        for track in self._tracks:
            track.metric.close()


def _leave_out(choice: Choice, reason: NotApplicableError) -> str:
    if choice.required:
        raise InputError(f"{choice.metric.name} {reason}") from None
    return f"{choice.metric.name} was left out: it {reason}"


def _add_to_result(result: Result, choice: Choice, pooled: Pooled) -> None:
    result.metrics[choice.metric.name] = dict(choice.settings)
    for output in choice.metric.outputs:
        if output.key in pooled.scores:
            result.scores[output.key] = float(pooled.scores[output.key])
        if output.key in pooled.frames:
            result.frames[output.key] = pooled.frames[output.key]
            result.summary[output.key] = summarise(pooled.frames[output.key], output.better)
    result.notes.extend(note for note in pooled.notes if note not in result.notes)
    if pooled.details:
        result.details[choice.metric.name] = pooled.details
