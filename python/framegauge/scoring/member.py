"""One encode of a group, from the opening of its file to its outcome."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from framegauge.errors import FramegaugeError, naming_input
from framegauge.metrics.base import Clip
from framegauge.metrics.selection import Choice
from framegauge.results.result import Result
from framegauge.scoring.metric_run import MetricRun, Step
from framegauge.video.compare.comparison import VideoComparison
from framegauge.video.compare.feed import Feed
from framegauge.video.compare.pairing import UnequalLengthsError
from framegauge.video.options import InputOptions, VideoInput
from framegauge.video.source import DamageSignError
from framegauge.video.threads import ThreadBudget


class Member:
    """Its pairs are drawn some rounds before they are booked. So an ending waits until `finish`."""

    comparison: VideoComparison
    run: MetricRun

    def __init__(
        self, reference: Feed, options: InputOptions, budget: ThreadBudget, keep_going: bool
    ) -> None:
        self.reference = reference.branch()
        self.distorted: Feed | None = None
        self.outcome: Result | FramegaugeError | None = None
        self.is_drawing = False
        self.has_unequal_length = False
        self.resources = ExitStack()
        self.resources.callback(self.reference.close)
        self._options = options
        self._budget = budget
        self._keep_going = keep_going
        self._reading_error: FramegaugeError | None = None
        self._input_notes: list[str] = []
        self._input_details: dict[str, Any] = {}

    @contextmanager
    def failing_alone(self) -> Iterator[None]:
        try:
            yield
        except FramegaugeError as error:
            self.fail(error)

    def fail(self, error: FramegaugeError) -> None:
        if not (self._keep_going or isinstance(error, DamageSignError)):
            raise error
        self.outcome, self.is_drawing = without_traceback(error), False
        self.resources.close()

    def take(self, encode: VideoInput, may_hurry: bool) -> None:
        feed = Feed(encode, False, self._options, self._budget, may_hurry=may_hurry)
        self.distorted = self.resources.enter_context(closing(feed))
        if not self.reference.feed.undeclared_parts:
            feed.leader = self.reference.feed

    def open(self) -> None:
        for feed in (self.reference.feed, self.distorted):
            if feed and not feed.undeclared_parts:
                feed.open()

    def start(self) -> None:
        for feed in (self.reference.feed, self.distorted):
            if feed and not feed.undeclared_parts:
                feed.start()

    def prepare(self, choices: Sequence[Choice]) -> None:
        assert self.distorted is not None
        comparison = VideoComparison(self.reference, self.distorted.branch(), self._options, self._budget)
        self.comparison = self.resources.enter_context(closing(comparison))
        comparison.only_hdr_metrics = all(choice.metric.made_for_hdr for choice in choices)
        clip = Clip(
            comparison.format,
            comparison.fps,
            comparison.threads,
            comparison.full_range,
            comparison.distorted_format,
        )
        with naming_input(self.distorted.label):
            self.run = MetricRun(choices, clip, self._options.every)
        self.resources.callback(self.run.close)
        self.is_drawing = True

    @property
    def expected_frames(self) -> int | None:
        """Of those that are scored."""
        pairs = self.comparison.expected_frames
        return pairs and -(-pairs // self._options.every)

    def draw(self) -> Step | None:
        """Reads one pair. None if it needs no work, or if there is none: then `is_drawing` ends."""
        try:
            if pair := next(self.comparison.pairs, None):
                return self.run.admit(*pair)
            self._input_notes, self._input_details = self.comparison.notes, self.comparison.details
        except UnequalLengthsError:
            self.has_unequal_length = True
        except FramegaugeError as error:
            self._reading_error = without_traceback(error)
        self.is_drawing = False
        self.reference.close()
        return None

    def finish(self) -> None:
        """Call it once drawing has ended and every step is booked."""
        if self._reading_error:
            error, self._reading_error = self._reading_error, None
            raise error
        if self.has_unequal_length:
            # Counting the reference's frames must wait for the other members.
            if self._keep_going:
                return
            raise self.comparison.pairing.length_error()
        assert self.distorted is not None
        with naming_input(self.distorted.label):
            result = self.run.result(self.comparison.reference_name, self.comparison.distorted_name)
        result.notes[:0] = [*self._input_notes, *sampling_notes(self._options.every)]
        result.details.update(self._input_details)
        self.outcome = result
        self.resources.close()


def without_traceback(error: FramegaugeError) -> FramegaugeError:
    """A traceback would keep frames alive."""
    return type(error)(*error.args)


def sampling_notes(every: int, first: int = 0) -> list[str]:
    """`first` is the number that the result gives to its first frame."""
    numbers = f"{first}, {first + every}, {first + 2 * every}"
    notes = [f"one frame in {every} was scored: {numbers} ..."] if every > 1 else []
    if every % 2 == 0:
        notes.append(
            f"--every {every} falls in with the frame pattern of most encoders, so it may meet only their "
            f"best or their worst frames; an odd step, such as {every + 1}, is safer"
        )
    return notes
