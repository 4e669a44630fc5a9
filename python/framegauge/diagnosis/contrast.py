"""How far the error along a row of macroblocks exceeds what coding would explain.

An encoder spreads its error evenly, and changes it slowly except where the source gives it cause. A concealed
slice does neither. So each run of macroblocks gets two ratios: its error over what its surroundings and its
own content explain, and over what its past explains. The contrast is their geometric mean.
The weights were fitted to the tuning material that docs/diagnosis.md describes.
"""

from collections import deque
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Floats

RUN = 16
"""Macroblocks in a run, unless the picture is narrower."""
LOOK_BACK = 4
"""Frames. B-frames show part of the damage before the frame that lost the slice."""


class Figures(NamedTuple):
    """Mean squares in 8-bit levels, by row and column. "Coarse" is after averaging 4x4 samples."""

    error: Floats
    coarse_error: Floats
    fine_variance: Floats
    coarse_variance: Floats
    coarse_motion: Floats


def upper_quantile(values: Floats, share: float) -> float:
    rank = int(share * values.size)
    return float(np.partition(values.ravel(), rank)[rank]) if values.size else 0.0


def credibility(typical_error: float, typical_motion: float) -> float:
    """A factor on a frame's contrasts. Coarse coding of a quiet picture is what most resembles a loss."""
    return float(((min(typical_motion, 300) + 0.5) / (typical_error + 0.5)) ** 0.08)


class ContrastMeter:
    def __init__(self, rows: int) -> None:
        self._neighbours = {distance: _rows_at(distance, rows) for distance in (1, 2)}
        self._past: deque[Figures] = deque(maxlen=LOOK_BACK)

    def measure(self, blocks: Figures, typical: float, worst_before: float) -> Floats:
        """The contrast of the run that starts at each macroblock of the next frame.

        `typical` is this frame's coarse error, and `worst_before` that of the last frame's worst blocks.
        """
        runs = Figures(*_run_means(np.stack(blocks)))
        nothing = Figures(*np.zeros((len(runs), 1), np.float32))
        last = self._past[-1] if self._past else nothing
        earlier = self._past[0] if len(self._past) == LOOK_BACK else nothing
        self._past.append(runs)

        new_texture = np.maximum(runs.coarse_variance - last.coarse_variance, 0)
        by_place = (
            29
            + 1.8 * typical
            + 0.98 * self._around(runs.coarse_error, 1)
            + 0.84 * self._around(runs.coarse_error, 2)
            + 0.074 * self._around(runs.error, 2)
            + 0.095 * runs.fine_variance
            + 0.25 * np.maximum(runs.coarse_variance - self._around(runs.coarse_variance, 1), 0)
            + 0.02 * runs.coarse_motion
            + 0.11 * new_texture
        )
        by_time = (
            1.9
            + 1.4 * typical
            + 0.17 * worst_before
            + 0.29 * earlier.coarse_error
            + 0.1 * last.coarse_error
            + 0.12 * last.error
            + 0.42 * runs.coarse_motion
            + 0.43 * new_texture
        )
        contrast: Floats = np.sqrt((runs.coarse_error + 0.5) * (runs.error + 0.5) / (by_place * by_time))
        return contrast

    def _around(self, values: Floats, distance: int) -> Floats:
        """The larger of the values this many rows up and down."""
        larger: Floats = values[self._neighbours[distance]].max(axis=0)
        return larger


def _rows_at(distance: int, rows: int) -> "np.ndarray[tuple[int, ...], np.dtype[np.intp]]":
    """The rows above and below each row. Where one is outside the picture, the other stands in."""
    above, below = np.arange(rows) - distance, np.arange(rows) + distance
    return np.stack([np.where(above < 0, below, above), np.where(below >= rows, above, below)]).clip(
        0, rows - 1
    )


def _run_means(figures: Floats) -> Floats:
    length = min(RUN, figures.shape[-1])
    sums = np.cumsum(figures, axis=-1, dtype=np.float64)
    sums[..., length:] -= sums[..., :-length].copy()
    return (sums[..., length - 1 :] / length).astype(np.float32)
