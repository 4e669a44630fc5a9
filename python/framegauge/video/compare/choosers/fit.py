"""Measures how well a part of one picture lies on a part of another, along one axis at a time.

A picture is cut into strips, and each strip is averaged across into a profile. That leaves little coding
noise, and the full resolution along the axis. The profiles' slopes place fine detail exactly, and their
levels still agree when coding has removed all of that. Neither minds a difference of gain or offset.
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

# In levels of 8 bits. Profiles that vary by less are alike, whatever they hold.
_FLAT_SLOPE = 0.05
_FLAT_LEVEL = 0.5
_LEAST_MISFIT = 0.001
_LEAST_ERROR = 0.02


class Placement(NamedTuple):
    rows: Overlap
    columns: Overlap


class Fit(NamedTuple):
    cost: float
    """A logarithm, so that a difference of costs is a ratio of errors."""
    slope_misfit: float
    """One less the correlation: near 0 for the same picture, and near 1 for unrelated ones."""
    level_misfit: float
    error: float
    """The mean square by which the levels differ."""


class Profiles:
    def __init__(
        self, pairs: Sequence[tuple[Picture, Picture]], axis: int, across: Overlap, strips: int
    ) -> None:
        """`across` is the overlap along the other axis."""
        strips = max(1, min(strips, *((end - start) // 4 for start, end in across)))
        self._profiles = [
            np.hstack([strip_means(each.lines(axis), lines, strips).T / each.unit for each in pictures])
            for pictures, lines in zip(zip(*pairs, strict=True), across, strict=True)
        ]
        self._sums = [RunningSums(profile) for profile in self._profiles]

    def fit(self, overlap: Overlap, margin: int = 0) -> Fit:
        """Without `margin` lines at each end."""
        count = min(end - start for start, end in overlap)
        first, second = (
            _Signal.of(sums.means(lines, count)) for sums, lines in zip(self._sums, overlap, strict=True)
        )
        return _fit(first.part(margin, count - 2 * margin), second.part(margin, count - 2 * margin))

    def unscaled_fits(self, offsets: Sequence[int]) -> list[Fit]:
        """With the shorter picture at each of these places in the longer."""
        shorter, longer = map(_Signal.of, sorted(self._profiles, key=len))
        length = len(shorter.levels)
        return [_fit(shorter, longer.part(offset, length)) for offset in offsets]


class _Signal(NamedTuple):
    levels: Doubles
    slopes: Doubles

    @classmethod
    def of(cls, profiles: Doubles) -> "_Signal":
        # Smoothing makes it matter little whether a cell's edges fall between lines.
        smooth = smoothed(np.vstack([profiles[:1], profiles, profiles[-1:]]))
        return cls(smooth, (smooth[2:] - smooth[:-2]) / 2)

    def part(self, start: int, length: int) -> "_Signal":
        return _Signal(self.levels[start : start + length], self.slopes[start : start + length - 2])


def _fit(first: _Signal, second: _Signal) -> Fit:
    slope_misfit, _ = _compared(first.slopes, second.slopes, _FLAT_SLOPE)
    level_misfit, variance = _compared(first.levels, second.levels, _FLAT_LEVEL)
    error = 2 * level_misfit * variance + _LEAST_ERROR
    return Fit(math.log((slope_misfit + _LEAST_MISFIT) * error) / 2, slope_misfit, level_misfit, error)


def _compared(first: Doubles, second: Doubles, flat: float) -> tuple[float, float]:
    """One less their correlation, and the geometric mean of their variances."""
    mean, other_mean = float(first.mean()), float(second.mean())
    own = dot(first, first) / first.size - mean**2 + flat**2
    other = dot(second, second) / first.size - other_mean**2 + flat**2
    common = dot(first, second) / first.size - mean * other_mean + flat**2
    variance = math.sqrt(own * other)
    return max(0.0, 1 - common / variance), variance
