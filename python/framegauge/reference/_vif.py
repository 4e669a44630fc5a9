"""Visual information fidelity on a steerable pyramid."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]

_EYE_NOISE = 0.4
_TINY = 1e-15
_ROUNDING = 1e-12
"""A variance below this share of the energy is taken for rounding error."""


def _unfolded(quadrant: list[list[float]]) -> _Array:
    """The even filter whose lower right quarter is given."""
    return np.pad(quadrant, (len(quadrant) - 1, 0), "reflect")


# Simoncelli's sp5 filters.
_FIRST_LOW_PASS = _unfolded(
    [
        [0.40304148, 0.15925570, -0.03848215],
        [0.15925570, 0.05586982, -0.01551246],
        [-0.03848215, -0.01551246, 0.00341614],
    ]
)
_LOW_PASS = 2 * _unfolded(
    [
        [0.10096540, 0.08169618, 0.03981393, 0.01002988, -0.00962054],
        [0.08169618, 0.06426333, 0.03277038, 0.00410600, -0.00944432],
        [0.03981393, 0.03277038, 0.01396746, -0.00661117, -0.00387812],
        [0.01002988, 0.00410600, -0.00661117, -0.00523281, -0.00244917],
        [-0.00962054, -0.00944432, -0.00387812, -0.00244917, 0.00085404],
    ]
)
_BAND_PASS = np.sign(np.arange(-3, 4)) * _unfolded(
    [
        [0, 0.11732297, -0.02755155, -0.01455399],
        [0, 0.08226445, -0.01189859, -0.01026699],
        [0, 0.03075356, 0.00893064, -0.00496194],
        [0, 0.01021852, 0.00986904, -0.00277643],
    ]
)


def vif(reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int = 8) -> float:
    """The `vif` of two luma planes. It is NaN if the reference is flat."""
    x, y = (np.asarray(plane, np.float64) / 2 ** (bit_depth - 8) for plane in (reference, distorted))
    preserved = available = 0.0
    for (level, a), (_, b) in zip(_subbands(x), _subbands(y), strict=True):
        box, dropped = (17, 9, 5, 3)[level], (3, 2, 1, 1)[level]
        kept = np.s_[dropped:-dropped, dropped:-dropped]
        variances = _source_variances(a)[kept]
        gain, noise = (plane[kept][..., None] for plane in _channel(a, b, box))
        preserved += np.log1p(gain**2 * variances / (noise + _EYE_NOISE)).sum()
        available += np.log1p(variances / _EYE_NOISE).sum()
    return float(preserved / available) if available > 0 else math.nan


def _windows(plane: _Array, side: int) -> _Array:
    """The square around each sample, with mirrored borders."""
    return sliding_window_view(np.pad(plane, side // 2, "reflect"), (side, side))


def _filter(plane: _Array, kernel: _Array) -> _Array:
    filtered: _Array = np.einsum("yxij,ij->yx", _windows(plane, len(kernel)), kernel)
    return filtered


def _subbands(picture: _Array) -> Iterator[tuple[int, _Array]]:
    """Two orientations at each of four levels, cut to whole 3x3 blocks."""
    low = _filter(picture, _FIRST_LOW_PASS)
    for level in range(4):
        for kernel in (_BAND_PASS, _BAND_PASS.T):
            yield level, _filter(low, kernel)[: low.shape[0] // 3 * 3, : low.shape[1] // 3 * 3]
        low = _filter(low, _LOW_PASS)[::2, ::2]


def _source_variances(subband: _Array) -> _Array:
    """For each block, its variance along each direction in which the subband's patches vary."""
    patches = sliding_window_view(subband, (3, 3))
    patches = patches.reshape(*patches.shape[:2], 9)
    eigenvalues, vectors = np.linalg.eigh(np.cov(patches.reshape(-1, 9), rowvar=False, bias=True))
    varies = eigenvalues > _TINY + _ROUNDING * 9 * np.mean(patches**2)
    eigenvalues, vectors = eigenvalues[varies], vectors[:, varies]
    multipliers = ((patches[::3, ::3] @ vectors) ** 2 / eigenvalues).sum(axis=-1) / 9
    variances: _Array = multipliers[..., None] * eigenvalues
    return variances


def _channel(a: _Array, b: _Array, box: int) -> tuple[_Array, _Array]:
    """For each block, the gain and the noise variance that turn `a` into `b` in the box around it."""

    def total(plane: _Array) -> _Array:
        sums: _Array = _windows(plane, box)[1::3, 1::3].sum(axis=(2, 3))
        return sums

    var_a, var_b, covariance = (
        total(p * q) - total(p) * total(q) / box**2 for p, q in ((a, a), (b, b), (a, b))
    )
    negligible = _TINY + _ROUNDING * total(a * a)
    constant = var_a < negligible
    gain = np.where(constant, total((b - a) ** 2) < negligible, 0.0)
    np.divide(covariance, var_a + _TINY, out=gain, where=~constant & (var_b >= _TINY) & (covariance >= 0))
    return gain, np.maximum((var_b - gain * covariance) / box**2, _TINY)
