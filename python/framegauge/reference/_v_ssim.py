"""Video SSIM, weighted by brightness and motion."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framegauge.reference._block_ssim import block_ssim
from framegauge.reference._motion import motion_search
from framegauge.reference._sobel import blocks_of


def v_ssim(
    reference: Sequence[ArrayLike | tuple[ArrayLike, ...]],
    distorted: Sequence[ArrayLike | tuple[ArrayLike, ...]],
    *,
    bit_depth: int = 8,
) -> float:
    """The `v_ssim` of two clips, whose frames are luma planes or `(y, u, v)` tuples."""
    x, y = ([_full_size_planes(frame) for frame in clip] for clip in (reference, distorted))
    scores, weights = [], []
    for x_planes, y_planes in zip(x, y, strict=True):
        maps = [block_ssim(a, b, bit_depth=bit_depth) for a, b in zip(x_planes, y_planes, strict=True)]
        windows = maps[0] if len(maps) == 1 else 0.8 * maps[0] + 0.1 * maps[1] + 0.1 * maps[2]
        brightness = blocks_of(x_planes[0]).mean(axis=2) / 2 ** (bit_depth - 8)
        lit = np.clip((brightness - 40) / 10, 0, 1)
        scores.append(_weighted_mean(windows, lit))
        weights.append(lit.sum())

    motions = [
        np.linalg.norm(motion_search(now[0], after[0], 24)[1], axis=2).mean() / 16
        for now, after in pairwise(x)
    ]
    motions.append(motions[-1] if motions else 0)
    slow = np.clip((1.2 - np.array(motions)) / 0.4, 0, 1)
    return _weighted_mean(np.array(scores), slow * weights)


def _weighted_mean(values: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    return float(np.average(values, weights=weights if weights.any() else None))


def _full_size_planes(frame: ArrayLike | tuple[ArrayLike, ...]) -> list[NDArray[np.float64]]:
    """The planes, with each chroma sample repeated to cover its luma samples."""
    planes = [np.asarray(plane, np.float64) for plane in (frame if isinstance(frame, tuple) else (frame,))]
    for axis, side in enumerate(planes[0].shape):
        for index, plane in enumerate(planes):
            step = next(step for step in (1, 2, 4) if step * plane.shape[axis] >= side)
            planes[index] = plane.take(np.arange(side) // step, axis)
    return planes
