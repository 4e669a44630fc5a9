"""Visual signal-to-noise ratio."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]

_K, _GAMMA = 0.02874, 2.2
_A0, _A1, _A2 = 59.8, -0.1258, -0.1087
_ALPHA = 0.04
_CAP = 100.0
_LEVELS = np.arange(1, 6)

# The 9/7 analysis filters, from the middle outwards.
_LOW = (0.85269867900889, 0.37740285561283, -0.11062440441844, -0.02384946501956, 0.03782845550726)
_HIGH = (-0.78848561640558, 0.41809227322162, 0.04068941760916, -0.06453888262870)


def vsnr(
    reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8, distance: float = 19.1, ppi: float = 96
) -> float:
    """The `vsnr` of two luma planes. It is NaN if the reference is flat and the error is not."""
    image, received = (
        _padded(np.asarray(p, np.float64) / 2 ** (bit_depth - 8)) for p in (reference, distorted)
    )
    if np.ptp(received - image) == 0:
        return _CAP
    if np.ptp(image) == 0:
        return math.nan

    mean = image.mean()
    error = np.clip(received - image + mean, 0, 255)
    if bit_depth == 8:
        error = np.floor(error + 0.5)
    luminance = _luminance(image).mean()
    image_contrast = _luminance(image).std() / luminance
    error_contrast = _luminance(error).std() / luminance if np.ptp(error) > 0 else 0

    zeta = luminance * (_K * mean) ** (1 - _GAMMA) / (_K * _GAMMA)
    variances = _detail_variances(image)
    if variances.max() <= 1e-9:
        variances[:] = 0
    image_bands = np.sqrt(variances) / (zeta * 2.0**_LEVELS)
    error_bands = np.sqrt(_detail_variances(error)) / (zeta * 2.0**_LEVELS)
    frequencies = ppi * distance * math.tan(math.radians(1)) / 2.0**_LEVELS

    def distortion_at(visibility: float) -> _Array:
        p, q = _A2 + (-1 - _A2) * visibility, _A1 + (1 - _A1) * visibility
        ratios = _A0 * (1 - visibility) * frequencies ** (p * np.log(frequencies) + q)
        distortion: _Array = image_bands / ratios
        return distortion

    if error_contrast <= np.linalg.norm(distortion_at(0)):
        return _CAP
    low, high = 0.0, 1.0
    for _ in range(48):
        visibility = (low + high) / 2
        contrast = np.linalg.norm(distortion_at(visibility))
        if abs(contrast - error_contrast) < 0.01 * error_contrast:
            break
        low, high = (visibility, high) if contrast < error_contrast else (low, visibility)

    precedence = np.linalg.norm(distortion_at(visibility) - error_bands)
    noise = _ALPHA * error_contrast + (1 - _ALPHA) * precedence / math.sqrt(2)
    return min(20 * math.log10(image_contrast / noise), _CAP)


def _luminance(plane: _Array) -> _Array:
    return (_K * plane) ** _GAMMA


def _padded(plane: _Array) -> _Array:
    """MeTriX MuX's padding to multiples of 32: mirrored strips, and flat corners."""
    extra = [max(128, -(-side // 32) * 32) - side for side in plane.shape]
    (top, _), (left, _) = margins = [((count + 1) // 2, count // 2) for count in extra]
    padded = np.pad(plane, margins, "reflect")
    bottom, right = top + plane.shape[0], left + plane.shape[1]
    padded[:top, :left] = plane[1, 1]
    padded[:top, right:] = plane[1, -2]
    padded[bottom:, :left] = plane[-2, 1]
    padded[bottom:, right:] = plane[-2, -2]
    return padded


def _halves(plane: _Array) -> list[_Array]:
    """The low and the high band of each row, transposed."""
    bands = []
    for first, taps in enumerate((_LOW, _HIGH)):
        kernel = np.array(taps[:0:-1] + taps)
        mirrored = np.pad(plane, ((0, 0), (len(taps) - 1,) * 2), "reflect")
        bands.append((sliding_window_view(mirrored, len(kernel), axis=1)[:, first::2] @ kernel).T)
    return bands


def _detail_variances(plane: _Array) -> _Array:
    """For each level, finest first, the sum of its three detail bands' variances."""
    variances = []
    for _ in _LEVELS:
        plane, *details = (band for half in _halves(plane) for band in _halves(half))
        variances.append(sum(band.var() for band in details))
    return np.array(variances)
