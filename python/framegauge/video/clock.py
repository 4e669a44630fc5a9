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
        if self._last is None:
            expected = frame.index * self._interval if self._interval else None
        else:
            expected = self._last + (self._interval or 0)
        time = expected
        if frame.time is not None:
            # Time starts again where streams were joined.
            if self._origin is None or (
                self._last is not None and frame.time - self._origin < self._last - 1
            ):
                self._origin = frame.time - (expected or 0)
            if self._last is None or frame.time - self._origin > self._last:
                time = frame.time - self._origin
        self._last = time
        return time
