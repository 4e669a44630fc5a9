"""Sobel gradients, and P.910's spatial and temporal information."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def blocks_of(plane: ArrayLike) -> NDArray[np.float64]:
    """The whole 8x8 blocks, with shape (rows, columns, 64)."""
    samples = np.asarray(plane, np.float64)
    rows, columns = samples.shape[0] // 8, samples.shape[1] // 8
    return (
        samples[: 8 * rows, : 8 * columns]
        .reshape(rows, 8, columns, 8)
        .swapaxes(1, 2)
        .reshape(rows, columns, 64)
    )


def sobel_magnitude(plane: ArrayLike) -> NDArray[np.float64]:
    """The magnitude of the unscaled 3x3 Sobel pair, with edges repeated."""
    padded = np.pad(np.asarray(plane, np.float64), 1, mode="edge")
    smoothed_down = padded[:-2] + 2 * padded[1:-1] + padded[2:]
    smoothed_across = padded[:, :-2] + 2 * padded[:, 1:-1] + padded[:, 2:]
    across = smoothed_down[:, 2:] - smoothed_down[:, :-2]
    down = smoothed_across[2:] - smoothed_across[:-2]
    magnitude: NDArray[np.float64] = np.sqrt(across**2 + down**2)
    return magnitude


def sobel_block_statistics(plane: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The mean and the standard deviation (over 63) of the magnitude in each whole 8x8 block."""
    blocks = blocks_of(sobel_magnitude(plane))
    # Taking off one of its values changes nothing, but that a constant block gives exactly 0.
    return blocks.mean(axis=2), (blocks - blocks[..., :1]).std(axis=2, ddof=1)


def si_ti(plane: ArrayLike, previous: ArrayLike | None = None) -> tuple[float, float]:
    """Classic SI and TI of one frame, in code values. TI is NaN without the previous frame."""
    si = sobel_magnitude(plane)[1:-1, 1:-1].std()
    ti = np.nan if previous is None else (np.asarray(plane, np.float64) - np.asarray(previous)).std()
    return float(si), float(ti)
