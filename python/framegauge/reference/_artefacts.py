"""Blockiness and blur of one luma plane."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Integers = NDArray[np.int64]

_SMOOTHING = np.array(
    [[2, 4, 5, 4, 2], [4, 9, 12, 9, 4], [5, 12, 15, 12, 5], [4, 9, 12, 9, 4], [2, 4, 5, 4, 2]]
)
_SOBEL = np.array([[-1, 0, 1], [-2, 0, 2], [-1, 0, 1]])
_MOST_STEPS = 50


def blockiness(luma: ArrayLike, *, bit_depth: int = 8) -> float:
    """How far the steps on the most marked grid, across or down, stand out from the steps off it."""
    picture = _eight_bits(luma, bit_depth)
    return max(_strongest_grid(picture), _strongest_grid(picture.T))


def blur(luma: ArrayLike, *, bit_depth: int = 8) -> float:
    """The mean width of the edges, in pixels. NaN where the widths sum to less than 2."""
    picture = _eight_bits(luma, bit_depth)
    smoothed = picture.copy()
    smoothed[2:-2, 2:-2] = _filtered(picture, _SMOOTHING) // _SMOOTHING.sum()
    tenths = []
    for row, column, down, right in _edges(smoothed):
        sense = 1 if smoothed[row, column] > smoothed[row - down, column - right] else -1
        backwards = _walk(smoothed, row, column, -down, -right, -sense)
        forwards = _walk(smoothed, row, column, down, right, sense)
        if backwards is not None and forwards is not None and backwards + forwards > 0:
            tenths.append((backwards + forwards) * (7 if down and right else 10))
    return sum(tenths) / (10 * len(tenths)) if sum(tenths) >= 20 else math.nan


def _eight_bits(luma: ArrayLike, bit_depth: int) -> _Integers:
    return np.asarray(luma, np.int64) >> (bit_depth - 8)


def _strongest_grid(picture: _Integers) -> float:
    sevens = sliding_window_view(np.abs(np.diff(picture[1:], axis=1)), 7, axis=1)
    steps = sevens[..., 3]
    places = np.arange(3, picture.shape[1] - 4)
    profile = np.zeros(picture.shape[1])
    profile[places] = (steps / np.maximum(sevens.sum(axis=2) - steps, 1)).mean(axis=0)
    ratios = []
    for period in range(3, 25):
        is_on_grid = places % period == period - 1
        if (on := places[is_on_grid]).size:
            near_grid = np.max([profile[on - 1], profile[on], profile[on + 1]], axis=0)
            ratios.append(near_grid.mean() / max(profile[places[~is_on_grid]].mean(), 0.001))
    return float(max(ratios))


def _filtered(picture: _Integers, kernel: _Integers) -> _Integers:
    """At each place where the kernel fits."""
    sums: _Integers = np.einsum("ijkl,kl->ij", sliding_window_view(picture, kernel.shape), kernel)
    return sums


def _edges(smoothed: _Integers) -> list[list[int]]:
    """Each edge's row and column, and the step across it: down, then right."""
    gx, gy = (np.pad(_filtered(smoothed, kernel), 1) for kernel in (_SOBEL, _SOBEL.T))
    gradient = np.abs(gx) + np.abs(gy)
    is_shallow = 65536 * np.abs(gy) < 27146 * np.abs(gx)
    is_steep = 65536 * np.abs(gy) >= 158218 * np.abs(gx)
    down = np.select([is_shallow, is_steep], [0, 1], np.sign(gx * gy))
    right = np.where(is_steep, 0, 1)

    rows, columns = np.indices(gradient.shape)
    padded = np.pad(gradient, 1)
    rivals = [padded[rows + 1 + way * down, columns + 1 + way * right] for way in (-1, 1)]
    is_peak = gradient > np.maximum(*rivals)
    is_near_strong = sliding_window_view(np.pad(is_peak & (gradient > 30), 1), (3, 3)).any(axis=(2, 3))
    is_edge = is_peak & (gradient > 15) & is_near_strong
    edges: list[list[int]] = np.stack([rows, columns, down, right], axis=2)[is_edge].tolist()
    return edges


def _walk(smoothed: _Integers, row: int, column: int, down: int, right: int, sense: int) -> int | None:
    """For how many steps the samples go on rising (`sense` 1) or falling (-1). None if that leads outside."""
    for steps in range(_MOST_STEPS):
        if not (0 <= row + down < smoothed.shape[0] and 0 <= column + right < smoothed.shape[1]):
            return None
        if sense * (smoothed[row + down, column + right] - smoothed[row, column]) <= 0:
            return steps
        row, column = row + down, column + right
    return _MOST_STEPS
