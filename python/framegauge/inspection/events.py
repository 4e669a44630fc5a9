"""Finds freezes and black frames, by the rules of FFmpeg's `freezedetect` and `blackdetect`.

Departures:
- An event that lasts to the end of the video includes the last frame's own duration.
- One frame alone is a freeze only if it stays on for longer than the frame rate explains.

Both tests stop reading a picture once they know the answer. They cost so little that they run in order, on
the thread that takes the frames, and so an event is known as soon as its frame has arrived.
"""

import math
from fractions import Fraction
from typing import NamedTuple

from framegauge._core import basic
from framegauge.arrays import Samples
from framegauge.inspection.options import EventRules
from framegauge.results.inspection import EventKind, InspectionEvent
from framegauge.video.frame import Frame, FrameFormat

_HELD_INTERVALS = Fraction(3, 2)
"""A frame that lasts this many intervals has taken another's place. Rounded times stay below it."""


class Sighting(NamedTuple):
    event: InspectionEvent
    has_ended: bool
    """False when it has just become long enough. The event then reaches to the present."""


class _Stillness:
    """Compares each frame with the first of its run, so that a slow drift is not a freeze."""

    def __init__(self, noise: Fraction) -> None:
        self._noise = noise
        self._anchor: tuple[Samples, ...] = ()
        self._layout: tuple[int, int] | None = None
        self._allowance = 0

    def holds(self, frame: Frame) -> bool:
        planes, depth = frame.rgb or (frame.kept_planes(), frame.format.bit_depth)
        if (len(planes), depth) != self._layout or planes[-1].shape != self._anchor[-1].shape:
            self._layout = len(planes), depth
            self._allowance = math.floor(self._noise * (sum(plane.size for plane in planes) << depth))
        elif self._is_like_anchor(planes):
            return True
        self._anchor = planes
        return False

    def _is_like_anchor(self, planes: tuple[Samples, ...]) -> bool:
        left = self._allowance
        for plane, anchor in zip(planes, self._anchor, strict=True):
            left -= basic.capped_distance(plane, anchor, left + 1)
            if left < 0:
                return False
        return True


class _Darkness:
    def __init__(self, rules: EventRules, format: FrameFormat, full_range: bool) -> None:
        limited = (16 + 219 * rules.black_level) * (1 << format.bit_depth - 8)
        self._level = math.floor(rules.black_level * format.peak if full_range else limited)
        self._most_bright = math.floor((1 - rules.black_share) * format.width * format.height)

    def holds(self, frame: Frame) -> bool:
        return basic.capped_count_above(frame.luma, self._level, self._most_bright + 1) <= self._most_bright


class _Runs:
    """The runs of frames of one kind, of which at most one is open."""

    def __init__(self, kind: EventKind, shortest: Fraction, shortest_of_one_frame: Fraction) -> None:
        self._kind = kind
        self._shortest = shortest
        self._shortest_of_one_frame = max(shortest, shortest_of_one_frame)
        self._start: Fraction | None = None
        self._first = self._last = 0
        self._is_announced = False

    def begin(self, index: int, time: Fraction) -> None:
        self._start, self._first, self._last, self._is_announced = time, index, index, False

    @property
    def is_open(self) -> bool:
        return self._start is not None

    def extend(self, index: int, time: Fraction) -> list[Sighting]:
        assert self._start is not None
        is_news = not self._is_announced and time - self._start >= self._shortest
        sightings = [Sighting(self._event(self._start, time), False)] if is_news else []
        self._last = index
        self._is_announced |= is_news
        return sightings

    def end(self, time: Fraction) -> list[Sighting]:
        start, self._start = self._start, None
        shortest = self._shortest if self._last > self._first else self._shortest_of_one_frame
        if start is None or time - start < shortest:
            return []
        return [Sighting(self._event(start, time), True)]

    def _event(self, start: Fraction, end: Fraction) -> InspectionEvent:
        return InspectionEvent(self._kind, float(start), float(end), self._first, self._last)


class EventFinder:
    def __init__(self, rules: EventRules, format: FrameFormat, full_range: bool, interval: Fraction) -> None:
        """`interval` is the usual time between frames."""
        self._stillness = _Stillness(rules.freeze_noise)
        self._darkness = _Darkness(rules, format, full_range)
        self._freezes = _Runs("freeze", rules.freeze_duration, _HELD_INTERVALS * interval)
        self._blacks = _Runs("black", rules.black_duration, Fraction(0))

    def add(self, frame: Frame, time: Fraction) -> list[Sighting]:
        """What this frame, which begins at `time`, makes known."""
        if self._stillness.holds(frame):
            sightings = self._freezes.extend(frame.index, time)
        else:
            sightings = self._freezes.end(time)
            self._freezes.begin(frame.index, time)
        if not self._darkness.holds(frame):
            sightings += self._blacks.end(time)
        elif self._blacks.is_open:
            sightings += self._blacks.extend(frame.index, time)
        else:
            self._blacks.begin(frame.index, time)
        return sightings

    def finish(self, time: Fraction) -> list[Sighting]:
        """`time` is when the last frame ends."""
        return self._freezes.end(time) + self._blacks.end(time)
