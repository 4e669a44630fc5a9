"""Cuts a stream of frames into the time slices over which features are taken."""

import math

from framegauge.metrics.base import NotApplicableError

ASSUMED_FPS = 30.0
LOWEST_FPS = 1
HIGHEST_FPS = 1000
"""The kernels' sums over a slice are sized for this."""


def usable_fps(fps: float | None) -> float:
    if fps is None:
        return ASSUMED_FPS
    if not LOWEST_FPS <= fps <= HIGHEST_FPS:
        raise NotApplicableError(f"needs {LOWEST_FPS} to {HIGHEST_FPS} frames/s, not {float(fps):g}")
    return float(fps)


class Slicer:
    """Slices are whole frames long. Now and then two share a frame, which keeps them in step with time."""

    def __init__(self, seconds: float, fps: float) -> None:
        self.length = math.ceil(seconds * fps)
        self._excess = self.length - seconds * fps
        if self.length == 1 or self._excess <= 1e-6:
            self._excess = 0.0
        elif self._excess >= 0.999999:
            self.length -= 1
            self._excess = 0.0
        self.frame_count = 0
        self.starts: list[int] = []
        """The first frame of each complete slice."""
        self._start = 0
        self._lead = 0.0

    def place_frame(self) -> tuple[int, ...]:
        """The next frame's position in its slice, and also in the following one if they share it."""
        position = self.frame_count - self._start
        self.frame_count += 1
        if position < self.length - 1:
            return (position,)
        self.starts.append(self._start)
        self._start += self.length
        self._lead += self._excess
        if self._lead < 1:
            return (position,)
        self._start -= 1
        self._lead -= 1
        return (position, 0)
