"""Made-up pictures."""

import numpy as np


def noise(width, height, bit_depth=8, seed=0):
    dtype = np.uint8 if bit_depth == 8 else np.uint16
    return np.random.default_rng(seed).integers(0, 2**bit_depth, (height, width), dtype)


def deepened(plane, bit_depth):
    """An 8-bit plane, shifted up."""
    return plane if bit_depth == 8 else plane.astype(np.uint16) << (bit_depth - 8)
