"""The content measures of one clip."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framegauge.reference._motion import motion_search
from framegauge.reference._sobel import si_ti


def _perceptual(codes: NDArray[np.float64], full_range: bool, transfer: str) -> NDArray[np.float64]:
    """`codes` are divided by the peak if `full_range`, and otherwise on the 8-bit scale."""
    v = np.clip(codes if full_range else (codes - 16) / 219, 0, 1)
    if transfer == "pq":
        return 255 * v
    if transfer == "hlg":
        q = np.where(v <= 0.5, v**2 / 3, np.exp((v - 1.00429347) / 0.17883277) - 0.02372241)
        luminance = 0.01 + 999.99 * q**1.2
    else:
        luminance = 0.1 + 299.9 * v**2.4
    y = (luminance / 10000) ** (2610 / 16384)
    signal: NDArray[np.float64] = ((3424 / 4096 + 2413 / 128 * y) / (1 + 2392 / 128 * y)) ** (2523 / 32)
    return 255 * signal


def content(
    clip: Sequence[ArrayLike],
    *,
    bit_depth: int = 8,
    reach: int = 16,
    full_range: bool = False,
    transfer: str = "sdr",
) -> dict[str, float]:
    """`sad`, and SI and TI in both forms, of two or more luma planes. `transfer` is sdr, hlg or pq."""
    codes = np.asarray(clip, np.float64)
    scale = 2 ** (bit_depth - 8)
    costs = [motion_search(frame, following, reach)[0] for frame, following in pairwise(codes)]
    measures = {"sad": float(np.mean(costs) / 64 / scale)}
    perceptual = _perceptual(codes / (2**bit_depth - 1 if full_range else scale), full_range, transfer)
    for suffix, frames in (("", codes / scale), ("_2021", perceptual)):
        si = [si_ti(frame)[0] for frame in frames]
        ti = [si_ti(frame, previous)[1] for previous, frame in pairwise(frames)]
        for name, series in (("si", si), ("ti", ti)):
            measures[name + suffix] = max(series)
            measures[f"{name}_mean{suffix}"] = float(np.mean(series))
    return measures
