"""libvmaf's SSIM and MS-SSIM. Each takes one frame; a clip's score is the mean."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Plane = NDArray[np.float64]

# From the centre outwards. Both sum to 1.000002, and libvmaf holds them as float32 without normalising.
_WINDOW = (0.266012, 0.213006, 0.109361, 0.036001, 0.007599, 0.001028)
_LOW_PASS = (0.602914, 0.266846, -0.078201, -0.016828, 0.026727)
_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


def _filtered(plane: _Plane, half: Sequence[float]) -> _Plane:
    """Wherever the filter fits."""
    taps = np.array([*half[:0:-1], *half], np.float32)
    for axis in (0, 1):
        plane = sliding_window_view(plane, len(taps), axis=axis) @ taps
    return plane


def terms(x: _Plane, y: _Plane) -> tuple[_Plane, _Plane, _Plane]:
    """The luminance, contrast and structure terms of two planes on the 8-bit scale."""
    x_mean, y_mean = _filtered(x, _WINDOW), _filtered(y, _WINDOW)
    x_variance = np.maximum(_filtered(x * x, _WINDOW) - x_mean**2, 0)
    y_variance = np.maximum(_filtered(y * y, _WINDOW) - y_mean**2, 0)
    deviations = np.sqrt(x_variance * y_variance)
    covariance = _filtered(x * y, _WINDOW) - x_mean * y_mean
    covariance[(covariance < 0) & (deviations == 0)] = 0
    return (
        (2 * x_mean * y_mean + _C1) / (x_mean**2 + y_mean**2 + _C1),
        (2 * deviations + _C2) / (x_variance + y_variance + _C2),
        (covariance + _C2 / 2) / (deviations + _C2 / 2),
    )


def shrink(plane: _Plane, factor: int) -> _Plane:
    """Means of boxes that start `factor // 2` before every `factor`-th sample, with mirrored edges."""
    if factor == 1:
        return plane
    rows, columns = (side // factor + side % 2 for side in plane.shape)
    padded = np.pad(plane, (factor // 2, factor), mode="symmetric")
    boxes = padded[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    means: _Plane = boxes.mean(axis=(1, 3))
    return means


def halve(plane: _Plane) -> _Plane:
    """The even rows and columns, after the low-pass filter of the 9/7 wavelet."""
    return _filtered(np.pad(plane, 4, mode="symmetric"), _LOW_PASS)[::2, ::2]


def float_ssim(
    reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8, scale: int | str = "auto"
) -> float:
    """The `float_ssim` of two luma planes."""
    x, y = (np.asarray(plane, np.float64) / 2 ** (bit_depth - 8) for plane in (reference, distorted))
    factor = max(1, int(min(x.shape) / 256 + 0.5)) if scale == "auto" else int(scale)
    luminance, contrast, structure = terms(shrink(x, factor), shrink(y, factor))
    return float(np.mean(luminance * contrast * structure))


def float_ms_ssim(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> float:
    """The `float_ms_ssim` of two luma planes."""
    x, y = (np.asarray(plane, np.float64) / 2 ** (bit_depth - 8) for plane in (reference, distorted))
    score = 1.0
    for exponent in (0.0448, 0.2856, 0.3001, 0.2363, 0.1333):
        luminance, contrast, structure = terms(x, y)
        score *= max(contrast.mean() * structure.mean(), 0) ** exponent
        x, y = halve(x), halve(y)
    return float(score * max(luminance.mean(), 0) ** 0.1333)
