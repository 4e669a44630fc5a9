"""Display light, and the metrics for HDR. Each takes one frame; a clip's score is the mean.

Light is an array of three planes: R, G and B in cd/m², on BT.2020's primaries.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from framegauge.arrays import Doubles, Samples
from framegauge.reference._light import rgb_signal
from framegauge.reference._ssim import gaussian_ssim

_M1, _M2, _C1, _C2, _C3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
_TO_BT2020: dict[str, ArrayLike] = {
    "BT.2020": np.eye(3),
    "BT.709": [
        [0.62740390, 0.32928304, 0.04331307],
        [0.06909729, 0.91954040, 0.01136232],
        [0.01639144, 0.08801331, 0.89559525],
    ],
    "Display P3": [
        [0.75383303, 0.19859737, 0.04756960],
        [0.04574385, 0.94177722, 0.01247893],
        [-0.00121034, 0.01760172, 0.98360862],
    ],
}
_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
_TO_ITP = np.array([[2048, 2048, 0], [6610 / 2, -13613 / 2, 7003 / 2], [17933, -17390, -543]]) / 4096


def display_light(
    planes: Sequence[Samples],
    *,
    bit_depth: int = 10,
    transfer: str = "pq",
    primaries: str = "BT.2020",
    matrix: str | None = "BT.2020",
    full_range: bool = False,
    siting: str = "left",
    peak: float | None = None,
) -> Doubles:
    """The light of `(y, cb, cr)`, of `(y,)`, or with no matrix of `(r, g, b)`.

    `transfer` is pq, hlg or sdr, and `primaries` is BT.2020, BT.709 or Display P3.
    """
    signal = rgb_signal(planes, bit_depth, matrix, full_range, siting)
    to_bt2020 = np.asarray(_TO_BT2020[primaries], np.float64)
    if transfer == "pq":
        p = signal ** (1 / _M2)
        light = 10000 * (np.maximum(p - _C1, 0) / (_C2 - _C3 * p)) ** (1 / _M1)
        return np.tensordot(to_bt2020, light, 1)
    if transfer == "sdr":
        return np.tensordot(to_bt2020, (peak or 100) * signal**2.4, 1)
    a, peak = 0.17883277, peak or 1000
    scene = np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.5) / a) * 4 * a + 1 - 4 * a) / 12)
    scene = np.tensordot(to_bt2020, scene, 1)
    gamma, luminance = 1.2 + 0.42 * np.log10(peak / 1000), _luminance(scene)
    return np.asarray(peak * np.where(luminance > 0, luminance, 1) ** (gamma - 1) * scene)


def _luminance(light: Doubles) -> Doubles:
    return np.tensordot([0.2627, 0.6780, 0.0593], light, 1)


def pu21(light: Doubles) -> Doubles:
    """Mantiuk and Azimi's curve `banding_glare`, of light in cd/m²."""
    z = np.clip(light, 0.005, 10000) ** 0.9062562627
    ratio = (0.353487901 + 0.3734658629 * z) / (1 + 8.277049286e-05 * z)
    return np.asarray(np.maximum(596.3148142 * (ratio**0.09150303166 - 0.9099517204), 0))


def pu_psnr(reference: Doubles, distorted: Doubles) -> dict[str, float]:
    """`pu_psnr` and `pu_psnr_y` of two results of `display_light`."""
    return {
        "pu_psnr": _decibels(256, (pu21(reference) - pu21(distorted)) ** 2),
        "pu_psnr_y": _decibels(256, (pu21(_luminance(reference)) - pu21(_luminance(distorted))) ** 2),
    }


def pu_ssim(reference: Doubles, distorted: Doubles) -> float:
    """Of two results of `display_light`."""
    # A peak of 256 is the same as one of 255 for values that are smaller in proportion.
    x, y = (pu21(_luminance(light)) * 255 / 256 for light in (reference, distorted))
    return float(gaussian_ssim(x, y).mean())


def delta_e_itp(reference: Doubles, distorted: Doubles) -> float:
    """Of two results of `display_light`."""
    return float(720 * np.linalg.norm(_itp(reference) - _itp(distorted), axis=0).mean())


def _itp(light: Doubles) -> Doubles:
    z = (np.tensordot(_TO_LMS, light, 1) / 10000) ** _M1
    return np.tensordot(_TO_ITP, ((_C1 + _C2 * z) / (1 + _C3 * z)) ** _M2, 1)


def wpsnr(
    reference: Sequence[Samples],
    distorted: Sequence[Samples],
    *,
    bit_depth: int = 10,
    subsampling: tuple[int, int] = (2, 2),
) -> list[float]:
    """Of each plane of `(y,)` or `(y, cb, cr)`. `subsampling` is across and down."""
    luma = np.floor(np.asarray(reference[0], float) * 2.0 ** (10 - bit_depth))
    weights = 2 ** (np.clip(0.015 * luma - 7.5, -3, 6) / 3)
    chroma_weights = weights[:: subsampling[1], :: subsampling[0]]
    return [
        _decibels(255 * 2 ** (bit_depth - 8), w * (np.asarray(x, float) - y) ** 2)
        for x, y, w in zip(reference, distorted, (weights, chroma_weights, chroma_weights), strict=False)
    ]


def _decibels(peak: float, squares: Doubles) -> float:
    return float(min(10 * np.log10(peak**2 / squares.mean()), 100)) if squares.any() else 100.0
