"""NIQE of one luma plane."""

import math
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Values = NDArray[np.float64]

_PATCH = 96
_HALVING = np.array([-3, -9, 29, 111, 111, 29, -9, -3]) / 256
_ALPHAS = np.arange(200, 10001) / 1000


def niqe(luma: ArrayLike, mean: ArrayLike, covariance: ArrayLike, *, bit_depth: int = 8) -> float:
    """The distance from a model's `mean` and `covariance`. NaN unless two patches have all their features."""
    features = patch_features(luma, bit_depth)
    features = features[~np.isnan(features).any(axis=1)]
    if len(features) < 2:
        return math.nan
    gap = np.ravel(mean) - features.mean(axis=0)
    return math.sqrt(gap @ np.linalg.pinv((np.asarray(covariance) + np.cov(features.T)) / 2) @ gap)


def patch_features(luma: ArrayLike, bit_depth: int = 8) -> _Values:
    """A row of 36 for each patch, in reading order. A fit without values of both signs gives NaN."""
    picture = np.asarray(luma, np.float64) / 2 ** (bit_depth - 8)
    picture = picture[: picture.shape[0] // _PATCH * _PATCH, : picture.shape[1] // _PATCH * _PATCH]
    halved = _filtered(np.pad(picture, 3, mode="symmetric"), _HALVING)[::2, ::2]
    return np.hstack([_scale_features(picture, _PATCH), _scale_features(halved, _PATCH // 2)])


def _filtered(picture: _Values, taps: _Values) -> _Values:
    """On both axes, where the taps fit."""
    for axis in (0, 1):
        picture = (sliding_window_view(picture, len(taps), axis=axis) * taps).sum(axis=2)
    return picture


def _scale_features(picture: _Values, side: int) -> _Values:
    window = np.exp(-(np.arange(-3, 4) ** 2) / (2 * (7 / 6) ** 2))
    padded = np.pad(picture, 3, mode="edge")
    mean, mean_square = (_filtered(values, window / window.sum()) for values in (padded, padded**2))
    distance = picture - mean
    normal = np.where(np.abs(distance) < 1e-4, 0, distance / (np.sqrt(np.abs(mean_square - mean**2)) + 1))
    patches = sliding_window_view(normal, (side, side))[::side, ::side].reshape(-1, side, side)
    return np.array([_features(patch) for patch in patches])


def _features(patch: _Values) -> list[float]:
    alpha, left, right = _fit(patch)
    features = [alpha, (left + right) / 2]
    for neighbour in ((0, 1), (1, 0), (1, 1), (1, -1)):
        alpha, left, right = _fit(patch * np.roll(patch, neighbour, axis=(0, 1)))
        features += [alpha, (right - left) * math.gamma(2 / alpha) / math.gamma(1 / alpha), left, right]
    return features


def _fit(values: _Values) -> tuple[float, float, float]:
    """The shape of an asymmetric generalised Gaussian, and its scales on the left and on the right."""
    sides = values[values < 0], values[values > 0]
    if not (sides[0].size and sides[1].size):
        return math.nan, math.nan, math.nan
    left, right = (math.sqrt(np.mean(side**2)) for side in sides)
    skew = left / right
    ratio = np.abs(values).mean() ** 2 / np.mean(values**2) * (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2
    alpha = float(_ALPHAS[np.abs(_moment_ratios() - ratio).argmin()])
    scale = math.sqrt(math.gamma(1 / alpha) / math.gamma(3 / alpha))
    return alpha, left * scale, right * scale


@cache
def _moment_ratios() -> _Values:
    return np.array([math.gamma(2 / a) ** 2 / (math.gamma(1 / a) * math.gamma(3 / a)) for a in _ALPHAS])
