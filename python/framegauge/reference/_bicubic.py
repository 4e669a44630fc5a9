"""Bicubic scaling: Mitchell and Netravali's cubic with B = 0 and C = 0.6, widened when it shrinks."""

from typing import Any

import numpy as np

_B, _C = 0.0, 0.6


def _cubic(distance: Any) -> Any:
    x = np.abs(distance)
    near = (12 - 9 * _B - 6 * _C) * x**3 + (-18 + 12 * _B + 6 * _C) * x**2 + 6 - 2 * _B
    far = (-_B - 6 * _C) * x**3 + (6 * _B + 30 * _C) * x**2 + (-12 * _B - 48 * _C) * x + 8 * _B + 24 * _C
    return np.select([x < 1, x < 2], [near, far]) / 6


def _matrix(source: int, target: int) -> Any:
    """As in FFmpeg, the step has 16 binary places, and an output has a fixed count of taps."""
    step = np.floor(source / target * 65536 + 0.5) / 65536
    spread = max(1.0, source / target)
    count = max(1, min(1 + int(np.ceil(4 * spread)), source - 2))
    matrix = np.zeros((target, source))
    for output in range(target):
        centre = (output + 0.5) * step - 0.5
        first = int(centre - (count - 2) / 2)
        for position in range(first, first + count):
            matrix[output, min(max(position, 0), source - 1)] += _cubic((position - centre) / spread)
    return matrix / matrix.sum(axis=1, keepdims=True)


def bicubic(plane: Any, width: int, height: int, bit_depth: int = 8) -> Any:
    """The plane at another size, not rounded. Overshoot is cut off at 2^bit_depth between the two passes."""
    across = np.minimum(plane @ _matrix(plane.shape[1], width).T, 2**bit_depth)
    return np.clip(_matrix(plane.shape[0], height) @ across, 0, 2**bit_depth - 1)
