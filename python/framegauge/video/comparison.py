"""Two inputs as one stream of comparable pairs of frames."""

from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any, Unpack

from framegauge.errors import InputError, UsageError
from framegauge.video import pairing
from framegauge.video.caveats import input_notes
from framegauge.video.conversion import Converter, choose_target
from framegauge.video.feed import Branch, Feed
from framegauge.video.options import InputKeywords, InputOptions, VideoInput
from framegauge.video.pairing import Pair, TimePairing, UnequalLengthsError
from framegauge.video.rates import rate_text
from framegauge.video.recognition import require_distinct_streams
from framegauge.video.source import frames_text
from framegauge.video.threads import ThreadBudget


class Comparison:
    """Pairs of one format, to be read once. They stay valid for as long as they are kept."""

    def __init__(
        self, reference: Branch, distorted: Branch, options: InputOptions, budget: ThreadBudget
    ) -> None:
        self._branches = reference, distorted
        self._feeds = feeds = reference.feed, distorted.feed
        self._options = options
        _start(*feeds)
        firsts = feeds[0].first(), feeds[1].first()
        target = choose_target(feeds[0].label, *firsts, options)
        rate = options.fps or feeds[0].fps or feeds[1].fps
        self.reference_name, self.distorted_name = feeds[0].name, feeds[1].name
        self.format = target.format
        self.fps = float(rate) if rate else None
        self.full_range = target.range == "full"
        self.threads = budget.scoring_threads
        """What is left of the budget for the kernels."""
        self.expected_frames = feeds[0].expected_frames(options.frames)
        self._converters = [
            Converter(feed.label, feed is feeds[0], target, options, self.threads) for feed in feeds
        ]
        self._facts = []
        for feed, converter, first in zip(feeds, self._converters, firsts, strict=True):
            converter.prepare(first)
            fps = float(feed.source.fps) if feed.source.fps else None
            self._facts.append({"codec": feed.source.codec, **first.format._asdict(), "fps": fps})
        self._mode = self._choose_mode()
        self._notes: list[str] = []
        self._time_pairing: TimePairing | None = None
        self._runs: list[list[int]] = []
        self.pairs = self._record(islice(self._pair(), options.frames))
        """Raises UnequalLengthsError, which `length_error` explains."""

    def __iter__(self) -> Iterator[Pair]:
        try:
            yield from self.pairs
        except UnequalLengthsError:
            raise self.length_error() from None

    @property
    def notes(self) -> list[str]:
        """About the pairs read so far."""
        notes = [*self._feeds[0].notes(), *self._feeds[1].notes(), *input_notes(*self._converters)]
        return list(dict.fromkeys([*notes, *self._rate_notes(), *self._notes]))

    @property
    def details(self) -> dict[str, Any]:
        """For `Result.details`. A run is a scored frame and its two positions; all three then rise by one."""
        reference, distorted = (
            {**facts, "damaged_frames": list(converter.damaged_frames)}
            for facts, converter in zip(self._facts, self._converters, strict=True)
        )
        inputs = {"options": self._options.changed(), "pair": self._mode, "runs": self._runs}
        return {"inputs": {**inputs, "reference": reference, "distorted": distorted}}

    def length_error(self) -> InputError:
        reference, distorted = self._feeds
        lengths = [feed.length_text() for feed in self._feeds]
        if self._rates_differ():
            lengths = [
                f"{length} at {rate_text(feed.fps)}"
                for length, feed in zip(lengths, self._feeds, strict=True)
            ]
        counts = f"{reference.label} has {lengths[0]} but {distorted.label} has {lengths[1]}"
        if self._mode == "time":
            return InputError(
                f"{counts}, and ends earlier. --frames N scores the first N frames of the reference"
            )
        return InputError(
            f"{counts}. Use --pair shortest to score the frames that both have, --skip-ref N or "
            "--skip-dist N for a late start, --pair content for dropped or repeated frames, or --pair time "
            "for another rate"
        )

    def close(self) -> None:
        """Lets go of the frames that it holds. The feeds stay open."""
        self.pairs.close()
        for branch in self._branches:
            branch.close()

    def _rates_differ(self) -> bool:
        first, second = (feed.fps for feed in self._feeds)
        return bool(first and second and first != second)

    def _choose_mode(self) -> str:
        reference, distorted = self._feeds
        if self._options.pair == "time":
            timed = [bool(feed.fps) or feed.first().time is not None for feed in self._feeds]
            if not (all(timed) or reference.fps or distorted.fps):
                untimed = self._feeds[timed.index(False)]
                raise UsageError(f"--pair time needs a frame rate, and {untimed.label} has none; give --fps")
        if self._options.pair != "auto":
            return self._options.pair
        if reference.fps and distorted.fps and reference.fps != distorted.fps:
            slower = min(reference.fps, distorted.fps)
            if pairing.is_change_of_rate(reference.extent(), distorted.extent(), slower):
                return "time"
        return "index"

    def _pair(self) -> Iterator[Pair]:
        reference, distorted = map(map, self._converters, self._branches)
        if self._mode == "time":
            self._time_pairing = TimePairing(self._feeds[0].fps, self._feeds[1].fps)
            yield from self._time_pairing.pairs(reference, distorted)
        elif self._mode == "content":
            raise UsageError("--pair content is not available yet")
        else:
            if self._mode == "index" and self._are_surely_unequal():
                raise UnequalLengthsError
            yield from pairing.by_index(
                reference, distorted, self._notes if self._mode == "shortest" else None
            )

    def _are_surely_unequal(self) -> bool:
        counts = [feed.source.frame_count and feed.source.frame_count - feed.skip for feed in self._feeds]
        first, second = (min(count or 0, self._options.frames or count or 0) for count in counts)
        return bool(first and second and first != second)

    def _record(self, pairs: Iterator[Pair]) -> Generator[Pair, None, None]:
        scored = -1
        offsets = None
        for pair in pairs:
            scored += 1  # enumerate would keep the last pair's memory
            if offsets != (pair[0].index - scored, pair[1].index - scored):
                offsets = pair[0].index - scored, pair[1].index - scored
                self._runs.append([scored, pair[0].index, pair[1].index])
            yield pair
            del pair

    def _rate_notes(self) -> list[str]:
        reference, distorted = self._feeds
        rates = [rate_text(feed.fps) for feed in self._feeds]
        both = f"{reference.label} has {rates[0]} and {distorted.label} has {rates[1]}"
        if timing := self._time_pairing:
            return [
                f"frames were paired by time, since {both}; of the distorted video, "
                f"{frames_text(timing.repeated)} had to be repeated and {timing.passed_over} passed over",
                *[f"{distorted.label} goes on after the reference ends; the rest was not scored"]
                * timing.distorted_is_longer,
            ]
        if self._rates_differ() and self._mode != "content":
            return [f"{both}, but frames were paired by index; --pair time pairs them by time"]
        return []


def _start(reference: Feed, distorted: Feed) -> None:
    """Raw YUV that lacks a size or a format waits for the other input to supply them."""
    leader, follower = sorted((reference, distorted), key=lambda feed: feed.undeclared_parts)
    leader.start()
    follower.start(leader.first().format if follower.undeclared_parts else None)


@contextmanager
def open_comparison(
    reference: VideoInput,
    distorted: VideoInput,
    *,
    threads: int | None = None,
    **keywords: Unpack[InputKeywords],
) -> Iterator[Comparison]:
    options = InputOptions(keywords)
    require_distinct_streams([reference, distorted])
    budget = ThreadBudget(threads, 2)
    with (
        closing(Feed(reference, True, options, budget)) as first,
        closing(Feed(distorted, False, options, budget)) as second,
        closing(Comparison(first.branch(), second.branch(), options, budget)) as comparison,
    ):
        yield comparison
