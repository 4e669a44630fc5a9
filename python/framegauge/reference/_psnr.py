"""Squared error and PSNR."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def squared_error(reference: ArrayLike, distorted: ArrayLike) -> int:
    """The sum of squared differences, in integers because float64 could not hold it exactly."""
    return int(np.sum((np.asarray(reference, np.int64) - np.asarray(distorted, np.int64)) ** 2))


def psnr(
    reference: Sequence[ArrayLike | tuple[ArrayLike, ...]],
    distorted: Sequence[ArrayLike | tuple[ArrayLike, ...]],
    *,
    bit_depth: int = 8,
) -> dict[str, float]:
    """The `psnr` scores of two clips, whose frames are luma planes or `(y, u, v)` tuples."""
    clips = [[f if isinstance(f, tuple) else (f,) for f in clip] for clip in (reference, distorted)]
    errors = np.array([list(map(squared_error, x, y)) for x, y in zip(*clips, strict=True)], np.float64)
    sizes = np.array([np.size(plane) for plane in clips[0][0]])
    mse = dict(zip(("psnr_y", "psnr_u", "psnr_v"), (errors / sizes).T, strict=False))
    mse["psnr"] = errors.sum(axis=1) / sizes.sum()

    def capped_decibels(error: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.minimum(10 * np.log10((2**bit_depth - 1) ** 2 / error), 100)

    scores = {"mse_y": float(mse["psnr_y"].mean())}
    for key, series in mse.items():
        scores[key] = float(capped_decibels(series).mean())
        scores[f"{key}_global"] = float(capped_decibels(series.mean()))
    return scores
