"""Reduced pictures, and what is measured between two of them."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from framegauge._core import basic, transmission
from framegauge.arrays import Doubles, Samples
from framegauge.metrics.j341_like import constants as c

Shift = tuple[int, int]
"""How far down and right the distorted picture lies, in half-size pixels."""

_HALF_STEPS = c.STEPS_PER_LEVEL
_QUARTER_STEPS = 4 * _HALF_STEPS
_STEPS = range(-c.MAX_SHIFT, c.MAX_SHIFT + 1)
_SHIFTS = sorted(product(_STEPS, _STEPS), key=lambda s: abs(s[0]) + abs(s[1]))


class Picture:
    """One luma plane at half size, at quarter size and as a thumbnail, in fixed point."""

    def __init__(self, luma: Samples, bit_depth: int, threads: int) -> None:
        self.half = transmission.halve(luma, round(math.log2(_HALF_STEPS / 4)) + 8 - bit_depth, threads)
        self.quarter = transmission.halve(self.half, 0, threads)
        self.thumbnail = _thumbnail(self.quarter)

    def thumbnail_without(self, shift: Shift) -> Samples:
        padded = np.pad(self.half, c.MAX_SHIFT, mode="edge")
        (height, width), top, left = self.half.shape, c.MAX_SHIFT + shift[0], c.MAX_SHIFT + shift[1]
        return _thumbnail(transmission.halve(padded[top : top + height, left : left + width], 0, 1))


def _thumbnail(plane: Samples) -> Samples:
    while plane.size > c.THUMBNAIL_SAMPLES:
        plane = transmission.halve(plane, -2, 1)
    return plane


def _rms_difference(a: Samples, b: Samples, steps: int) -> float:
    depth = (256 * steps).bit_length()  # rounding can reach level 256
    return math.sqrt(basic.squared_error(a, b, depth, 1) / a.size) / steps


def motion(a: Picture, b: Picture) -> float:
    return _rms_difference(a.quarter, b.quarter, _QUARTER_STEPS)


def mismatches(thumbnail: Samples, others: Sequence[Samples]) -> list[float]:
    """For each of `others`, the share of variance that no gain and offset explain: 0 to 1."""
    moments = transmission.covariances(thumbnail, others)
    own, other, shared = np.maximum(moments, 0) / _QUARTER_STEPS**2 + c.FLAT_VARIANCE
    unexplained: list[float] = np.maximum(1 - shared * shared / (own * other), 0).tolist()
    return unexplained


def best_shift(reference: Picture, distorted: Picture, previous: Shift) -> Shift:
    height, width = reference.half.shape

    def inner(picture: Picture, down: int, right: int) -> Samples:
        edge = c.SHIFT_BORDER
        return picture.half[edge + down : height - edge + down, edge + right : width - edge + right]

    target = inner(reference, 0, 0)
    best, least = previous, math.inf
    for shift in dict.fromkeys((previous, *_SHIFTS)):
        cost = c.SHIFT_COST * (abs(shift[0]) + abs(shift[1]))
        if cost < least:
            cost += _rms_difference(target, inner(distorted, *shift), _HALF_STEPS)
            if cost < least:
                best, least = shift, cost
    return best


def _overlap(picture: Picture, down: int, right: int) -> Samples:
    """What is left of a half-size picture that is moved up and left by so much."""
    height, width = picture.half.shape
    return picture.half[max(down, 0) : height + min(down, 0), max(right, 0) : width + min(right, 0)]


def _middle_and_top(values: Doubles) -> float:
    """The trimmed mean, plus a multiple of the largest values' excess over it."""
    ordered = np.sort(values)
    tail = max(1, int(c.TRIMMED_SHARE * ordered.size))
    middle = ordered[tail:-tail].sum() / (ordered.size - 2 * tail)
    return float(middle + c.TAIL_WEIGHT * (ordered[-tail:].sum() / tail - middle))


def _grid_and_edges(half: Samples, threads: int) -> tuple[float, float]:
    means = transmission.edge_means(half, 1 / _HALF_STEPS, c.EDGE_DEAD_ZONE, threads)
    across, down = means[:2], means[2:]
    strongest = (max(across) + max(down)) / 2
    return strongest - (min(across) + min(down)) / 2, strongest


def damage(reference: Picture, distorted: Picture, shift: Shift, threads: int) -> tuple[float, float, float]:
    """A frame's dissimilarity, difference and blockiness."""
    down, right = shift
    halves = _overlap(reference, -down, -right), _overlap(distorted, down, right)
    quarters = reference.quarter, distorted.quarter
    if down or right:
        quarters = transmission.halve(halves[0], 0, threads), transmission.halve(halves[1], 0, threads)
    original, processed, shared = (
        transmission.block_covariances(*quarters, c.BLOCK_SIDE, threads) / _QUARTER_STEPS**2
    )
    gain = (shared + c.SIMILARITY_OFFSET) / (original + c.SIMILARITY_OFFSET)
    difference = np.sqrt(np.maximum(gain * gain * processed - 2 * gain * shared + original, 0))

    (own_grid, _), (grid, edges) = (_grid_and_edges(half, threads) for half in halves)
    blockiness = min(max(grid - own_grid, 0) / (1 + edges), 1)
    return _middle_and_top(1 - gain), _middle_and_top(difference), blockiness
