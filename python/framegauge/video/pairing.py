"""Decides which frame of the distorted video belongs to each frame of the reference."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from framegauge.video.frame import Frame
from framegauge.video.source import Extent, frames_text

Pair: TypeAlias = tuple[Frame, Frame]

_ROUNDING = Fraction(3, 2000)
"""Seconds. A container may round a frame's time, and that of its first frame, to a millisecond."""


class UnequalLengthsError(Exception):
    """One input ended before the other. The comparison counts their frames, and tells the user."""


def by_index(
    reference: Iterator[Frame], distorted: Iterator[Frame], notes: list[str] | None
) -> Iterator[Pair]:
    """Unequal lengths are an error, unless there are `notes` to record them in."""
    count = 0
    while True:
        first, second = next(reference, None), next(distorted, None)
        if first is None or second is None:
            break
        yield first, second
        del first, second  # Their memory serves for the next two, while it is still in the cache.
        count += 1
    if first is not second:
        if notes is None:
            raise UnequalLengthsError
        longer = "reference" if second is None else "distorted video"
        notes.append(
            f"the {longer} is longer: only the first {frames_text(count)} were scored (the shortest)"
        )


class TimePairing:
    """Pairs each reference frame with the picture on show at its time, counting from each first frame."""

    def __init__(self, reference_fps: Fraction | None, distorted_fps: Fraction | None) -> None:
        """A rate gives times to frames that have none, and says how long a last frame lasts."""
        self._rates = reference_fps or distorted_fps, distorted_fps or reference_fps
        self.repeated = 0
        """Pairs whose distorted frame is that of the pair before."""
        self.passed_over = 0
        """Distorted frames that were on show at the time of no reference frame."""
        self.distorted_is_longer = False

    def pairs(self, reference: Iterator[Frame], distorted: Iterator[Frame]) -> Iterator[Pair]:
        coming = _timed(distorted, self._rates[1])
        shown, upcoming = next(coming), next(coming, None)
        previous = None
        longest_gap = max((1 / rate for rate in self._rates if rate), default=Fraction(0))
        time = Fraction(0)
        for time, frame in _timed(reference, self._rates[0]):
            while upcoming is not None and upcoming[0] <= time + _ROUNDING:
                self.passed_over += shown[1] is not previous
                longest_gap = max(longest_gap, upcoming[0] - shown[0])
                shown, upcoming = upcoming, next(coming, None)
            if upcoming is None and time > shown[0] + longest_gap + slack(time, longest_gap):
                raise UnequalLengthsError
            self.repeated += shown[1] is previous
            previous = shown[1]
            yield frame, shown[1]
        while upcoming is not None and not self.distorted_is_longer:
            self.distorted_is_longer = upcoming[0] > time + longest_gap + slack(time, longest_gap)
            self.passed_over += not self.distorted_is_longer
            upcoming = next(coming, None)


def _timed(frames: Iterator[Frame], fps: Fraction | None) -> Iterator[tuple[Fraction, Frame]]:
    origin = None
    for frame in frames:
        time = frame.index / (fps or Fraction(1)) if frame.time is None else frame.time
        origin = time if origin is None else origin
        yield time - origin, frame


def slack(duration: Fraction, interval: Fraction) -> Fraction:
    """How far two durations may differ and still agree. A change of rate adds or drops a frame or two."""
    return max(interval, min(3 * interval, duration / 50)) + _ROUNDING


def is_change_of_rate(reference: Extent | None, distorted: Extent | None, slower_fps: Fraction) -> bool:
    """Whether inputs that declare different rates show the same stretch of time.

    With equal counts, one rate is just a wrong label, or 30 against 29.97.
    """
    if not (reference and distorted and reference.duration and distorted.duration):
        return False
    if reference.frame_count == distorted.frame_count:
        return False
    return abs(reference.duration - distorted.duration) <= slack(reference.duration, 1 / slower_fps)


def input_positions(details: Mapping[str, Any], scored_frame: int) -> tuple[int, int]:
    """Where a scored frame is in the reference and in the distorted input, from a result's `details`."""
    runs = details["inputs"]["runs"]
    start, reference, distorted = runs[bisect_right(runs, scored_frame, key=lambda run: run[0]) - 1]
    return reference + scored_frame - start, distorted + scored_frame - start
