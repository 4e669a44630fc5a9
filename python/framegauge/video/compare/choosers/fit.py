"""Measures how well a part of one picture lies on a part of another, along one axis at a time.

A picture is cut into strips, and each strip is averaged across into a profile. That leaves little coding
noise, and the full resolution along the axis. Profiles are compared by the correlation of their slopes.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from framegauge.arrays import Doubles
from framegauge.video.compare.choosers.bars import Picture
from framegauge.video.compare.choosers.cells import RunningSums, dot, smoothed, strip_means

Lines: TypeAlias = tuple[int, int]
"""The first row or column, and the one after the last."""
Overlap: TypeAlias = tuple[Lines, Lines]
"""Along one axis: the lines of the reference, and those of the distorted picture that show the same."""

_FLAT_SLOPE = 0.05
"""Levels of 8 bits. Two profiles with less slope than this are alike, whatever they hold."""
_LEAST_MISFIT = 0.001


class Placement(NamedTuple):
    rows: Overlap
    columns: Overlap


class Profiles:
    def __init__(
        self, pairs: Sequence[tuple[Picture, Picture]], axis: int, across: Overlap, strips: int
    ) -> None:
        """`across` is the overlap along the other axis."""
        strips = max(1, min(strips, *((end - start) // 4 for start, end in across)))
        self._profiles = [
            np.vstack([strip_means(each.lines(axis), lines, strips) / each.unit for each in pictures]).T
            for pictures, lines in zip(zip(*pairs, strict=True), across, strict=True)
        ]
        self._sums = [RunningSums(profile) for profile in self._profiles]

    def misfit(self, overlap: Overlap) -> float:
        """Near 0 for the same picture, and near 1 for unrelated ones."""
        count = min(end - start for start, end in overlap)
        first, second = (
            _slopes(sums.means(lines, count)) for sums, lines in zip(self._sums, overlap, strict=True)
        )
        return _misfit(first, second)

    def unscaled_misfits(self, offsets: Sequence[int]) -> list[float]:
        """With the shorter picture at each of these places in the longer."""
        shorter, longer = sorted((np.ascontiguousarray(_slopes(each)) for each in self._profiles), key=len)
        return [_misfit(shorter, longer[offset : offset + len(shorter)]) for offset in offsets]


def _slopes(profiles: Doubles) -> Doubles:
    # Smoothing first makes it matter little whether a cell's edges fall between lines.
    smooth = smoothed(profiles)
    return (smooth[2:] - smooth[:-2]) / 2


def _misfit(first: Doubles, second: Doubles) -> float:
    flat = max(1, first.size) * _FLAT_SLOPE**2
    correlation = (dot(first, second) + flat) / math.sqrt(
        (dot(first, first) + flat) * (dot(second, second) + flat)
    )
    return max(0.0, 1 - correlation) + _LEAST_MISFIT
