"""The block SSIM family."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framegauge.reference._sobel import blocks_of, sobel_block_statistics


def block_ssim(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> NDArray[np.float64]:
    """The SSIM of each whole 8x8 block."""
    f, h = blocks_of(reference), blocks_of(distorted)
    c1, c2 = (0.01 * (2**bit_depth - 1)) ** 2, (0.03 * (2**bit_depth - 1)) ** 2
    f_mean, h_mean = f.mean(axis=2), h.mean(axis=2)
    covariance = ((f - f_mean[..., None]) * (h - h_mean[..., None])).sum(axis=2) / 63
    variances = f.var(axis=2, ddof=1) + h.var(axis=2, ddof=1)
    ssim: NDArray[np.float64] = (
        (2 * f_mean * h_mean + c1) * (2 * covariance + c2) / ((f_mean**2 + h_mean**2 + c1) * (variances + c2))
    )
    return ssim


def _weighted_mean(ssim: NDArray[np.float64], weights: NDArray[np.float64]) -> float:
    return float(np.average(ssim, weights=weights) if weights.sum() > 0 else ssim.mean())


def block_ssim_family(
    reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], *, bit_depth: int = 8, ratio: float = 2.1
) -> dict[str, float]:
    """`ssim_block`, `pw_ssim`, `vaa_pw_ssim`, `bd_pw_ssim`, `tp_vqi` and `bd_tpw_ssim` of two luma clips."""
    f, h = np.asarray(reference, np.float64), np.asarray(distorted, np.float64)
    ssim = np.array([block_ssim(x, y, bit_depth=bit_depth) for x, y in zip(f, h, strict=True)])
    gradient, information = np.array([sobel_block_statistics(frame) for frame in f]).swapaxes(0, 1)
    attended = gradient >= gradient.max(axis=(1, 2), keepdims=True) / ratio
    pw_ssim = _weighted_mean(ssim, information)
    vaa_pw_ssim = _weighted_mean(ssim[attended], information[attended])

    temporal = []
    for (before, now), received in zip(pairwise(f), h[1:], strict=True):
        change, received_change = np.abs(now - before), np.abs(received - before)
        change_ssim = block_ssim(change, received_change, bit_depth=bit_depth)
        temporal.append(_weighted_mean(change_ssim, sobel_block_statistics(change)[1]))
    tp_vqi = float(np.mean(temporal)) if temporal else np.nan

    bd_pw_ssim = (pw_ssim + vaa_pw_ssim) / 2
    return {
        "ssim_block": float(ssim.mean()),
        "pw_ssim": pw_ssim,
        "vaa_pw_ssim": vaa_pw_ssim,
        "bd_pw_ssim": bd_pw_ssim,
        "tp_vqi": tp_vqi,
        "bd_tpw_ssim": (bd_pw_ssim + tp_vqi) / 2,
    }
