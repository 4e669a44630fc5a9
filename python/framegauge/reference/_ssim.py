"""Wang's SSIM and MS-SSIM, and FFmpeg's SSIM. Each takes one frame; a clip's score is the mean."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Plane = NDArray[np.float64]


def _gaussian_mean(plane: _Plane) -> _Plane:
    taps = np.exp(-(np.arange(-5, 6) ** 2) / (2 * 1.5**2))
    taps /= taps.sum()
    down = (sliding_window_view(plane, 11, axis=0) * taps).sum(axis=2)
    mean: _Plane = (sliding_window_view(down, 11, axis=1) * taps).sum(axis=2)
    return mean


def _ssim_terms(reference: ArrayLike, distorted: ArrayLike, bit_depth: int) -> tuple[_Plane, _Plane]:
    """The luminance term, and the contrast and structure term."""
    x, y = np.asarray(reference, np.float64), np.asarray(distorted, np.float64)
    c1, c2 = (0.01 * (2**bit_depth - 1)) ** 2, (0.03 * (2**bit_depth - 1)) ** 2
    x_mean, y_mean = _gaussian_mean(x), _gaussian_mean(y)
    variances = _gaussian_mean(x**2 + y**2) - x_mean**2 - y_mean**2
    covariance = _gaussian_mean(x * y) - x_mean * y_mean
    return (2 * x_mean * y_mean + c1) / (x_mean**2 + y_mean**2 + c1), (2 * covariance + c2) / (variances + c2)


def gaussian_ssim(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> _Plane:
    """The SSIM at each place where the 11x11 Gaussian window fits."""
    luminance, contrast_structure = _ssim_terms(reference, distorted, bit_depth)
    return luminance * contrast_structure


def box_shrink(plane: ArrayLike, factor: int) -> _Plane:
    """Means of boxes that start `(factor - 1) // 2` before every `factor`-th sample, with mirrored edges."""
    samples = np.asarray(plane, np.float64)
    rows, columns = (-(-side // factor) for side in samples.shape)
    padded = np.pad(samples, ((factor - 1) // 2, factor), mode="symmetric")
    boxes = padded[: rows * factor, : columns * factor].reshape(rows, factor, columns, factor)
    means: _Plane = boxes.mean(axis=(1, 3))
    return means


def ssim(
    reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8, downsample: str = "none"
) -> float:
    """The `ssim` of two luma planes."""
    factor = max(1, int(min(np.shape(reference)) / 256 + 0.5)) if downsample == "auto" else 1
    x, y = box_shrink(reference, factor), box_shrink(distorted, factor)
    return float(gaussian_ssim(x, y, bit_depth=bit_depth).mean())


def ms_ssim(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> float:
    """The `ms_ssim` of two luma planes; with a side under 176, that of `scales=auto`."""
    exponents = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])
    scales = int(np.log2(min(np.shape(reference)) / 11)) + 1
    if scales < 5:
        exponents = exponents[:scales] / exponents[:scales].sum()
    x, y = reference, distorted
    means = []
    for _ in exponents[:-1]:
        means.append(_ssim_terms(x, y, bit_depth)[1].mean())
        x, y = box_shrink(x, 2), box_shrink(y, 2)
    means.append(gaussian_ssim(x, y, bit_depth=bit_depth).mean())
    return float(np.prod(np.maximum(means, 0) ** exponents))


def ssim_ffmpeg(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> float:
    """FFmpeg's SSIM of one plane. `ssim_ffmpeg` is the mean over planes, weighted by their sizes."""
    x, y = (sliding_window_view(np.asarray(p, np.float64), (8, 8))[::4, ::4] for p in (reference, distorted))
    a, b, squares, products = (values.sum(axis=(2, 3)) for values in (x, y, x**2 + y**2, x * y))
    peak = 2**bit_depth - 1
    c1, c2 = np.floor(0.01**2 * peak**2 * 64 + 0.5), np.floor(0.03**2 * peak**2 * 64 * 63 + 0.5)
    above = (2 * a * b + c1) * (2 * (64 * products - a * b) + c2)
    below = (a**2 + b**2 + c1) * (64 * squares - a**2 - b**2 + c2)
    return float(np.mean(above / below))
