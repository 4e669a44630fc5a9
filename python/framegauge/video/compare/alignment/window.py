"""The stretch of one input that pairing by content looks at."""

import math
from collections.abc import Iterator
from itertools import chain, islice

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.compare.alignment.thumbnails import Grid
from framegauge.video.frame import Frame, FrameNumber

_GRID = (64, 36)
_WINDOW_SECONDS = 12
_WINDOW_FRAMES = (240, 720)
_USUAL_RATE = 30


class NoMatchError(InputError):
    """The two videos cannot be paired. The caller knows their names, and adds them."""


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
        self.times: list[float] = []
        """Seconds, or NaN where the input does not say."""
        self.damaged: list[bool] = []
        self.numbers: list[FrameNumber | None] = []
        self._frames = chain([first], frames)
        self._table = self.grid.new_table(length)
        self.move_to(0)

    @property
    def thumbnails(self) -> Samples:
        return self._table[: self.end - self.start]

    def move_to(self, start: int) -> None:
        kept = self.thumbnails[start - self.start :]
        self._table[: len(kept)] = kept
        for facts in (self.times, self.damaged, self.numbers):
            del facts[: start - self.start]
        self.start = start
        for frame in islice(self._frames, len(self._table) - len(kept)):
            layout, grid, slot = frame.format, self.grid, self.end - start
            preparation.thumbnail(
                frame.luma, layout.bit_depth, grid.columns, grid.rows, layout.height, self._table, slot
            )
            self.end += 1
            self.times.append(math.nan if frame.time is None else float(frame.time))
            self.damaged.append(frame.damaged)
            self.numbers.append(frame.number)
        self.ended = self.end - start < len(self._table)


def window_length(fps: float | None) -> int:
    shortest, longest = _WINDOW_FRAMES
    return min(max(round(_WINDOW_SECONDS * (fps or _USUAL_RATE)), shortest), longest)
