"""The times of frames."""

from fractions import Fraction

from framegauge.video.frame import Frame


class Clock:
    """Makes an input's times count from its first frame and always rise, and supplies those that it lacks."""

    def __init__(self, fps: Fraction | None) -> None:
        self._interval = 1 / fps if fps else None
        self._origin: Fraction | None = None
        self._last: Fraction | None = None

    def time_of(self, frame: Frame) -> Fraction | None:
        stated = frame.time
        if stated is not None and self._origin is not None and self._last is not None:
            time = stated - self._origin if self._origin else stated
            if time > self._last:
                self._last = time
                return time
            if time < self._last - 1:  # Time starts again where streams were joined.
                self._origin = None
        if self._last is not None:
            self._last += self._interval or 0
        elif self._interval or stated is not None:
            self._last = frame.index * (self._interval or Fraction(0))
        if self._origin is None and stated is not None and self._last is not None:
            self._origin = stated - self._last
        return self._last
