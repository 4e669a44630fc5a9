"""Finds the black bars around a picture."""

from typing import NamedTuple

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Doubles, Samples
from framegauge.video.compare.choosers.cells import strip_means
from framegauge.video.frame import Frame

_BRIGHTEST_BLACK = 28
"""All levels here are on the scale of 8 bits."""
_NOISE_IN_BLACK = 3
_STRIPS = 16


class Picture(NamedTuple):
    """The brightness of a frame."""

    luma: Samples
    unit: int
    """The samples that make one level of 8 bits."""

    @classmethod
    def of(cls, frame: Frame) -> "Picture":
        luma = frame.luma
        if frame.traits.is_rgb and len(frame.planes) == 3:
            luma = np.empty(luma.shape, luma.dtype)
            weighted = list(zip(frame.planes, (0.25, 0.65, 0.1), strict=True))
            preparation.mix_levels(weighted, 0, frame.format.peak, luma, 1)
        return cls(luma, 1 << frame.format.bit_depth - 8)

    def lines(self, axis: int) -> Samples:
        """The rows for axis 0, and the columns for 1, as the columns of an array."""
        return self.luma if axis else self.luma.T

    def is_framed(self) -> bool:
        """Whether it has a black line at the top or bottom, and one at a side."""
        rows, columns = (self.luma[0], self.luma[-1]), (self.luma[:, 0], self.luma[:, -1])
        return all(
            min(line.mean() for line in pair) <= _BRIGHTEST_BLACK * self.unit for pair in (rows, columns)
        )

    def brightest(self, axis: int) -> Doubles:
        """For each row or column, the level of its brightest part."""
        lines = self.lines(axis)
        levels: Doubles = strip_means(lines, (0, len(lines)), min(_STRIPS, len(lines))).max(0) / self.unit
        return levels


def between_bars(brightest: Doubles) -> tuple[int, int]:
    """The lines from the first to the last that is not black. All of them, if all are."""
    black = min(brightest[0], brightest[-1])
    # Coding and scaling smear the picture into the bar, the more so the brighter it is.
    limit = black + max(_NOISE_IN_BLACK, (np.percentile(brightest, 90) - black) / 12)
    lit = np.flatnonzero(brightest > limit)
    if black > _BRIGHTEST_BLACK or not lit.size:
        return 0, len(brightest)
    return int(lit[0]), int(lit[-1]) + 1
