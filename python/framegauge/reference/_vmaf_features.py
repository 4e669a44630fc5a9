"""The features of VMAF that read luma: VIF, ADM and motion. The roundings are part of their definitions."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Picture = NDArray[np.float64]

_HALF_WINDOWS = (
    (7784, 7455, 6547, 5274, 3896, 2640, 1640, 935, 489),
    (14692, 12590, 7925, 3663, 1244),
    (26386, 16004, 3571),
    (43728, 10904),
)
_LOW_PASS = np.array([15826, 27411, 7345, -4240]) / 32768
_HIGH_PASS = np.array([-4240, -7345, 27411, -15826]) / 32768
_BASIS_AMPLITUDES = ((0.67234, 0.72709), (0.41317, 0.49428), (0.22727, 0.28688), (0.11792, 0.15214))


def vif_scales(reference: ArrayLike, distorted: ArrayLike, bit_depth: int, gain_limit: float) -> list[float]:
    x, y = _levels(reference, bit_depth), _levels(distorted, bit_depth)
    scores = []
    for scale in range(4):
        if scale > 0:
            height, width = x.shape
            x, y = (_rounded(_mean(p, scale), 256)[: height - 1 : 2, : width - 1 : 2] for p in (x, y))
        mean_x, mean_y = _mean(x, scale), _mean(y, scale)
        u = _blur(x * x, scale) - mean_x**2
        v = np.maximum(_blur(y * y, scale) - mean_y**2, 0)
        c = np.where(v > 0, np.maximum(_blur(x * y, scale) - mean_x * mean_y, 0), 0)
        flat, u = u < 2, np.maximum(u, 2)
        kept = np.log2(1 + np.minimum(c, gain_limit * u) ** 2 / (np.maximum(u * v - c**2, 0) + 2 * u))
        scores.append(float(np.where(flat, 1 - 4 * v / 255**2, kept).sum() / np.log2(1 + u / 2).sum()))
    return scores


def motion(current: ArrayLike, earlier: ArrayLike, bit_depth: int) -> float:
    return float(np.abs(_blur(_levels(current, bit_depth) - _levels(earlier, bit_depth), 2)).mean())


def watson_weights(distance: float, lines: float) -> list[tuple[float, float]]:
    """For each level, the weight of the two mixed bands and that of the diagonal one."""
    pixels_per_degree = distance * lines * math.pi / 180

    def weight(level: int, amplitude: float, orientation: float) -> float:
        log = math.log10(0.401 * orientation * 2 ** (level + 1) / pixels_per_degree)
        return float(amplitude / (0.99 * 10 ** (0.466 * log**2)))

    return [
        (weight(level, mixed, 1), weight(level, diagonal, 0.534))
        for level, (mixed, diagonal) in enumerate(_BASIS_AMPLITUDES)
    ]


def adm_levels(
    reference: ArrayLike,
    distorted: ArrayLike,
    bit_depth: int,
    gain_limit: float,
    weights: Sequence[tuple[float, float]],
    noise_weight: float,
) -> Picture:
    """A row for each level: the detail that was kept, the reference's detail, and what was added."""
    x, y = _levels(reference, bit_depth) - 128, _levels(distorted, bit_depth) - 128
    rows = []
    for level, (mixed, diagonal) in enumerate(weights):
        (x, o), (y, t) = _wavelet_step(x, level), _wavelet_step(y, level)
        f = np.array([mixed, mixed, diagonal])[:, None, None]
        product = o[0] * t[0] + o[1] * t[1]
        lengths = (o[0] ** 2 + o[1] ** 2) * (t[0] ** 2 + t[1] ** 2)
        bound = np.where((product >= 0) & (product**2 >= 0.9996954135 * lengths), gain_limit * o, o)
        restored = np.clip(t, np.minimum(bound, 0), np.maximum(bound, 0))
        kept, added = f * np.abs(restored), f * np.abs(t - restored)

        steps = (0, 2048, 256, 32)[level]
        squares = (np.floor(o**2 * steps) + 1) / steps if level else o**2
        noise = 3 * np.cbrt(noise_weight * _scored(o)[0].size)
        rows.append(
            [
                _visible(kept, added, level) + noise,
                f.ravel() @ np.cbrt(_scored(np.abs(o) * squares).sum(axis=(1, 2))) + noise,
                _visible(added, kept, level),
            ]
        )
    return np.array(rows)


def _levels(plane: ArrayLike, bit_depth: int) -> Picture:
    return np.asarray(plane, np.float64) / (1 << (bit_depth - 8))


def _rounded(values: Picture, steps: int) -> Picture:
    return np.floor(values * steps + 0.5) / steps


def _down(picture: Picture, scale: int) -> Picture:
    half = _HALF_WINDOWS[scale]
    padded = np.pad(picture, ((len(half) - 1,) * 2, (0, 0)), mode="reflect")
    taps = np.array(half[:0:-1] + half) / 65536
    return sum((tap * padded[k : k + len(picture)] for k, tap in enumerate(taps)), np.zeros(picture.shape))


def _blur(picture: Picture, scale: int) -> Picture:
    return _down(_down(picture, scale).T, scale).T


def _mean(picture: Picture, scale: int) -> Picture:
    return _down(_rounded(_down(picture, scale), 256).T, scale).T


def _extended(picture: Picture) -> Picture:
    """With one row before and two after. Only the far end repeats its edge."""
    return np.concatenate([picture[1:2], picture, picture[:-3:-1]])


def _split(picture: Picture) -> list[Picture]:
    count = (len(picture) + 1) // 2
    rows = np.array([_extended(picture)[k::2][:count] for k in range(4)])
    return [(taps[:, None, None] * rows).sum(axis=0) for taps in (_LOW_PASS, _HIGH_PASS)]


def _wavelet_step(picture: Picture, level: int) -> tuple[Picture, Picture]:
    halves = [half if level else _rounded(half, 128) for half in _split(picture)]
    bands = np.array([band.T for half in halves for band in _split(half.T)])
    bands = bands if level else _rounded(bands, 64)
    return bands[0], bands[1:]


def _scored(bands: Picture) -> Picture:
    height, width = bands.shape[1:]
    top, left = (max((side - 5) // 10, 0) for side in (height, width))
    return bands[:, top : height - top, left : width - left]


def _visible(part: Picture, masker: Picture, level: int) -> float:
    total = masker.sum(axis=0)
    height, width = total.shape
    around = _extended(_extended(total).T).T
    threshold = (total + sum(around[y : y + height, x : x + width] for y in range(3) for x in range(3))) / 30
    z = np.maximum(part - threshold, 0)
    squares = _rounded(z**2, (0, 2**20, 2**16, 2**14)[level]) if level else z**2
    return float(np.cbrt(_scored(z * squares).sum(axis=(1, 2))).sum())
