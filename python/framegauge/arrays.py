"""The array types that the kernels take, and the checks that turn a user's array into one."""

from typing import Any, TypeAlias

import numpy as np

from framegauge._core import preparation
from framegauge.arguments import whole_number
from framegauge.errors import InputError, UsageError

Samples: TypeAlias = np.ndarray[Any, np.dtype[Any]]
"""A 2-D plane of uint8 or uint16 whose rows may be padded or run upwards."""
Floats: TypeAlias = np.ndarray[Any, np.dtype[np.float32]]
Doubles: TypeAlias = np.ndarray[Any, np.dtype[np.float64]]

LONGEST_SIDE = 16384


def as_samples(array: object) -> Samples:
    """`array` as a plane. It is copied only if the samples in a row are not adjacent, aligned and native."""
    plane = array if type(array) is np.ndarray else np.asarray(array)
    if plane.dtype.kind != "u" or plane.itemsize > 2:
        raise InputError(f"samples must be uint8 or uint16, not {plane.dtype}")
    if plane.ndim != 2:
        raise InputError(f"a plane must be a 2-D array, not one of shape {plane.shape}")
    height, width = plane.shape
    if not (0 < width <= LONGEST_SIDE and 0 < height <= LONGEST_SIDE):
        raise InputError(f"a plane's sides must be 1 to {LONGEST_SIDE}, not {width}x{height}")
    if plane.strides[1] == 1 == plane.itemsize:
        return plane
    if plane.strides[1] == plane.itemsize and plane.flags.aligned and plane.dtype.isnative:
        return plane
    return np.array(plane, dtype=plane.dtype.newbyteorder("="), order="C")


def checked_depth(plane: Samples, bit_depth: int | None) -> int:
    """The depth of `plane`. That of uint16 is never guessed, and every sample must fit it."""
    if plane.itemsize == 1:
        if bit_depth not in (None, 8):
            raise UsageError(f"bit_depth is {bit_depth}, but the samples are uint8")
        return 8
    if bit_depth is None:
        raise UsageError("uint16 samples need bit_depth= (for example 10): the range is never guessed")
    bit_depth = whole_number("bit_depth", bit_depth, 8, 16)
    if bit_depth < 16 and (needed := preparation.depth_needed(plane)) > bit_depth:
        raise InputError(
            f"bit_depth is {bit_depth}, but a sample is {plane.max()}, which needs {needed} bits"
        )
    return bit_depth
