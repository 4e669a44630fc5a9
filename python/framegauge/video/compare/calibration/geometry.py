"""Areas of a picture, and the means of their blocks."""

from typing import NamedTuple

import numpy as np

from framegauge._core import vqm as vqm_kernels
from framegauge.arrays import Doubles, Samples


class Shift(NamedTuple):
    """How far the distorted picture has moved down and to the right."""

    y: int = 0
    x: int = 0

    def reversed(self) -> "Shift":
        return Shift(-self.y, -self.x)


class Area(NamedTuple):
    rows: range
    columns: range

    @property
    def shortest_side(self) -> int:
        return min(len(self.rows), len(self.columns))

    def moved(self, shift: Shift) -> "Area":
        return Area(*(range(axis.start + by, axis.stop + by) for axis, by in zip(self, shift, strict=True)))

    def within(self, other: "Area") -> "Area":
        return Area(
            *(range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(self, other, strict=True))
        )

    def of(self, plane: Samples) -> Samples:
        return plane[self.rows.start : self.rows.stop, self.columns.start : self.columns.stop]


class BlockMeans:
    """The whole square blocks of an area, in a row."""

    def __init__(self, area: Area, side: int, threads: int) -> None:
        self._side = side = min(side, area.shortest_side, 64)
        self._grid = vqm_kernels.Grid(*(range(axis.start, axis.stop + 1, side) for axis in area))
        self._shape = len(area.rows) // side, len(area.columns) // side
        self._threads = threads

    def __call__(self, luma: Samples) -> Doubles:
        sums = np.zeros(self._shape)
        vqm_kernels.add_samples(luma, None, 1, 1, self._grid, sums, self._threads)
        return sums.ravel() / self._side**2
