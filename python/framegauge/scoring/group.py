"""Scores encodes in groups that go through the reference in step, so that it is decoded once for each."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TypeAlias

from framegauge.errors import FramegaugeError, InputError
from framegauge.metrics.base import Clip
from framegauge.metrics.selection import Choice
from framegauge.results.result import Result
from framegauge.scoring.metric_run import MetricRun
from framegauge.video.compare.comparison import VideoComparison
from framegauge.video.compare.feed import Feed
from framegauge.video.compare.pairing import UnequalLengthsError
from framegauge.video.options import InputOptions, VideoInput
from framegauge.video.readers.detection import stream_identity
from framegauge.video.threads import ThreadBudget

Progress: TypeAlias = Callable[[int, int | None], object]

LARGEST_GROUP = 8
_GROUP_PIXELS = 8 * 1920 * 1088
"""Each member holds a decoder and the metrics' memory, so groups of larger pictures are smaller."""


class ProgressCounter:
    def __init__(self, report: Progress | None, encode_count: int) -> None:
        self._report = report
        self._encode_count = encode_count
        self._done = 0

    def add_frame(self, expected_each: int | None) -> None:
        self._done += 1
        if self._report:
            self._report(self._done, expected_each and max(self._done, expected_each * self._encode_count))


class _Member:
    """One encode of a group."""

    comparison: VideoComparison
    run: MetricRun

    def __init__(self, reference: Feed, keep_going: bool) -> None:
        self.reference = reference.branch()
        self.outcome: Result | FramegaugeError | None = None
        self.has_unequal_length = False
        self.resources = ExitStack()
        self.resources.callback(self.reference.close)
        self._keep_going = keep_going

    @contextmanager
    def failing_alone(self) -> Iterator[None]:
        try:
            yield
        except FramegaugeError as error:
            self._fail(error)

    def _fail(self, error: FramegaugeError) -> None:
        if not self._keep_going:
            raise error
        self.outcome = _without_traceback(error)
        self.resources.close()

    def prepare(
        self, distorted: Feed, choices: Sequence[Choice], options: InputOptions, budget: ThreadBudget
    ) -> None:
        comparison = self.comparison = VideoComparison(self.reference, distorted.branch(), options, budget)
        self.resources.callback(comparison.close)
        clip = Clip(comparison.format, comparison.fps, comparison.threads, comparison.full_range)
        with _naming(distorted.label):
            self.run = MetricRun(choices, clip)
        self.resources.callback(self.run.close)
        self._label = distorted.label

    def step(self, counter: ProgressCounter) -> bool:
        """Scores one pair. False once there are no more."""
        try:
            pair = next(self.comparison.pairs, None)
            if pair is None:
                self._finish()
                return False
            self.run.push(*pair)
        except UnequalLengthsError:
            # Counting the reference's frames must wait for the other members.
            self.has_unequal_length = True
            self.reference.close()
            if self._keep_going:
                return False
            raise self.comparison.pairing.length_error() from None
        except FramegaugeError as error:
            self._fail(error)
            return False
        counter.add_frame(self.comparison.expected_frames)
        return True

    def _finish(self) -> None:
        comparison = self.comparison
        with _naming(self._label):
            result = self.run.result(comparison.reference_name, comparison.distorted_name)
        result.notes[:0] = comparison.notes
        result.details.update(comparison.details)
        self.outcome = result
        self.resources.close()


def _without_traceback(error: FramegaugeError) -> FramegaugeError:
    """A traceback would keep frames alive."""
    return type(error)(*error.args)


@contextmanager
def _naming(label: str) -> Iterator[None]:
    """A metric that refuses a clip does not know its name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def largest_group(options: InputOptions) -> int:
    # These search far ahead in the reference, so members would not keep in step.
    return 1 if options.pair == "content" or options.calibrate else LARGEST_GROUP


def score_groups(
    reference: VideoInput,
    encodes: Sequence[VideoInput],
    choices: Sequence[Choice],
    options: InputOptions,
    threads: int,
    counter: ProgressCounter,
    keep_going: bool,
) -> Iterator[Result | FramegaugeError]:
    """An outcome for each encode, in order. Errors are raised unless `keep_going`."""
    read_once = stream_identity(reference) is not None
    largest = largest_group(options)
    done = 0
    while done < len(encodes):
        group = encodes[done:] if read_once else encodes[done : done + largest]
        budget = ThreadBudget(threads, 1 + len(group), pool_cost=2.0)
        with ExitStack() as stack:
            try:
                feed = stack.enter_context(closing(Feed(reference, True, options, budget)))
                if len(group) > 1 and not read_once:
                    group = group[: _group_size(feed)]
            except FramegaugeError as error:
                if not keep_going:
                    raise
                outcomes: list[Result | FramegaugeError] = [_without_traceback(error) for _ in group]
            else:
                members = [_Member(feed, keep_going) for _ in group]
                for member in members:
                    stack.push(member.resources)
                _prepare(members, group, choices, options, budget)
                outcomes = _run(members, counter)
        yield from outcomes
        done += len(group)


def _group_size(reference: Feed) -> int:
    if reference.undeclared_parts:
        return 1  # Each encode may complete its description differently.
    reference.start()
    format = reference.first().format
    return max(2, _GROUP_PIXELS // (format.width * format.height))


def _prepare(
    members: list[_Member],
    encodes: Sequence[VideoInput],
    choices: Sequence[Choice],
    options: InputOptions,
    budget: ThreadBudget,
) -> None:
    feeds: dict[_Member, Feed] = {}
    # One program may write several pipes, so all are open, and begun, before any is waited for.
    for member, encode in zip(members, encodes, strict=True):
        with member.failing_alone():
            feeds[member] = member.resources.enter_context(closing(Feed(encode, False, options, budget)))
    for member, feed in feeds.items():
        with member.failing_alone():
            if not member.reference.feed.undeclared_parts:
                feed.leader = member.reference.feed
                member.reference.feed.start()
            if not feed.undeclared_parts:
                feed.start()
    for member, feed in feeds.items():
        if member.outcome is None:
            with member.failing_alone():
                member.prepare(feed, choices, options, budget)


def _run(members: list[_Member], counter: ProgressCounter) -> list[Result | FramegaugeError]:
    # Every way of pairing that shares a reference takes one of its frames for each pair.
    active = [member for member in members if member.outcome is None]
    while active:
        active = [member for member in active if member.step(counter)]
    for member in members:
        if member.has_unequal_length:
            with member.failing_alone():
                raise member.comparison.pairing.length_error()
    return [member.outcome for member in members if member.outcome is not None]
