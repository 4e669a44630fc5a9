"""Takes one video through the metrics and the search for events."""

from array import array
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from framegauge.cpu import thread_count
from framegauge.errors import FramegaugeError, naming_input
from framegauge.inspection.events import EventFinder, Sighting
from framegauge.inspection.options import EventRules, input_options
from framegauge.inspection.stopping import Stop
from framegauge.inspection.timed_video import TimedVideo
from framegauge.metrics.selection import Choice
from framegauge.plurals import counted
from framegauge.results.inspection import Inspection, InspectionEvent
from framegauge.scoring.group import Progress, scoring_cost
from framegauge.scoring.member import sampling_notes, without_traceback
from framegauge.scoring.metric_run import MetricRun, Step
from framegauge.scoring.rounds import Round, run_rounds
from framegauge.video.compare.feed import Feed
from framegauge.video.compare.single_video import read_alone
from framegauge.video.options import VideoInput
from framegauge.video.readers.detection import can_be_read_again
from framegauge.video.threads import ThreadBudget

EventListener: TypeAlias = Callable[[InspectionEvent, bool], object]


class Outcome(NamedTuple):
    inspection: Inspection
    fault: FramegaugeError | None
    """What ended a stream that cannot be read again, after the frames that were inspected."""


class Audience:
    """The caller's functions. They may raise KeyboardInterrupt. A second attempt repeats nothing to them."""

    def __init__(self, progress: Progress | None, on_event: EventListener | None, stop: Stop) -> None:
        self.stop = stop
        self._progress = progress
        self._on_event = on_event
        self._frames_counted = 0
        self._told_up_to: dict[str, tuple[int, bool]] = {}

    def count(self, done: int, total: int | None) -> None:
        if self._progress and done > self._frames_counted:
            self._frames_counted = done
            self._call(self._progress, done, total and max(done, total))

    def tell(self, event: InspectionEvent, has_ended: bool) -> None:
        place = event.start_frame, has_ended
        if self._on_event and place > self._told_up_to.get(event.kind, (-1, True)):
            self._told_up_to[event.kind] = place
            self._call(self._on_event, event, has_ended)

    def _call(self, function: Callable[..., object], *arguments: object) -> None:
        try:
            function(*arguments)
        except KeyboardInterrupt:
            self.stop.request()


def run_inspection(
    video: VideoInput,
    choices: Sequence[Choice],
    keywords: Mapping[str, Any],
    threads: int | None,
    audience: Audience,
) -> Outcome:
    """It ends early once `audience.stop` has a signal; before the first frame, with KeyboardInterrupt."""
    rules, options, total = EventRules.among(keywords), input_options(keywords), thread_count(threads)
    cost = scoring_cost(choices) / options.every
    outcome: Outcome | None = None

    def attempt(feed: Feed, budget: ThreadBudget) -> Outcome:
        nonlocal outcome
        if outcome and audience.stop.signal:
            outcome.inspection.notes.append(
                f"{feed.label} shows signs of damage, so its scores may not repeat"
            )
            return outcome
        with audience.stop.waiting():
            timed = TimedVideo(feed, options, budget)
        with closing(_Inspector(timed, choices, rules, options.every, audience)) as inspector:
            run_rounds([inspector], budget, inspector.book)
            if inspector.fault and (can_be_read_again(video) or not inspector.run.frame_count):
                raise inspector.fault
            outcome = Outcome(inspector.finish(), inspector.fault)
        return outcome

    return read_alone(attempt, video, options, lambda: ThreadBudget(total, 1, pool_cost=cost or None))


class _Inspector:
    """The only member of its rounds. The metrics get each frame as both sides of a pair."""

    def __init__(
        self, video: TimedVideo, choices: Sequence[Choice], rules: EventRules, every: int, audience: Audience
    ) -> None:
        self._video = video
        self._frames = iter(video)
        self._rules = rules
        self._every = every
        self._audience = audience
        self._finder = EventFinder(rules, video.format, video.full_range, video.interval)
        self._events: list[InspectionEvent] = []
        self._times = array("d")
        self._frames_read = 0
        self._was_stopped = False
        self.is_drawing = True
        self.expected_frames = video.expected_frames and -(-video.expected_frames // every)
        self.fault: FramegaugeError | None = None
        with naming_input(self._video.label):
            self.run = MetricRun(choices, video.clip, every)

    def close(self) -> None:
        self.run.close()

    def draw(self) -> Step | None:
        frame = None
        try:
            with self._audience.stop.waiting():
                frame = next(self._frames, None)
        except KeyboardInterrupt:
            self._audience.stop.request()
            frame, self._was_stopped = None, True
        except FramegaugeError as error:
            self.fault = without_traceback(error)
        if frame is None:
            self.is_drawing = False
            return None
        time = self._video.time_of(frame)
        if not self._frames_read % self._every:
            self._times.append(float(time))
        self._frames_read += 1
        self._record(self._finder.add(frame, time))
        return self.run.admit(frame, frame)

    def book(self, done: Round["_Inspector"], wait_for_later: Callable[[], None]) -> None:
        for step in done.steps.values():
            with naming_input(self._video.label):
                self.run.book(step)
            if step.pair.is_scored:
                self._audience.count(step.pair.index + 1, self.expected_frames)

    def finish(self) -> Inspection:
        if not self._frames_read:
            raise KeyboardInterrupt
        video = self._video
        self._record(self._finder.finish(video.end_time(may_read=not self._was_stopped)))
        with naming_input(self._video.label):
            result = self.run.result("", video.name)
        sampling = sampling_notes(self._every, video.first_index)
        result.notes[:0] = [*self._ending_notes(), *video.notes, *sampling]
        if result.metrics and video.has_scaled_a_new_size:
            result.notes.append(
                "frames of another size were measured after scaling to the first frame's, which changes "
                "their scores; for a part's own size, inspect it alone with --start or --skip"
            )
        result.details.update(video.details, events=self._rules.as_keywords())
        events = sorted(self._events, key=lambda event: (event.start_frame, event.kind))
        return Inspection(**vars(result), events=events, times=np.array(self._times))

    def _record(self, sightings: list[Sighting]) -> None:
        for event, has_ended in sightings:
            if has_ended:
                self._events.append(event)
            self._audience.tell(event, has_ended)

    def _ending_notes(self) -> list[str]:
        covered = f"the results cover the {counted(self._frames_read, 'frame')} before that"
        if self.fault:
            return [f"{self.fault}; {covered}"]
        return [f"the inspection was interrupted; {covered}"] if self._was_stopped else []
