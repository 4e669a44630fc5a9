"""Squared error, PSNR and SNR."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def squared_error(reference: ArrayLike, distorted: ArrayLike) -> int:
    """The sum of squared differences, in integers because float64 could not hold it exactly."""
    return int(np.sum((np.asarray(reference, np.int64) - np.asarray(distorted, np.int64)) ** 2))


def psnr(
    reference: Sequence[ArrayLike | tuple[ArrayLike, ...]],
    distorted: Sequence[ArrayLike | tuple[ArrayLike, ...]],
    *,
    bit_depth: int = 8,
) -> dict[str, float]:
    """The `psnr` scores of two clips, whose frames are luma planes or `(y, u, v)` tuples."""
    clips = [[f if isinstance(f, tuple) else (f,) for f in clip] for clip in (reference, distorted)]
    errors = np.array([list(map(squared_error, x, y)) for x, y in zip(*clips, strict=True)], np.float64)
    sizes = np.array([np.size(plane) for plane in clips[0][0]])
    mse = dict(zip(("psnr_y", "psnr_u", "psnr_v"), (errors / sizes).T, strict=False))
    mse["psnr"] = errors.sum(axis=1) / sizes.sum()

    def capped_decibels(error: Any) -> Any:
        with np.errstate(divide="ignore"):
            return np.minimum(10 * np.log10((2**bit_depth - 1) ** 2 / error), 100)

    scores = {"mse_y": float(mse["psnr_y"].mean())}
    for key, series in mse.items():
        scores[key] = float(capped_decibels(series).mean())
        scores[f"{key}_global"] = float(capped_decibels(series.mean()))
    return scores


def snr(reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike]) -> dict[str, float]:
    """The `snr` scores of two clips of luma planes."""
    energies = np.array([squared_error(x, 0) for x in reference], np.float64)
    errors = np.array([squared_error(x, y) for x, y in zip(reference, distorted, strict=True)], np.float64)

    def ratio(energy: float, error: float) -> float:
        if error == 0:
            return 100.0
        return float(min(10 * np.log10(energy / error), 100)) if energy else np.nan

    defined = [value for value in map(ratio, energies, errors) if not np.isnan(value)]
    return {"snr": float(np.mean(defined or [np.nan])), "snr_global": ratio(energies.sum(), errors.sum())}


def aom_psnr(
    reference: Sequence[Sequence[ArrayLike]], distorted: Sequence[Sequence[ArrayLike]], *, bit_depth: int = 8
) -> dict[str, float]:
    """The `aom_psnr` scores of two clips of `(y, u, v)` planes in 4:2:0, 4:2:2 or 4:4:4."""
    pairs = zip(reference, distorted, strict=True)
    mse = np.array([list(map(squared_error, x, y)) for x, y in pairs], np.float64)
    mse /= [np.size(plane) for plane in reference[0]]
    shares = mse / (255 * 2 ** (bit_depth - 8)) ** 2
    psnr = (-10 * np.log10(np.maximum(shares, 1e-10))).mean(axis=0)
    whole_clip = np.maximum(shares.mean(axis=0), 1e-10)
    halved_sides = sum(np.not_equal(np.shape(reference[0][0]), np.shape(reference[0][1])))
    psnr_weight, apsnr_weight = ((4, 4), (8, 8), (14, 4))[halved_sides]
    scores = {
        "aom_psnr": np.average(psnr, weights=(psnr_weight, 1, 1)),
        "aom_apsnr": -10 * np.log10(np.average(whole_clip, weights=(apsnr_weight, 1, 1))),
    }
    for plane, mean, share in zip("yuv", psnr, whole_clip, strict=True):
        scores |= {f"aom_psnr_{plane}": mean, f"aom_apsnr_{plane}": -10 * np.log10(share)}
    return {key: float(value) for key, value in scores.items()}
