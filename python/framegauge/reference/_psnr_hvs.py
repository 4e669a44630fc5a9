"""PSNR-HVS, as libvmaf computes it: Xiph's variant of PSNR-HVS-M. It takes one frame."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Integers = NDArray[np.int64]
_Reals = NDArray[np.float64]

# The contrast sensitivities of Y, Cb and Cr, which are symmetric.
# Copyright 2001-2012 Xiph.Org and contributors; NOTICE has their licence.
_TRIANGLES = (
    """
    1.61938730 2.29015948 2.08509756 1.48366094 1.00227514 0.67829700 0.46622490 0.32650915
               1.94321815 2.04793073 1.68731109 1.23056670 0.86892034 0.61280992 0.43640579
                          1.34329019 1.09205636 0.87574880 0.67088293 0.50173193 0.37250425
                                     0.77281980 0.60563638 0.48309406 0.38042945 0.29577404
                                                0.44899626 0.35288927 0.28300698 0.22695135
                                                           0.27032073 0.21501774 0.17408067
                                                                      0.16886955 0.13615393
                                                                                 0.10908385
    """,
    """
    1.91113097 2.46074210 1.18284185 1.14982565 1.05017075 0.89801882 0.74725392 0.61510560
               1.58529308 1.21363250 1.38190029 1.33100190 1.17428549 0.99640434 0.83089043
                          0.97871241 1.02624506 1.03145147 0.96006038 0.84982343 0.73122124
                                     0.86131750 0.80182114 0.75143759 0.68539851 0.60869476
                                                0.67655543 0.60550317 0.55002014 0.49580454
                                                           0.51467445 0.45435348 0.40705031
                                                                      0.38923490 0.34235400
                                                                                 0.29553061
    """,
    """
    2.03871979 2.62502345 1.26180943 1.11019790 1.01397751 0.86706938 0.72150046 0.59390651
               1.69112867 1.17180570 1.33427429 1.28513006 1.13381475 0.96206412 0.80225451
                          0.94498193 0.99087641 0.99590338 0.92697273 0.82053499 0.70602032
                                     0.83163293 0.77418706 0.72553994 0.66177684 0.58771662
                                                0.65323852 0.58463503 0.53106416 0.47871706
                                                           0.49693664 0.43869458 0.39302167
                                                                      0.37582026 0.33055506
                                                                                 0.28534540
    """,
)


def _sensitivities(component: int) -> _Reals:
    upper = np.zeros((8, 8))
    upper[np.triu_indices(8)] = [float(word) for word in _TRIANGLES[component].split()]
    return np.maximum(upper, upper.T)


def _half(value: _Integers) -> _Integers:
    return np.where(value < 0, -(-value // 2), value // 2)


def _rotate(p: _Integers, q: _Integers, *factors: int) -> tuple[_Integers, _Integers]:
    """Three lifting steps, with factors in units of 2^-15."""

    def times(factor: int, value: _Integers) -> _Integers:
        return (1 if factor > 0 else -1) * ((abs(factor) * value + 16384) // 32768)

    p = p + times(factors[0], q)
    q = q + times(factors[1], p)
    return p + times(factors[2], q), q


def daala_dct(samples: _Integers, axis: int = 0) -> _Integers:
    """Daala's integer approximation of the orthonormal DCT, along an axis of length 8."""
    x = np.moveaxis(samples, axis, 0)
    a, b, c, d = x[0] - x[7], x[1] + x[6], x[2] - x[5], x[3] + x[4]
    e = x[0] - _half(a) + _half(d)
    f = _half(b) - x[2] + _half(c)
    f0, f4 = _rotate(e, f - b, -13573, 23170, -13573)
    f6, f2 = _rotate(e - d, f, -21895, 30274, -21895)
    p, q = _rotate(c, x[6] - _half(b), 19195, 23170, -29956)
    u, v = _half(q) - _half(d) + x[4], _half(a) - p
    f7, f1 = _rotate(u, a - v, 3227, -6393, 3227)
    f5, f3 = _rotate(q - u, v, 9940, -18205, 9940)
    return np.stack([f0, f1, f2, f3, f4, f5, f6, f7], axis)


def _spectra_and_masks(plane: ArrayLike, masking: _Reals) -> tuple[_Integers, _Reals]:
    blocks = sliding_window_view(np.asarray(plane, np.int64), (8, 8))[::7, ::7].reshape(-1, 8, 8)
    whole = 64 * blocks.var(axis=(1, 2), ddof=1)
    quarters = 16 * blocks.reshape(-1, 2, 4, 2, 4).var(axis=(2, 4), ddof=1).sum(axis=(1, 2))
    evenness = np.divide(quarters, whole, out=np.zeros_like(whole), where=whole > 0)
    spectra = daala_dct(daala_dct(blocks, 1), 2)
    energy = (masking * spectra**2).reshape(-1, 64)[:, 1:].sum(axis=1)
    return spectra, np.sqrt(evenness * energy) / 32


def mean_error(reference: ArrayLike, distorted: ArrayLike, component: int) -> float:
    """The mean squared error of a plane's coefficients, after masking and weighting."""
    weights = _sensitivities(component)
    masking = (0.3885746225901003 * weights) ** 2
    (x, x_masks), (y, y_masks) = (_spectra_and_masks(plane, masking) for plane in (reference, distorted))
    thresholds = np.maximum(x_masks, y_masks)[:, None, None] / masking
    thresholds[:, 0, 0] = 0
    return float(np.mean((weights * np.maximum(np.abs(x - y) - thresholds, 0)) ** 2))


def psnr_hvs(
    reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], *, bit_depth: int = 8
) -> dict[str, float]:
    """The scores of two frames, each `(y, u, v)` or `(y,)`."""
    planes = enumerate(zip(reference, distorted, strict=True))
    errors = [mean_error(x, y, component) / (2**bit_depth - 1) ** 2 for component, (x, y) in planes]
    whole = errors[0] if len(errors) == 1 else 0.8 * errors[0] + 0.1 * errors[1] + 0.1 * errors[2]
    keys = ("psnr_hvs", "psnr_hvs_y", "psnr_hvs_cb", "psnr_hvs_cr")
    return {
        key: float(-10 * np.log10(max(error, 1e-10)))
        for key, error in zip(keys, [whole, *errors], strict=False)
    }
