"""VADM, with its Haar transform and masking filter."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Array = NDArray[np.float64]


def haar_dwt(plane: ArrayLike, levels: int = 4) -> tuple[_Array, list[tuple[_Array, _Array, _Array]]]:
    """The last approximation, and each level's `(horizontal, vertical, diagonal)` details, finest first."""
    approximation = np.asarray(plane, np.float64)
    details = []
    for _ in range(levels):
        rows, columns = (side // 2 * 2 for side in approximation.shape)
        a, b, c, d = (approximation[y:rows:2, x:columns:2] for y in (0, 1) for x in (0, 1))
        approximation = (a + b + c + d) / 2
        details.append((((a - c) + (b - d)) / 2, ((a - b) + (c - d)) / 2, ((a - b) - (c - d)) / 2))
    return approximation, details


def masking(band: ArrayLike) -> _Array:
    """`abs(band)` filtered by `[1 1 1; 1 2 1; 1 1 1] / 10`, with zeros outside."""
    magnitude = np.abs(np.asarray(band, np.float64))
    rows, columns = magnitude.shape
    padded = np.pad(magnitude, 1)
    box = sum(padded[y : y + rows, x : x + columns] for y in range(3) for x in range(3))
    threshold: _Array = (box + magnitude) / 10
    return threshold


def _low_pass(clip: _Array) -> _Array:
    filtered = clip.copy()
    for n in range(1, len(clip)):
        filtered[n] = 0.8 * clip[n] + 0.12 * clip[n - 1] + 0.08 * filtered[n - 1]
    return filtered


def _contrast_gains(frequency: float) -> _Array:
    """For the three orientations, shaped to multiply a level's bands."""
    scaled = 0.228 * np.array([frequency, frequency, frequency / 0.7])
    gains = np.full(3, 0.981) if frequency < 3.4 else 2.6 * (0.0192 + scaled) * np.exp(-(scaled**1.1))
    return gains[:, None, None]


def _summed_norms(bands: _Array) -> float:
    top, left = (max(1, int(side / 10 + 0.5)) - 1 for side in bands.shape[1:])
    centres = bands[:, top : bands.shape[1] - top, left : bands.shape[2] - left]
    return float(np.sqrt((centres**2).sum(axis=(1, 2))).sum())


def _level_norms(original: _Array, distorted: _Array, original_before: _Array) -> _Array:
    """Of the original, the visible loss and the visible impairment, for one level's three bands."""
    restored = np.clip(distorted, np.minimum(original, 0), np.maximum(original, 0))
    added = distorted - restored
    visible_restored = np.maximum(np.abs(restored) - np.mean([masking(band) for band in added], axis=0), 0)
    visible_added = np.maximum(np.abs(added) - np.mean([masking(band) for band in restored], axis=0), 0)
    temporal_threshold = 0.5 * np.array([masking(band) for band in original - original_before])
    loss = np.maximum(np.abs(original) - visible_restored - temporal_threshold, 0)
    impairment = np.maximum(visible_added - temporal_threshold, 0)
    return np.array([_summed_norms(original), _summed_norms(loss), _summed_norms(impairment)])


def vadm(
    reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], *, bit_depth: int = 8, distance: float = 6
) -> dict[str, float]:
    """`vadm`, `vadm_dlm` and `vadm_aim` of two luma clips."""
    height, width = (side // 32 * 32 for side in np.shape(reference[0]))
    clips = [
        np.asarray(c, np.float64)[:, :height, :width] / 2 ** (bit_depth - 8) for c in (reference, distorted)
    ]
    details = [[haar_dwt(frame)[1] for frame in clip] for clip in clips]

    norms = np.zeros((len(reference), 3))
    for level in range(4):
        gains = _contrast_gains(np.pi * height * distance / (180 * 2 ** (level + 1)))
        # The low-pass and the transform commute. In this order a detail that is 0 stays exactly 0.
        o, d = (gains * _low_pass(np.array([frame[level] for frame in clip])) for clip in details)
        norms += [_level_norms(o[n], d[n], o[max(n - 1, 0)]) for n in range(len(o))]

    original, loss, impairment = norms.T
    dlm = np.divide(loss, original, out=np.zeros_like(loss), where=original > 0)
    aim = impairment / (height * width)
    values = dlm + 27.45 * aim
    felt = [values[0]]
    for value in values[1:]:
        felt.append(felt[-1] + (0.5 if value > felt[-1] else 0.04) * (value - felt[-1]))
    return {"vadm": float(np.mean(felt)), "vadm_dlm": float(dlm.mean()), "vadm_aim": float(aim.mean())}
