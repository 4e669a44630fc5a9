"""Tiny copies of pictures, which are all that alignment compares."""

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Doubles, Samples
from framegauge.video.frame import FrameFormat

_LEVEL = 1 << (preparation.THUMBNAIL_DEPTH - 8)
"""One 8-bit level, in a thumbnail's units."""
_VECTOR = 16


class Grid:
    """Cuts pictures of one format into at most `columns` by `rows` cells.

    A table of thumbnails has one in each row.
    """

    def __init__(self, layout: FrameFormat, columns: int, rows: int) -> None:
        self.columns = min(columns, -(-layout.width // preparation.THUMBNAIL_UNIT))
        self.rows = min(rows, layout.height)
        self.cells = self.columns * self.rows

    def new_table(self, length: int) -> Samples:
        # Whole vectors compare faster, and the zeros that pad them add nothing to a distance.
        return np.zeros((length, -(-self.cells // _VECTOR) * _VECTOR), np.uint16)

    def distances(self, down: Samples, across: Samples) -> Doubles:
        """The mean squared difference, in 8-bit levels, between each thumbnail of two tables."""
        sums = preparation.thumbnail_distances(down, across)
        sums /= self.cells * _LEVEL**2
        return sums

    def levels(self, table: Samples) -> Doubles:
        """The cells of each thumbnail, in 8-bit levels."""
        return table[:, : self.cells] / np.float64(_LEVEL)
