"""Which frames of an input `start` and `duration` choose."""

import math
from fractions import Fraction
from typing import NamedTuple

from framegauge.errors import UsageError
from framegauge.video.options import InputOptions
from framegauge.video.source import FrameTimes

_ROUNDING = Fraction(1, 2000)
"""Seconds. A container may round a frame's time to a millisecond."""
_NEVER = 1 << 62


class Span(NamedTuple):
    first: int
    end: int | None
    """The position after its last frame, or None if it reaches the input's end."""
    origin: Fraction
    """The time of the first frame that is not skipped, from which `start` counts."""
    delay: Fraction
    """Seconds from the origin to the span's first frame."""

    def moved(self, frames: int) -> "Span":
        return self._replace(first=self.first + frames, end=self.end and self.end + frames)


class SteadyTimes:
    is_usable = True

    def __init__(self, fps: Fraction | None, label: str) -> None:
        if fps is None:
            raise UsageError(f"--start and --duration need a frame rate, and {label} has none; give --fps")
        self._fps = fps

    def frames_before(self, seconds: Fraction) -> int:
        return max(0, math.ceil(seconds * self._fps))

    def time_of(self, index: int) -> Fraction:
        return index / self._fps


def find_span(times: FrameTimes, skip: int, options: InputOptions, shown_at: Fraction | None = None) -> Span:
    """The frames that begin within the span; or, from the picture that is on show at `shown_at`."""
    origin = times.time_of(skip) or Fraction(0)
    start = origin + (options.start or 0) - _ROUNDING
    first = times.frames_before(start)
    if shown_at is not None:
        # The pairing allows for the rounding of both inputs' times.
        upcoming = times.frames_before(origin + shown_at + 3 * _ROUNDING)
        first = upcoming - 1 if upcoming else times.frames_before(origin + shown_at - 1)
    first = _NEVER if first is None else max(first, skip)
    end = options.duration and times.frames_before(start + options.duration)
    delay = (times.time_of(first) or origin) - origin
    return Span(first, None if end is None else max(int(end), first + (shown_at is not None)), origin, delay)
