"""Visual information fidelity in the pixel domain."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_EYE_NOISE = 2.0
_LEAST_VARIANCE = 1e-10


def vifp(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> float:
    """The `vifp` of two luma planes. It is NaN if the reference is flat."""
    x, y = (np.asarray(plane, np.float64) / 2 ** (bit_depth - 8) for plane in (reference, distorted))
    preserved = available = 0.0
    for scale, taps in enumerate((17, 9, 5, 3)):
        window = np.exp(-0.5 * ((np.arange(taps) - taps // 2) / (taps / 5)) ** 2)
        window /= window.sum()
        if scale > 0:
            x, y = (_filter(plane, window)[::2, ::2] for plane in (x, y))
        var_x, var_y, covariance = (_covariance(a, b, window) for a, b in ((x, x), (y, y), (x, y)))
        var_x[var_x < _LEAST_VARIANCE] = 0
        has_gain = (var_x > 0) & (var_y >= _LEAST_VARIANCE) & (covariance >= 0)
        gain = np.where(has_gain, covariance / (var_x + _LEAST_VARIANCE), 0)
        noise = np.maximum(var_y - gain * covariance, _LEAST_VARIANCE)
        preserved += np.log1p(gain**2 * var_x / (noise + _EYE_NOISE)).sum()
        available += np.log1p(var_x / _EYE_NOISE).sum()
    return float(preserved / available) if available > 0 else math.nan


def _filter(plane: NDArray[np.float64], window: NDArray[np.float64]) -> NDArray[np.float64]:
    """The weighted mean of each window that lies inside the plane."""
    for axis in (0, 1):
        plane = sliding_window_view(plane, len(window), axis) @ window
    return plane


def _covariance(
    a: NDArray[np.float64], b: NDArray[np.float64], window: NDArray[np.float64]
) -> NDArray[np.float64]:
    return _filter(a * b, window) - _filter(a, window) * _filter(b, window)
