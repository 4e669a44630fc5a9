"""Exhaustive block matching."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framegauge.reference._sobel import blocks_of


def motion_search(
    current: ArrayLike, target: ArrayLike, reach: int = 16
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """For each whole 8x8 block, the smallest sum of absolute differences inside `target`, and its `(dy, dx)`.

    Of equal costs the shortest vector wins, then the smallest dy, then the smallest dx.
    """
    blocks = blocks_of(current)
    height, width = np.shape(target)
    padded = np.pad(np.asarray(target, np.float64), reach, constant_values=np.inf)
    costs = np.full(blocks.shape[:2], np.inf)
    vectors = np.zeros((*costs.shape, 2), np.int64)
    shifts = product(range(-reach, reach + 1), repeat=2)
    for dy, dx in sorted(shifts, key=lambda shift: (shift[0] ** 2 + shift[1] ** 2, shift)):
        shifted = padded[reach + dy : reach + dy + height, reach + dx : reach + dx + width]
        candidates = np.abs(blocks_of(shifted) - blocks).sum(axis=2)
        vectors[candidates < costs] = dy, dx
        costs = np.minimum(costs, candidates)
    return costs.astype(np.int64), vectors
