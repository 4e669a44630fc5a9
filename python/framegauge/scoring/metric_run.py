"""Runs a choice of metrics over the comparable frames of one clip."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from framegauge._moved import keep_old_names
from framegauge.arrays import Doubles, Samples
from framegauge.errors import InputError
from framegauge.metrics.aliases import merged_notes
from framegauge.metrics.base import Clip, NotApplicableError, Pooled
from framegauge.metrics.selection import Choice
from framegauge.metrics.work import PairInClip, SplitMetric, Work
from framegauge.results.declarations import RENAMED
from framegauge.results.result import Result, summarise
from framegauge.scoring.size_advice import size_advice
from framegauge.scoring.track import Track
from framegauge.video.frame import Frame

keep_old_names(__name__)


@dataclass(slots=True, eq=False)
class Step:
    """One pair on its way through the metrics, between `MetricRun.admit` and `MetricRun.book`."""

    run: "MetricRun"
    pair: PairInClip
    as_scored: PairInClip
    """The pair as a run without `every` would give it."""
    pairs: dict[Work[Any], PairInClip]
    """The works that are due, each with the pair that it takes."""
    results: dict[Work[Any], Any] = field(default_factory=dict)
    errors: dict[int, BaseException] = field(default_factory=dict)
    """By the rank of the task that raised each."""


class Lane:
    """Built-in metrics that do their pixel work in `measure`. They take the steps in order, on any thread."""

    def __init__(self, tracks: Sequence[Track]) -> None:
        self._tracks = tracks
        self._has_failed = False

    def measure(self, step: Step) -> None:
        if self._has_failed:
            return
        self._has_failed = True
        for track in self._tracks:
            if track.takes_all or step.pair.is_scored:
                track.measure(step.as_scored if track.takes_all else step.pair)
        self._has_failed = False


class MetricRun:
    """Give it pairs by `push`; or, to have several in flight, by `admit` and `book`."""

    _past_reference: deque[Samples]
    _past_distorted: deque[Samples]

    def __init__(self, choices: Sequence[Choice], clip: Clip, every: int = 1) -> None:
        self.clip = clip
        self._every = every
        self._pair_count = 0
        self._notes: list[str] = []
        self._tracks: list[Track] = []
        try:
            for choice in choices:
                try:
                    self._tracks.append(Track(choice, self._clip_for(choice), every))
                except NotApplicableError as reason:
                    self._notes.append(_leave_out(choice, reason))
        except BaseException:
            self.close()
            raise
        self._arrange()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "frame_count" in state:
            from framegauge.scoring.first_release import renew_tracks

            self._every, self._pair_count = 1, vars(self).pop("frame_count")
            renew_tracks(self._tracks, self.clip)
            self._arrange()
            self._past_reference, self._past_distorted = state["_past_reference"], state["_past_distorted"]

    def _clip_for(self, choice: Choice) -> Clip:
        """Built-in passes keep each set of options apart. What a user's metric shares may hold just one."""
        is_repeat = any(
            track.choice.metric is choice.metric and not _is_built_in(track) for track in self._tracks
        )
        return replace(self.clip) if is_repeat else self.clip

    def _arrange(self) -> None:
        tracks, clip = self._tracks, self.clip
        self.works = list(dict.fromkeys(work for track in tracks for work in track.works))
        self._always_due = {work for track in tracks if track.takes_all for work in track.works}
        wanted = [track.metric.past_frames for track in tracks] + [work.past_frames for work in self.works]
        self._past_reference = deque(maxlen=max((past[0] for past in wanted), default=0))
        self._past_distorted = deque(maxlen=max((past[1] for past in wanted), default=0))
        # A user's metric may depend on its thread, or share state with its other instances.
        in_lanes = [track for track in tracks if not track.works and _is_built_in(track)]
        self._booked = [track for track in tracks if track not in in_lanes]
        share_state = in_lanes and not all(isinstance(each, Work) for each in clip._shared.values())
        self.lanes = [Lane(in_lanes)] if share_state else [Lane([track]) for track in in_lanes]

    @property
    def frame_count(self) -> int:
        """Of the pairs that are scored."""
        return -(-self._pair_count // self._every)

    def push(self, reference: Frame, distorted: Frame) -> dict[str, float]:
        """Scores two frames in the clip's format, and gives the values that are known at once."""
        index = self._pair_count
        pair = PairInClip(index, reference, distorted, self._past_reference, self._past_distorted, index)
        for work in self.works:
            work.result = work.compute(pair)
        values: dict[str, float] = {}
        for track in self._tracks:
            values.update(track.measure(pair))
        self._move_on(reference, distorted)
        return values

    def admit(self, reference: Frame, distorted: Frame) -> Step | None:
        """The work that these frames need, if any. Their memory must stay valid."""
        position = self._pair_count
        past = tuple(self._past_reference), tuple(self._past_distorted)
        pair = PairInClip(position, reference, distorted, *past, position)
        self._move_on(reference, distorted)
        if self._every == 1:
            return Step(self, pair, pair, dict.fromkeys(self.works, pair))
        after_scored = position % self._every
        sampled = replace(pair, index=-(-position // self._every), is_scored=not after_scored)
        due = {
            work: pair if work in self._always_due else sampled
            for work in self.works
            if work in self._always_due
            or after_scored <= work.neighbours[1]
            or self._every - after_scored <= work.neighbours[0]
        }
        is_needed = due or sampled.is_scored or any(track.takes_all for track in self._tracks)
        return Step(self, sampled, pair, due) if is_needed else None

    def book(self, step: Step) -> None:
        """Gives the metrics a step whose works and lanes are done. Steps come in order."""
        if step.errors:
            try:
                raise step.errors[min(step.errors)]
            finally:
                step.errors.clear()  # The tracebacks refer to the step.
        for work, result in step.results.items():
            work.result = result
        for track in self._booked:
            if track.takes_all or step.pair.is_scored:
                track.measure(step.as_scored if track.takes_all else step.pair)
            elif isinstance(track.metric, SplitMetric) and any(work in step.pairs for work in track.works):
                track.metric.pass_over(step.pair)

    def settled_values(self, first: int) -> tuple[range, dict[str, Doubles]]:
        """The frames from `first` whose values later frames cannot change, and those values."""
        count = self.frame_count
        frames = range(first, min((track.settled_count(count) for track in self._tracks), default=count))
        return frames, {key: part for track in self._tracks for key, part in track.values_of(frames).items()}

    def result(self, reference: str, distorted: str) -> Result:
        """The result so far, for inputs of these names. The caller adds its own notes and details."""
        result = Result(reference, distorted, self.frame_count, notes=list(self._notes))
        result.video = {**self.clip.format._asdict(), "fps": self.clip.fps}
        for track in self._tracks:
            try:
                pooled = track.pool(self._pair_count)
            except NotApplicableError as reason:
                result.notes.append(_leave_out(track.choice, reason))
            else:
                _add_to_result(result, track.choice, pooled)
        choices = [track.choice for track in self._tracks]
        result.notes = merged_notes(result.notes, {choice.alias for choice in choices if choice.alias})
        result.notes += size_advice(choices, self.clip.format)
        return result

    def close(self) -> None:
        for track in self._tracks:
            track.metric.close()

    def _move_on(self, reference: Frame, distorted: Frame) -> None:
        if self._past_reference.maxlen:
            self._past_reference.appendleft(reference.kept_luma())
        if self._past_distorted.maxlen:
            self._past_distorted.appendleft(distorted.kept_luma())
        self._pair_count += 1


def _is_built_in(track: Track) -> bool:
    return type(track.metric).__module__.startswith("framegauge.")


def _leave_out(choice: Choice, reason: NotApplicableError) -> str:
    if choice.required:
        raise InputError(f"{choice.name} {reason}") from None
    return f"{choice.name} was left out: it {reason}"


def _add_to_result(result: Result, choice: Choice, pooled: Pooled) -> None:
    result.metrics[choice.name] = dict(choice.settings)
    if choice.alias:
        result.details.setdefault(RENAMED, {})[choice.alias] = choice.metric.name
    for output in choice.outputs:
        if output.key in pooled.scores:
            result.scores[output.key] = float(pooled.scores[output.key])
        if output.key in pooled.frames:
            result.frames[output.key] = pooled.frames[output.key]
            result.summary[output.key] = summarise(pooled.frames[output.key], output.better)
    result.notes.extend(note for note in pooled.notes if note not in result.notes)
    if pooled.details:
        result.details[choice.name] = pooled.details
