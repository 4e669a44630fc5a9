"""Two inputs as one stream of comparable pairs of frames."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Unpack

from framegauge.video.compare.conversion import Converter
from framegauge.video.compare.feed import Branch, Feed
from framegauge.video.compare.input_notes import choice_details, input_notes
from framegauge.video.compare.pairing import (
    IndexPairing,
    Pair,
    Pairing,
    PairingByContent,
    Streams,
    TimePairing,
    UnequalLengthsError,
    is_change_of_rate,
)
from framegauge.video.compare.shared_conversion import shared_conversion
from framegauge.video.compare.target import Findings, choose_target, has_open_questions
from framegauge.video.options import InputKeywords, InputOptions, VideoInput
from framegauge.video.rates import as_float
from framegauge.video.readers.detection import require_distinct_streams
from framegauge.video.threads import ThreadBudget

if TYPE_CHECKING:
    from framegauge.video.compare.calibration import Calibration

_NEAR_SIZE = 32
"""Lines."""
_LARGEST_TO_HOLD = 352 * 288
"""Pixels. Pairing by content holds seconds of smaller pictures, and reads larger ones twice."""


class VideoComparison:
    """Pairs of one format, to be read once. They stay valid for as long as they are kept."""

    only_hdr_metrics = False
    """Set it to leave out the notes that are for metrics made for SDR."""

    def __init__(
        self, reference: Branch, distorted: Branch, options: InputOptions, budget: ThreadBudget
    ) -> None:
        self._feeds = feeds = reference.feed, distorted.feed
        self._options = options
        _start(*feeds)
        for feed in feeds:
            feed.first()
        self._rate = options.fps or feeds[0].fps or feeds[1].fps
        self.reference_name, self.distorted_name = feeds[0].name, feeds[1].name
        self.fps = as_float(self._rate)
        self.threads = budget.scoring_threads
        """What is left of the budget for the kernels."""
        self.expected_frames = feeds[0].expected_frames(options.frames)
        self._runs: list[list[int]] = []
        self._calibration: Calibration | None = None
        self.pairing = self._choose_pairing()
        with ExitStack() as self._resources:
            self._resources.callback(reference.close)
            self._resources.callback(distorted.close)
            findings, streams = self._findings(reference, distorted)
            self._target = choose_target(
                feeds[0].label, feeds[0].first(), feeds[1].first(), options, findings
            )
            self.format = self._target.format
            self.full_range = self._target.range == "full"
            self._converters = [self._converter(feed) for feed in feeds]
            self.distorted_format = self._converters[1].own_format(feeds[1].first())
            converted = map(self._converters[0], streams[0]), map(self._converters[1], streams[1])
            pairs = self._closing(self.pairing.pairs(*converted))
            if options.calibrate:
                pairs = self._calibrated(pairs)
            self.pairs = self._closing(self._recorded(islice(pairs, options.frames)))
            """With those that `every` passes over. Raises UnequalLengthsError: see `pairing.length_error`."""
            self._resources = self._resources.pop_all()

    def __iter__(self) -> Iterator[Pair]:
        try:
            yield from islice(self.pairs, 0, None, self._options.every)
        except UnequalLengthsError:
            raise self.pairing.length_error() from None

    @property
    def notes(self) -> list[str]:
        """About the pairs read so far."""
        notes = [*self._feeds[0].notes(), *self._feeds[1].notes()]
        notes += input_notes(*self._converters, only_hdr_metrics=self.only_hdr_metrics)
        if self._options.raw and not any(feed.source.is_raw for feed in self._feeds):
            notes.append("--raw was not used: neither input is raw YUV, and each declares its own format")
        notes += self.pairing.notes() + (self._calibration.notes if self._calibration else [])
        return list(dict.fromkeys(notes))

    @property
    def details(self) -> dict[str, Any]:
        """For `Result.details`. A run is a scored frame and its two positions; all three then rise by one."""
        inputs = {"options": self._options.changed(), "pair": self.pairing.mode, "runs": self._runs}
        for role, feed, converter in zip(
            ("reference", "distorted"), self._feeds, self._converters, strict=True
        ):
            inputs[role] = {
                **feed.facts(self._rate),
                "damaged_frames": list(converter.damaged_frames),
                "colour": dict(converter.colour_tags),
            }
        choices = choice_details(self._converters, [feed.source.choices for feed in self._feeds])
        calibration = {"calibration": self._calibration.details} if self._calibration else {}
        return {"inputs": inputs, **choices, **self.pairing.details(), **calibration}

    def close(self) -> None:
        """Lets go of the frames that it holds. The feeds stay open."""
        self._resources.close()

    def _findings(self, reference: Branch, distorted: Branch) -> tuple[Findings, Streams]:
        """What the pictures show, and the frames from the first again."""
        feeds, options = self._feeds, self._options
        if not (
            feeds[0].source.has_pictures and has_open_questions(feeds[0].first(), feeds[1].first(), options)
        ):
            return Findings(notes=self._unseen_crop()), (reference, distorted)
        from framegauge.video.compare.choosers.opening import judge_opening

        return judge_opening(reference, distorted, self.pairing.mode, options, self._resources)

    def _unseen_crop(self) -> tuple[str, ...]:
        """A reduced reference has no pictures to tell a few padded or cut lines from scaling."""
        reference, distorted = self._feeds
        if reference.source.has_pictures or self._options.states_crop(is_reference=False):
            return ()
        excess = max(
            abs(own - its)
            for own, its in zip(reference.shown_format()[:2], distorted.shown_format()[:2], strict=True)
        )
        note = (
            f"{reference.label} has no pictures to show whether {distorted.label} was scaled or cropped, "
            "so it was taken as scaled; if it was not, give --crop-dist here or --crop to extract"
        )
        return (note,) if 0 < excess < _NEAR_SIZE else ()

    def _converter(self, feed: Feed) -> Converter:
        converter = Converter(feed.label, feed.is_reference, self._target, self._options, self.threads)
        converter.prepare(feed.first())
        if feed.is_shared:
            converter.shared = shared_conversion(feed.conversions, self._target)
        return converter

    def _choose_pairing(self) -> Pairing:
        mode = self._options.pair
        if mode == "content":
            return PairingByContent(*self._feeds, self.fps, self._read_again)
        if mode == "time" or (mode == "auto" and is_change_of_rate(*self._feeds)):
            return TimePairing(*self._feeds, checks_pairing=not self._options.calibrate)
        return IndexPairing(*self._feeds, self._options, self.fps)

    def _read_again(self) -> Streams | None:
        is_large = self.format.width * self.format.height > _LARGEST_TO_HOLD
        if not (is_large and all(feed.can_be_reopened for feed in self._feeds)):
            return None
        reference, distorted = (
            self._resources.enter_context(closing(feed.reopened())) for feed in self._feeds
        )
        _start(reference, distorted)
        return map(self._converter(reference), reference.branch()), map(
            self._converter(distorted), distorted.branch()
        )

    def _calibrated(self, pairs: Iterator[Pair]) -> Iterator[Pair]:
        from framegauge.video.compare import calibration

        self._calibration = calibration.Calibration(self.fps, self.threads)
        pairs = self._closing(self._calibration.apply(pairs))
        try:
            first = next(pairs)
        except UnequalLengthsError:
            raise self.pairing.length_error() from None
        whole, own = self.format, self.distorted_format
        self.format = first[0].format  # Calibration crops.
        self.distorted_format = own._replace(
            width=own.width * self.format.width // whole.width,
            height=own.height * self.format.height // whole.height,
        )
        return chain([first], pairs)

    def _closing(self, pairs: Iterator[Pair]) -> Iterator[Pair]:
        if isinstance(pairs, Generator):
            self._resources.callback(pairs.close)
        return pairs

    def _recorded(self, pairs: Iterator[Pair]) -> Iterator[Pair]:
        position = -1
        offsets = None
        for pair in pairs:
            position += 1  # enumerate would keep the last pair's memory
            scored, is_passed_over = divmod(position, self._options.every)
            if not is_passed_over and offsets != (pair[0].index - scored, pair[1].index - scored):
                offsets = pair[0].index - scored, pair[1].index - scored
                self._runs.append([scored, pair[0].index, pair[1].index])
            yield pair
            del pair


def _start(reference: Feed, distorted: Feed) -> None:
    """Raw YUV that lacks a size or a format waits for the other input to supply them."""
    leader, follower = sorted((reference, distorted), key=lambda feed: feed.undeclared_parts)
    if not reference.undeclared_parts:
        distorted.leader = reference
        reference.open()
        if not distorted.undeclared_parts:
            distorted.open()
    leader.start()
    follower.start(leader.shown_format() if follower.undeclared_parts else None)


@contextmanager
def open_comparison(
    reference: VideoInput,
    distorted: VideoInput,
    *,
    threads: int | None = None,
    **keywords: Unpack[InputKeywords],
) -> Iterator[VideoComparison]:
    options = InputOptions(keywords)
    require_distinct_streams([reference, distorted])
    budget = ThreadBudget(threads, 2)
    with (
        closing(Feed(reference, True, options, budget)) as first,
        closing(Feed(distorted, False, options, budget)) as second,
        closing(VideoComparison(first.branch(), second.branch(), options, budget)) as comparison,
    ):
        yield comparison
