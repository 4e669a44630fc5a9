"""Scores encodes in groups that go through the reference in step, so that it is decoded once for each."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TypeAlias

from framegauge.errors import FramegaugeError
from framegauge.metrics.selection import Choice
from framegauge.results.result import Result
from framegauge.scoring.member import Member, without_traceback
from framegauge.scoring.rounds import Round, run_rounds
from framegauge.video.compare.feed import Feed, open_together
from framegauge.video.options import InputOptions, VideoInput
from framegauge.video.readers.detection import can_be_read_again, stream_identity
from framegauge.video.threads import ThreadBudget

Progress: TypeAlias = Callable[[int, int | None], object]
Outcome: TypeAlias = Result | FramegaugeError

LARGEST_GROUP = 8
_GROUP_PIXELS = 8 * 1920 * 1088
"""Each member holds a decoder and the metrics' memory, so groups of larger pictures are smaller."""

# Rough nanoseconds for each pixel, by which the threads are shared between scoring and decoding.
_USUAL_METRIC_COST = 2.0
_METRIC_COSTS = {
    "psnr": 0.3,
    "aom_psnr": 0.3,
    "snr": 0.2,
    "ssim_ffmpeg": 0.5,
    "ssim_block": 0.3,
    "bd_tpw_ssim": 1.0,
    "vmaf": 7.0,
}


class ProgressCounter:
    def __init__(self, report: Progress | None, encode_count: int) -> None:
        self._report = report
        self._encode_count = encode_count
        self._done = 0

    def add_frame(self, expected_each: int | None) -> None:
        self._done += 1
        if self._report:
            self._report(self._done, expected_each and max(self._done, expected_each * self._encode_count))


class _Encode:
    """What is known of an encode from one attempt to the next."""

    def __init__(self, video: VideoInput, may_hurry: bool) -> None:
        self.video = video
        self.may_hurry = may_hurry
        self.outcome: Outcome | None = None
        self.frames_counted = 0


def scoring_cost(choices: Sequence[Choice]) -> float:
    return sum(_METRIC_COSTS.get(choice.metric.name, _USUAL_METRIC_COST) for choice in choices)


def largest_group(options: InputOptions) -> int:
    # These search far ahead in the reference, so members would not keep in step.
    return 1 if options.pair == "content" or options.calibrate else LARGEST_GROUP


class GroupScorer:
    """Decoders hurry if the inputs can be read again, and after a sign of damage they are read again."""

    def __init__(
        self,
        reference: VideoInput,
        choices: Sequence[Choice],
        options: InputOptions,
        threads: int,
        counter: ProgressCounter,
        keep_going: bool,
    ) -> None:
        self._reference = reference
        self._choices = choices
        self._options = options
        self._threads = threads
        self._counter = counter
        self._keep_going = keep_going
        self._reference_may_hurry = True

    def outcomes(self, videos: Sequence[VideoInput]) -> Iterator[Outcome]:
        """An outcome for each encode, in order. Errors are raised unless `keep_going`."""
        can_repeat = can_be_read_again(self._reference)
        encodes = deque(_Encode(video, can_repeat and can_be_read_again(video)) for video in videos)
        largest = (
            len(videos) if stream_identity(self._reference) is not None else largest_group(self._options)
        )
        while encodes:
            self._attempt([encode for encode in encodes if encode.outcome is None][:largest])
            while encodes and (outcome := encodes[0].outcome) is not None:
                encodes.popleft()
                yield outcome

    def _attempt(self, group: list[_Encode]) -> None:
        """Gives some of the group their outcomes, or else forbids haste to an input."""
        cost = scoring_cost(self._choices)
        budget = ThreadBudget(self._threads, 1 + len(group), pool_cost=cost / self._options.every)
        can_repeat = all(can_be_read_again(encode.video) for encode in group)
        may_hurry = self._reference_may_hurry and can_repeat and can_be_read_again(self._reference)
        feed, members, failure = None, {}, None
        try:
            with ExitStack() as stack:
                feed = Feed(self._reference, True, self._options, budget, may_hurry=may_hurry)
                stack.callback(feed.close)
                if len(group) > 1 and stream_identity(self._reference) is None:
                    group = group[: _group_size(feed)]
                    budget.input_count = 1 + len(group)
                members = {Member(feed, self._options, budget, self._keep_going): each for each in group}
                for member, encode in members.items():
                    stack.push(member.resources)
                    # An error ends the whole attempt unless `keep_going`, and then all must be read again.
                    encode.may_hurry &= can_repeat or self._keep_going
                self._prepare(feed, members)
                self._run(members, budget)
        except FramegaugeError as error:
            failure = without_traceback(error)
        if feed and not feed.is_repeatable:
            self._reference_may_hurry = False
            return
        void = [
            each
            for member, each in members.items()
            if member.distorted and not member.distorted.is_repeatable
        ]
        for encode in void:
            encode.may_hurry = False
        if failure and not (self._keep_going or void):
            raise failure
        for encode, outcome in zip(
            group, [member.outcome for member in members] or [None] * len(group), strict=True
        ):
            if encode not in void:
                encode.outcome = outcome or (failure if self._keep_going else None)

    def _prepare(self, reference: Feed, members: dict[Member, _Encode]) -> None:
        # One program may write several pipes, so all are open, and begun, before any is waited for.
        for member, encode in members.items():
            with member.failing_alone():
                member.take(encode.video, encode.may_hurry)
        open_together([reference, *(each.distorted for each in members if each.distorted)], self._threads)
        for stage in (Member.open, Member.start, partial(Member.prepare, choices=self._choices)):
            for member in members:
                if member.outcome is None:
                    with member.failing_alone():
                        stage(member)

    def _run(self, members: dict[Member, _Encode], budget: ThreadBudget) -> None:
        # Every way of pairing that shares a reference takes one of its frames for each pair.
        run_rounds(list(members), budget, partial(self._book, members))
        for member in members:
            if member.has_unequal_length and member.outcome is None:
                member.fail(member.comparison.pairing.length_error())

    def _book(
        self, members: dict[Member, _Encode], done: Round[Member], wait_for_later: Callable[[], None]
    ) -> None:
        for member, step in done.steps.items():
            if member.outcome is not None:
                continue
            try:
                member.run.book(step)
            except FramegaugeError as error:
                wait_for_later()  # Its metrics cannot be closed while they work.
                member.fail(error)
                continue
            # A second attempt does not count its frames again.
            if step.pair.is_scored and step.pair.index >= members[member].frames_counted:
                members[member].frames_counted += 1
                self._counter.add_frame(member.expected_frames)
        for member in done.ended:
            if member.outcome is None:
                with member.failing_alone():
                    member.finish()


def _group_size(reference: Feed) -> int:
    if reference.undeclared_parts:
        return 1  # Each encode may complete its description differently.
    reference.open()
    if not (pixels := hasattr(reference, "source") and reference.source.pixel_count):
        reference.start()
        pixels = reference.first().luma.size
    return max(2, _GROUP_PIXELS // pixels)
