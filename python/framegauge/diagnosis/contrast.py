"""How far the error along a row of macroblocks exceeds what coding would explain.

An encoder spreads its error evenly, and changes it slowly except where the source gives it cause. A concealed
slice does neither. So each run of macroblocks gets two ratios: its error over what its surroundings and its
own content explain, and over what its past explains. The contrast is their geometric mean.

A concealed slice also fits neither the row above nor the row below, so the error steps at both of its edges.
That makes a contrast more credible. Coarse coding of a quiet picture, which most resembles a loss, makes
it less so.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framegauge.arrays import Floats

RUN = 16
"""Macroblocks in a run, unless the picture is narrower."""
LOOK_BACK = 4
"""Frames. B-frames show part of the damage before the frame that lost the slice."""
USUAL_LIMITS = (0.35, 0.65)
_USUAL_QUANTILE = 0.3
_NEAREST_FRAMES = 25
_FLOOR = 0.5


class Weights(NamedTuple):
    """Each tuple but the last weighs the terms of the same name in `ContrastMeter.measure`."""

    place: tuple[float, ...]
    time: tuple[float, ...]
    edge: tuple[float, ...]
    powers: tuple[float, ...]
    """Of the three factors in `Signs.credibility`."""


# As printed by bench/experiments/fit_slice_contrast.py.
WEIGHTS = Weights(
    place=(59.0, 0.16, 0.2, 0.2, 0.16, 1.1),
    time=(6.2, 0.54, 0.093, 0.84, 0.065, 0.38),
    edge=(27.0, 0.15, 0.22),
    powers=(0.099, 0.11, 0.14),
)
THRESHOLD = 4.0


class Figures(NamedTuple):
    """Mean squares in 8-bit levels, by row and column. "Coarse" is after averaging 4x4 samples."""

    error: Floats
    coarse_error: Floats
    fine_variance: Floats
    coarse_variance: Floats
    coarse_motion: Floats
    top_step: Floats


class Signs(NamedTuple):
    """What was measured of each run. The last axis of `place`, `time` and `edge` holds terms to weigh."""

    coarse_error: Floats
    place: Floats
    error: Floats
    time: Floats
    step: Floats
    edge: Floats
    typical_error: Floats
    typical_motion: Floats

    def contrast(self, weights: Weights) -> Floats:
        by_place = _ratio(self.coarse_error, self.place, weights.place)
        contrast: Floats = np.sqrt(by_place * _ratio(self.error, self.time, weights.time))
        return contrast

    def credibility(self, weights: Weights) -> Floats:
        step, motion, error = weights.powers
        factor: Floats = (
            _ratio(self.step, self.edge, weights.edge) ** step
            * (self.typical_motion + _FLOOR) ** motion
            / (self.typical_error + _FLOOR) ** error
        )
        return factor


def upper_quantile(values: Floats, share: float) -> float:
    rank = int(share * values.size)
    return float(np.partition(values.ravel(), rank)[rank]) if values.size else 0.0


def usual_contrast(highest: Floats) -> Floats:
    """What to judge each frame against, given the highest contrast in each.

    Graphics and starved encodes have erratic errors in every frame. So this is a low quantile over the clip
    or over the nearest frames, whichever is larger.
    """
    padded = np.pad(highest, _NEAREST_FRAMES // 2, mode="symmetric")
    nearby = np.quantile(sliding_window_view(padded, _NEAREST_FRAMES), _USUAL_QUANTILE, axis=1)
    usual: Floats = np.maximum(nearby, np.quantile(highest, _USUAL_QUANTILE)).clip(*USUAL_LIMITS)
    return usual


class ContrastMeter:
    def __init__(self, rows: int) -> None:
        self._neighbours = {distance: _rows_at(distance, rows) for distance in (1, 2)}
        self._past: deque[Figures] = deque(maxlen=LOOK_BACK)

    def measure(self, blocks: Figures, sound_before: Floats) -> Signs:
        """The signs of the run that starts at each macroblock of the next frame.

        `sound_before` holds the last frame's coarse errors, without those known to be damage.
        """
        runs = Figures(*_run_means(np.stack(self.with_costly_motion(blocks))))
        nothing = Figures(*np.zeros((len(runs), 1), np.float32))
        last = self._past[-1] if self._past else nothing
        earlier = self._past[0] if len(self._past) == LOOK_BACK else nothing
        self._past.append(runs)

        ones = np.ones_like(runs.error)
        typical_error = ones * upper_quantile(blocks.coarse_error, 0.75)
        typical_motion = ones * min(upper_quantile(blocks.coarse_motion, 0.5), 300)
        place = (
            ones,
            typical_error,
            self._around(runs.coarse_error, 1),
            self._around(runs.coarse_error, 2),
            runs.fine_variance,
            np.maximum(runs.coarse_variance - last.coarse_variance, 0),
        )
        time = (
            ones,
            typical_error,
            ones * upper_quantile(sound_before, 0.99),
            ones * earlier.coarse_error,
            ones * last.error,
            runs.coarse_motion,
        )
        edge = (ones, ones * upper_quantile(blocks.top_step, 0.75), ones * _lesser_step(last.top_step))
        return Signs(
            runs.coarse_error,
            np.stack(place, axis=-1),
            runs.error,
            np.stack(time, axis=-1),
            _lesser_step(runs.top_step),
            np.stack(edge, axis=-1),
            typical_error,
            typical_motion,
        )

    def with_costly_motion(self, blocks: Figures) -> Figures:
        """Motion can cost no more than the texture that moves, and in the first frame all of it is new."""
        moved = blocks.coarse_motion if self._past else np.inf
        return blocks._replace(coarse_motion=np.minimum(blocks.coarse_variance, moved))

    def _around(self, values: Floats, distance: int) -> Floats:
        """The larger of the values this many rows up and down."""
        larger: Floats = values[self._neighbours[distance]].max(axis=0)
        return larger


def _ratio(observed: Floats, terms: Floats, weights: tuple[float, ...]) -> Floats:
    ratio: Floats = (observed + _FLOOR) / (terms @ np.array(weights, terms.dtype))
    return ratio


def _lesser_step(top_steps: Floats) -> Floats:
    """The smaller of the steps at each row's top and bottom. The first and the last row have only one."""
    if len(top_steps) == 1:
        return top_steps
    inner = top_steps[1:]
    lesser: Floats = np.minimum(np.concatenate([inner[:1], inner]), np.concatenate([inner, inner[-1:]]))
    return lesser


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
