"""Matches two streams of frames, a window of thumbnails at a time."""

from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, islice
from statistics import fmean
from typing import NamedTuple

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.compare.alignment.evidence import Evidence, weigh
from framegauge.video.compare.alignment.path import Columns, Start, likeliest_path
from framegauge.video.compare.alignment.thumbnails import Grid
from framegauge.video.frame import Frame

_GRID = (64, 36)
_WINDOW_SECONDS = 12
_WINDOW_FRAMES = (240, 720)
_USUAL_RATE = 30
_SAME_PACE = 0.03
_UNDECLARED_PACE_COST = 5.0


class NoMatchError(InputError):
    """The two videos cannot be paired. The caller knows their names, and adds them."""


class FrameMatch(NamedTuple):
    """A pair of frames, each counted from the first frame that the matcher was given."""

    reference: int
    distorted: int
    foreign: bool
    """Whether the distorted frame resembles no reference frame, so that its neighbours decided the match."""


class ThumbnailWindow:
    """The thumbnails of consecutive frames of one input."""

    def __init__(self, frames: Iterator[Frame], length: int) -> None:
        first = next(frames, None)
        if first is None:
            raise NoMatchError("there are no frames to pair")
        self.first_index = first.index
        self.grid = Grid(first.format, *_GRID)
        self.start = 0
        self.end = 0
        self.ended = False
        self.intervals: deque[float] = deque(maxlen=length)
        """Seconds between the latest frames, where the input says."""
        self._time: Fraction | None = None
        self._frames = chain([first], frames)
        self._table = self.grid.new_table(length)
        self.move_to(0)

    @property
    def thumbnails(self) -> Samples:
        return self._table[: self.end - self.start]

    def move_to(self, start: int) -> None:
        kept = self.thumbnails[start - self.start :]
        self._table[: len(kept)] = kept
        self.start = start
        for frame in islice(self._frames, len(self._table) - len(kept)):
            layout, grid, slot = frame.format, self.grid, self.end - start
            preparation.thumbnail(
                frame.luma, layout.bit_depth, grid.columns, grid.rows, layout.height, self._table, slot
            )
            self.end += 1
            if frame.time is not None and self._time is not None:
                self.intervals.append(float(frame.time - self._time))
            self._time = frame.time
        self.ended = self.end - start < len(self._table)


def window_length(fps: float | None) -> int:
    shortest, longest = _WINDOW_FRAMES
    return min(max(round(_WINDOW_SECONDS * (fps or _USUAL_RATE)), shortest), longest)


def match(reference: ThumbnailWindow, distorted: ThumbnailWindow) -> Iterator[FrameMatch]:
    """Each distorted frame between the first that matches and the last, with the frame that it shows."""
    start: Start = "anywhere"
    while True:
        evidence = weigh(reference.grid, reference.thumbnails, distorted.thumbnails)
        path = _best_course(evidence, start, _declared_pace(reference, distorted))
        shown = np.flatnonzero((path >= 0) & ~evidence.foreign)
        if start == "anywhere" and not _enough_alike(path, len(shown)):
            raise NoMatchError(
                f"the videos have no stretch of pictures in common within their first {distorted.end} "
                "frames: are they the same video? If one starts much later, skip ahead in the other with "
                "--skip-ref or --skip-dist"
            )
        first = int(shown[0]) if start == "anywhere" else 1

        # Only the first quarter of the window is given out. The rest of the path may still change when
        # more frames are read, so the windows move on by that much and it is searched again.
        stride = max(len(path), len(reference.thumbnails)) // 4
        near = (path >= 0) & (reference.ended | (path <= stride))
        last = min(max(first, int(np.flatnonzero(near).max(initial=0))), first + stride, _last_matched(path))
        finished = (
            (reference.ended and distorted.ended)
            or (distorted.ended and last == len(path) - 1)
            or (reference.ended and path[last] == len(reference.thumbnails) - 1)
        )
        if finished:
            last = int(shown.max(initial=0))

        for row in range(first, last + 1):
            yield FrameMatch(
                reference.start + int(path[row]), distorted.start + row, bool(evidence.foreign[row])
            )
        if finished:
            return
        start = "repeated" if last > 0 and path[last] == path[last - 1] else "arrived"
        reference.move_to(reference.start + int(path[last]))
        distorted.move_to(distorted.start + last)


def _declared_pace(reference: ThumbnailWindow, distorted: ThumbnailWindow) -> float:
    """How many reference frames pass for each distorted frame, according to the frames' times."""
    # The longest quarter of the intervals is left out: they may be lost frames, which are not the rate.
    usual = [
        sorted(window.intervals)[: 1 + len(window.intervals) * 3 // 4] for window in (reference, distorted)
    ]
    if not all(intervals and fmean(intervals) > 0 for intervals in usual):
        return 1
    pace = fmean(usual[1]) / fmean(usual[0])
    return round(pace) if abs(pace - round(pace)) < _SAME_PACE * pace else pace


def _best_course(evidence: Evidence, start: Start, declared_pace: float) -> Columns:
    """The path at a pace of 1, unless another pace costs less.

    The other is the declared pace, if that is not 1. Otherwise, if under half of the path's steps are single
    ones, a pace of 2 is tried, with a penalty: every second frame may be gone without the file saying so.
    """
    path = likeliest_path(evidence, start)
    steps = np.diff(path.columns[path.columns >= 0])
    if declared_pace != 1:
        other, penalty = likeliest_path(evidence, start, declared_pace), 0.0
    elif 2 * np.count_nonzero(steps == 1) < min(evidence.playing.shape) - 2:
        other, penalty = likeliest_path(evidence, start, pace=2), _UNDECLARED_PACE_COST
    else:
        return path.columns
    return (other if other.cost + penalty <= path.cost else path).columns


def _last_matched(path: Columns) -> int:
    return int(np.flatnonzero(path >= 0)[-1])


def _enough_alike(path: Columns, alike: int) -> bool:
    """Whether at least a quarter of the matched frames resemble the reference."""
    return alike > 0 and 4 * alike >= int(np.count_nonzero(path >= 0))
