"""Exact means over parts of a picture, by which pictures of different sizes are compared."""

from itertools import pairwise
from typing import TypeAlias

import numpy as np

from framegauge.arrays import Doubles, Samples

Extent: TypeAlias = tuple[float, float]
"""Where a run of rows or columns starts and ends. It may cut through one."""


def strip_means(plane: Samples, extent: Extent, count: int) -> Doubles:
    """The mean row of each of `count` equal strips of rows."""
    edges = _edges(extent, count)
    rows = np.minimum(edges.astype(int), len(plane) - 1)
    total = np.uint32 if plane.dtype.kind == "u" else np.float64
    if abs(plane.strides[0]) < abs(plane.strides[1]) and edges[1] - edges[0] >= 2:
        # Each way is the quicker one for its order in memory.
        sums = np.add.reduceat(plane[: rows[-1]], rows[:-1], 0, total)
    else:
        sums = np.array([plane[start:end].sum(0, total) for start, end in pairwise(rows.tolist())])
    means: Doubles = (sums + np.diff((edges - rows)[:, None] * plane[rows], axis=0)) / (edges[1] - edges[0])
    return means


def cell_means(plane: Samples, rows: int, columns: int) -> Doubles:
    strips = strip_means(plane, (0, len(plane)), rows)
    return RunningSums(strips.T).means((0, plane.shape[1]), columns).T


class RunningSums:
    """Gives the means of many thin strips of one small array, again and again."""

    def __init__(self, rows: Doubles) -> None:
        self._rows = np.ascontiguousarray(rows)
        self._before = np.cumsum(self._rows, 0) - self._rows

    def means(self, extent: Extent, count: int) -> Doubles:
        edges = _edges(extent, count)
        rows = np.minimum(edges.astype(int), len(self._rows) - 1)
        sums = self._before[rows] + (edges - rows)[:, None] * self._rows[rows]
        means: Doubles = np.diff(sums, axis=0) / (edges[1] - edges[0])
        return means


def smoothed(rows: Doubles) -> Doubles:
    """Down the rows, of which it keeps all but the first and the last."""
    return (rows[:-2] + 2 * rows[1:-1] + rows[2:]) / 4


def dot(first: Doubles, second: Doubles) -> float:
    """Without BLAS, whose threads are outside our budget."""
    return float(np.einsum("ij,ij->", first, second))


def _edges(extent: Extent, count: int) -> Doubles:
    return extent[0] + np.arange(count + 1) * (extent[1] - extent[0]) / count
