"""Decides which frame of the distorted video belongs to each frame of the reference."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from itertools import islice, zip_longest
from typing import TYPE_CHECKING, Any, TypeAlias

from framegauge.errors import InputError, UsageError
from framegauge.plurals import counted
from framegauge.video.compare.alignment.pairing_check import PairingCheck
from framegauge.video.compare.feed import Feed
from framegauge.video.compare.span import Span
from framegauge.video.frame import Frame
from framegauge.video.options import InputOptions
from framegauge.video.rates import rate_text

if TYPE_CHECKING:
    from framegauge.video.compare.alignment.content_pairing import ContentPairing

Pair: TypeAlias = tuple[Frame, Frame]
Streams: TypeAlias = tuple[Iterator[Frame], Iterator[Frame]]

_ROUNDING = Fraction(3, 2000)
"""Seconds. A container may round a frame's time, and that of its first frame, to a millisecond."""
_FRAMES_FOR_A_HINT = 150
_MOST_FRAMES_GAINED = 3
"""By a change of rate. FFmpeg's `-r` adds two, and rounding may add another."""


class UnequalLengthsError(Exception):
    """One input ended before the other. `Pairing.length_error` counts their frames for the user."""


class Pairing(ABC):
    mode: str

    def __init__(self, reference: Feed, distorted: Feed) -> None:
        self._feeds = reference, distorted
        self._rates_differ = bool(reference.fps and distorted.fps and reference.fps != distorted.fps)

    @abstractmethod
    def pairs(self, reference: Iterator[Frame], distorted: Iterator[Frame]) -> Iterator[Pair]: ...

    @abstractmethod
    def notes(self) -> list[str]: ...

    def details(self) -> dict[str, Any]:
        return {}

    def length_error(self) -> InputError:
        reference, distorted = (
            f"{feed.label} has {feed.length_text()}"
            + (f" at {rate_text(feed.fps)}" if self._rates_differ else "")
            for feed in self._feeds
        )
        # Raw YUV of another format than was assumed often shows as a wrong length, and no pairing mends that.
        guesses = [note for feed in self._feeds if feed.source.is_raw for note in feed.source.notes]
        doubts = "".join(f"{guess}; if that is wrong, give --raw. " for guess in guesses)
        return InputError(f"{reference} but {distorted}. {doubts}{self._remedies()}")

    def _remedies(self) -> str:
        has_pictures = self._feeds[0].source.has_pictures
        by_content = "--pair content for dropped or repeated frames, " if has_pictures else ""
        return (
            "Use --pair shortest to score the frames that both have, --skip-ref N or --skip-dist N for a "
            f"late start, {by_content}or --pair time for another rate"
        )

    def _rates_text(self) -> str:
        return " and ".join(f"{feed.label} has {rate_text(feed.fps)}" for feed in self._feeds)


class IndexPairing(Pairing):
    def __init__(self, reference: Feed, distorted: Feed, options: InputOptions, fps: float | None) -> None:
        super().__init__(reference, distorted)
        self.mode = "shortest" if options.pair == "shortest" else "index"
        self._options = options
        self._notes: list[str] = []
        self._check: PairingCheck | None = None
        if reference.source.has_pictures and not options.calibrate:
            self._check = PairingCheck(fps, (reference.skip, distorted.skip))

    def pairs(self, reference: Iterator[Frame], distorted: Iterator[Frame]) -> Iterator[Pair]:
        self._require_same_start()
        if self._options.calibrate:
            # A delayed clip is often longer. Calibration takes None for the frames that one side lacks.
            yield from zip_longest(reference, distorted)
            return
        if self.mode == "index" and self._are_surely_unequal():
            # Nothing is scored, but a look at the start may show why. Others must not wait for it.
            if self._check and not self._feeds[0].is_shared:
                for pair in islice(zip(reference, distorted, strict=False), _FRAMES_FOR_A_HINT):
                    self._check.push(*pair)
            raise UnequalLengthsError
        count = 0
        while True:
            first, second = next(reference, None), next(distorted, None)
            if first is None or second is None:
                break
            if self._check:
                self._check.push(first, second)
            yield first, second
            del first, second  # Their memory serves for the next two, while it is still in the cache.
            count += 1
        if first is not second:
            if self.mode == "index":
                raise UnequalLengthsError
            shorter, longer = self._feeds if first is None else self._feeds[::-1]
            self._notes.append(
                f"{shorter.label} is the shortest, with {counted(count, 'frame')}; "
                f"the rest of {longer.label} was not scored"
            )

    def notes(self) -> list[str]:
        rates = f"{self._rates_text()}, but frames were paired by index; --pair time pairs them by time"
        return [rates] * self._rates_differ + self._notes + self._misalignment()

    def _remedies(self) -> str:
        return ". Also, ".join([super()._remedies(), *self._misalignment()])

    def _misalignment(self) -> list[str]:
        return self._check.notes() if self._check else []

    def _require_same_start(self) -> None:
        if len({feed.span.first - feed.skip for feed in self._feeds if feed.span}) > 1:
            raise InputError(
                f"{self._rates_text()}, so --start falls on different frames; use --pair time for a change "
                "of rate, or else --skip-ref N and --skip-dist N"
            )

    def _are_surely_unequal(self) -> bool:
        counts = [feed.certain_count for feed in self._feeds]
        first, second = (min(count or 0, self._options.frames or count or 0) for count in counts)
        return bool(first and second and first != second)


class TimePairing(Pairing):
    """Pairs each reference frame with the picture on show at its time, counting from each first frame."""

    mode = "time"

    def __init__(self, reference: Feed, distorted: Feed, *, checks_pairing: bool) -> None:
        super().__init__(reference, distorted)
        self._rates = reference.fps or distorted.fps, distorted.fps or reference.fps
        for feed in self._feeds:
            if feed.first().time is None and not self._rates[0]:
                raise UsageError(f"--pair time needs a frame rate, and {feed.label} has none; give --fps")
        self._repeated = self._passed_over = self._early = 0
        self._distorted_is_longer = False
        self._is_steady = True
        self._check = PairingCheck(None) if reference.source.has_pictures and checks_pairing else None

    def pairs(self, reference: Iterator[Frame], distorted: Iterator[Frame]) -> Iterator[Pair]:
        coming = _timed(distorted, self._rates[1], self._feeds[1].span)
        shown, upcoming = next(coming), next(coming, None)
        previous = None
        # Nothing says how long the last picture stays, so it may stay as long as any other did.
        longest_stay = max((1 / rate for rate in self._rates if rate), default=Fraction(0))
        interval = longest_stay
        time = Fraction(0)
        for time, frame in _timed(reference, self._rates[0], self._feeds[0].span):
            while upcoming is not None and (
                upcoming[0] <= time + _ROUNDING or self._is_early_by_jitter(time, shown[0], upcoming[0])
            ):
                self._passed_over += shown[1] is not previous
                longest_stay = max(longest_stay, upcoming[0] - shown[0])
                shown, upcoming = upcoming, next(coming, None)
            if upcoming is None and time >= shown[0] + longest_stay + _slack(time, interval):
                stated_end = self._feeds[1].extent()  # A container can say that it stays longer.
                if not (stated_end and time < (stated_end.duration or 0) + _slack(time, interval)):
                    raise UnequalLengthsError
            if shown[1] is previous:
                self._repeated += 1
            elif self._check:
                self._check.push(frame, shown[1])
            previous = shown[1]
            yield frame, shown[1]
        while upcoming is not None and not self._distorted_is_longer:
            self._distorted_is_longer = upcoming[0] > time + interval + _slack(time, interval)
            self._passed_over += not self._distorted_is_longer
            upcoming = next(coming, None)

    def _is_early_by_jitter(self, time: Fraction, shown: Fraction, upcoming: Fraction) -> bool:
        """Whether a reference frame belongs to the picture that is about to come, and not the one on show."""
        reference_rate, distorted_rate = self._rates
        if not (reference_rate and distorted_rate) or time == shown:
            return False
        # Two steady rates that differ drift past each other, and that is no jitter.
        self._is_steady &= _is_on_beat(time, reference_rate) and _is_on_beat(upcoming, distorted_rate)
        if upcoming - time >= time - shown or (self._rates_differ and self._is_steady):
            return False
        is_early = upcoming - time < 1 / (2 * max(reference_rate, distorted_rate))
        self._early += is_early
        return is_early

    def details(self) -> dict[str, Any]:
        return {"jitter": {"early_frames": self._early}} if self._early else {}

    def notes(self) -> list[str]:
        name = self._feeds[1].label
        effects = []
        if self._repeated:
            effects.append(f"a picture of {name} was repeated for {counted(self._repeated, 'frame')}")
        if self._passed_over:
            effects.append(f"{counted(self._passed_over, 'frame')} of {name} had no reference frame")
        notes = []
        if effects or self._rates_differ:
            rates = f" ({self._rates_text()})" if self._rates_differ else ""
            notes.append(f"frames were paired by time{rates}: {', and '.join(effects) or 'one to one'}")
        if self._early:
            notes.append(
                f"the frames' times are uneven: {counted(self._early, 'frame')} of the reference took "
                f"the picture of {name} that comes less than half a frame later"
            )
        if self._distorted_is_longer:
            notes.append(f"{name} goes on after the reference ends; the rest was not scored")
        # The check sees no repeats, so the offset that it names is in neither input's frames.
        if self._check and self._check.notes():
            notes.append(
                f"the videos look misaligned: pictures of {name} show other moments than their times say, "
                "which counts as distortion; --pair content pairs them by what they show"
            )
        return notes

    def _remedies(self) -> str:
        return "It ends earlier; --frames N scores the first N frames of the reference"


class PairingByContent(Pairing):
    mode = "content"

    def __init__(
        self, reference: Feed, distorted: Feed, fps: float | None, read_again: Callable[[], Streams | None]
    ) -> None:
        super().__init__(reference, distorted)
        self._fps = fps
        self._read_again = read_again
        self._search: ContentPairing | None = None

    def pairs(self, reference: Iterator[Frame], distorted: Iterator[Frame]) -> Iterator[Pair]:
        from framegauge.video.compare.alignment import content_pairing
        from framegauge.video.compare.alignment.matching import NoMatchError

        self._search = content_pairing.ContentPairing(reference, distorted, self._fps, self._read_again())
        try:
            yield from self._search
        except NoMatchError as error:
            first, second = self._feeds
            raise InputError(f"{second.label} against {first.label}: {error}") from None

    def notes(self) -> list[str]:
        return self._search.notes() if self._search else []

    def details(self) -> dict[str, Any]:
        return {"alignment": self._search.details()} if self._search else {}


def _timed(
    frames: Iterator[Frame], fps: Fraction | None, span: Span | None
) -> Iterator[tuple[Fraction, Frame]]:
    origin = span.origin if span else None
    for frame in frames:
        time = frame.index / (fps or Fraction(1)) if frame.time is None else frame.time
        origin = time if origin is None else origin
        yield time - origin, frame


def _is_on_beat(time: Fraction, fps: Fraction) -> bool:
    return abs(time - round(time * fps) / fps) <= _ROUNDING


def _slack(duration: Fraction, interval: Fraction) -> Fraction:
    """How far two durations may differ and still agree. A change of rate adds or drops a frame or two."""
    return max(interval, min(_MOST_FRAMES_GAINED * interval, duration / 50)) + _ROUNDING


def is_change_of_rate(reference: Feed, distorted: Feed) -> bool:
    """Whether the inputs declare different rates, and show the same stretch of time."""
    if not (reference.fps and distorted.fps) or reference.fps == distorted.fps:
        return False
    first, second = reference.extent(), distorted.extent()
    # With equal counts, one rate is just a wrong label, or 30 against 29.97.
    if (
        not (first and second and first.duration and second.duration)
        or first.frame_count == second.frame_count
    ):
        return False
    interval = 1 / min(reference.fps, distorted.fps)
    excess = second.duration - first.duration
    if abs(excess) <= _slack(first.duration, interval):
        return True
    # Even a short clip gains frames. It is no wrong label if the counts are much further apart than that.
    gained = (excess - _ROUNDING) / interval
    return 0 < gained <= _MOST_FRAMES_GAINED and 2 * gained < abs(first.frame_count - second.frame_count)


def input_positions(details: Mapping[str, Any], scored_frame: int) -> tuple[int, int]:
    """Where a scored frame is in the reference and in the distorted input, from a result's `details`."""
    runs = details["inputs"]["runs"]
    start, reference, distorted = runs[bisect_right(runs, scored_frame, key=lambda run: run[0]) - 1]
    return reference + scored_frame - start, distorted + scored_frame - start
