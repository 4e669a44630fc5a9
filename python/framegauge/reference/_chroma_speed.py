"""SpEED-QA on the chroma planes: the chroma feature of VMAF v1."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]


def chroma_speed(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    *,
    bit_depth: int = 8,
    prescale: float = 1,
    sigma_nn: float = 0.19,
    nn_floor: float = 0.1,
    max_val: float = 45,
) -> float | None:
    """The feature of two frames, each given as `(y, u, v)`. None where it is absent."""
    active_from = 25 * math.log2(2 * math.pi * math.e * (1 + nn_floor) * sigma_nn)
    scores, any_active = [], False
    for pair in zip(_chroma(reference), _chroma(distorted), strict=True):
        before, after = (
            _blocks(_detail(plane / 2 ** (bit_depth - 8) - 128, prescale), sigma_nn) for plane in pair
        )
        if before is None or after is None:
            continue
        (variance, entropy), (new_variance, new_entropy) = before, after
        active = (entropy >= active_from) | (new_entropy >= active_from)
        change = entropy * np.log2(1 + variance) - new_entropy * np.log2(
            1 + 0.75 * variance + 0.25 * new_variance
        )
        scores.append(np.mean(abs(change) * active))
        any_active |= bool(active.any())
    return min(float(np.mean(scores)), max_val) if any_active else None


def _chroma(frame: Sequence[ArrayLike]) -> list[_Array]:
    """An odd side of the luma rounds the chroma's down."""
    luma, *planes = (np.asarray(plane, np.float64) for plane in frame)
    cut = []
    for plane in planes:
        height, width = (
            whole // round(whole / part) for whole, part in zip(luma.shape, plane.shape, strict=True)
        )
        cut.append(plane[:height, :width])
    return cut


def _detail(plane: _Array, prescale: float) -> _Array:
    for _ in range(2):
        size, scaled = len(plane), math.floor(len(plane) * prescale + 0.5)
        positions = (np.arange(scaled) + 0.5) * size / scaled - 0.5
        plane = np.array([np.interp(positions, np.arange(size), column) for column in plane.T])
    height, width = (side // 16 for side in plane.shape)
    if min(height, width) < 5:
        return np.zeros((5, 5))
    small = _blurred(plane, 9, 3.6)[::16, ::16][:height, :width]
    return (small - _blurred(small, 3, 0.6))[: height // 5 * 5, : width // 5 * 5]


def _blurred(plane: _Array, taps: int, deviation: float) -> _Array:
    weights = np.exp(-((np.arange(taps) - taps // 2) ** 2) / (2 * deviation**2))
    plane = np.pad(plane, taps // 2, "reflect")
    for axis in range(2):
        plane = sliding_window_view(plane, taps, axis) @ (weights / weights.sum())
    return plane


def _blocks(detail: _Array, noise: float) -> tuple[_Array, _Array] | None:
    """The variance and the entropy of each block; None if the patches' covariance is singular."""
    windows = sliding_window_view(detail, (5, 5))
    patches = windows.reshape(-1, 25)
    centred = patches - patches.mean(axis=0)
    covariance = centred.T @ centred / len(patches)
    eigenvalues = np.linalg.eigvalsh(covariance)
    if eigenvalues.min() < 1e-6:
        return None
    blocks = windows[::5, ::5].reshape(-1, 25)
    variances = np.sum(blocks * np.linalg.solve(covariance, blocks.T).T, axis=1) / 25
    return variances, np.log2(2 * np.pi * np.e * (np.outer(variances, eigenvalues) + noise)).sum(axis=1)
