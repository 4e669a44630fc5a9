"""From what was measured on each frame to the three factors of the score."""

import math
from collections import deque
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.j341_like import constants as c


class Factors(NamedTuple):
    """Each from 0 (worst) to 1, for the clip or for each frame."""

    temporal: Any
    coding: Any
    transient: Any

    @property
    def score(self) -> Any:
        return 1 + 4 * self.temporal * self.coding * self.transient


def _rise(z: Any) -> Any:
    """A logistic curve, stretched to start at 0."""
    start = 1 / (1 + math.exp(c.RISE_MIDPOINT))
    return (1 / (1 + np.exp(c.RISE_MIDPOINT - z)) - start) / (1 - start)


def _curve(values: Doubles, knee: c.Knee) -> Doubles:
    below = knee.y * np.clip(values / knee.x, 0, 1) ** (knee.slope * knee.x / knee.y)
    span = 2 * (1 - knee.y)
    above = 1 - span + span / (1 + np.exp(-4 * knee.slope * np.maximum(values - knee.x, 0) / span))
    return np.where(values > knee.x, above, below)


def _typical(values: Doubles) -> float:
    low, high = (int((values.size - 1) * quantile + 0.5) for quantile in c.TYPICAL_QUANTILES)
    return max(float(np.sort(values)[low : high + 1].mean()), 0.0)


def _lost_shares(starts: Any, motion: Doubles, period: float) -> Doubles:
    """The share of each frame's time that jerkiness takes. A new picture appears at each of `starts`."""
    weights = _rise(c.RISE_PER_LEVEL * np.append(motion[1:], 0))
    durations = np.full(motion.size, period)
    for start, end in pairwise([*starts.tolist(), motion.size]):
        if end - start > 1:
            held = np.maximum.accumulate(weights[start:end], out=weights[start:end])
            # Time in which the reference stood still does not make a hold longer.
            durations[start:end] *= np.max(np.cumsum(held)[held > 0] / held[held > 0], initial=1)
    lost: Doubles = weights * _rise(c.RISE_PER_SECOND * durations)
    return lost


def _lingering(transients: Doubles, period: float) -> Doubles:
    """A transient hurts almost at once, and fades slowly."""
    times = np.arange(transients.size + 1) * period
    total = np.append(0, np.cumsum(transients) * period)
    felt = (total[1:] - np.interp(times[1:] - c.TRANSIENT_ONSET, times, total)) / c.TRANSIENT_ONSET
    kept, level = math.exp(-period / c.TRANSIENT_FADE), 0.0
    for index, value in enumerate(felt.tolist()):
        felt[index] = level = max(value, kept * level + (1 - kept) * value)
    lingering: Doubles = np.clip(felt, 0, 1)
    return lingering


def _undamaged_levels(values: Doubles, cuts: Doubles, scale: float, second: int) -> Doubles:
    """The values without single dips, or rises within a scene that are too quick for coding."""
    levels = [float(np.sort(values)[int(c.OPENING_QUANTILE * values.size)])]
    recent: deque[float] = deque(maxlen=second)
    settled, is_damaged = 1, False
    for index, (value, cut) in enumerate(zip(values.tolist(), cuts, strict=True)):
        # Damage outlasts a cut that has no key frame.
        if cut and not (is_damaged and value > levels[-1] + c.SUDDEN_RISE * scale):
            settled = index + c.SETTLING_FRAMES
            recent.clear()
        level, is_damaged = value, False
        if index >= settled:
            recent.append(max(levels[-c.SETTLING_FRAMES :]))
            level = recent[-1] if value > recent[-1] + c.SUDDEN_RISE * scale else value
            level = min(level, min(recent) + c.GRADUAL_RISE * scale)
            is_damaged = value > level + c.SUDDEN_RISE * scale
        levels.append(level)
    without_dips: Doubles = np.maximum(levels[1:], levels[:-1])
    return without_dips


def factors(measured: dict[str, Doubles], period: float) -> tuple[Factors, Factors]:
    """The factors of the clip and of its frames."""
    # A player holds the last picture in place of skipped frames, so they count as its repeats.
    copies = 1 + np.append(measured["skipped"][1:], 0).astype(np.intp)
    own = np.cumsum(copies) - copies
    dissimilarity, difference, blockiness = (
        np.repeat(measured[name], copies) for name in ("dissimilarity", "difference", "blockiness")
    )
    motion = np.repeat(np.append(measured["motion"][1:], 0), copies)
    motion[own] = measured["motion"]
    cuts = np.zeros(motion.size)
    cuts[own] = measured["cut"]
    starts = own[measured["repeat"] == 0]

    lost = _lost_shares(starts, motion, period)
    jerks = np.add.reduceat(lost, starts) * period
    typical_jerk = _typical(jerks)
    knee = c.TRANSIENT_JERKINESS._replace(x=max(c.TRANSIENT_JERKINESS.x, typical_jerk))
    calm = np.ones(lost.size)
    calm[starts] -= _curve(jerks - typical_jerk, knee)
    usual = np.repeat(np.maximum.reduceat(lost, starts) < c.FROZEN_SHARE, np.diff(starts, append=lost.size))
    usual[starts] = True
    for values, knee in ((dissimilarity, c.TRANSIENT_DISSIMILARITY), (difference, c.TRANSIENT_DIFFERENCE)):
        typical = _typical(_undamaged_levels(values[usual], cuts[usual], knee.x, max(round(1 / period), 1)))
        calm *= 1 - _curve(values - typical, knee._replace(x=(knee.x + typical) / 2))

    coding = 1 - _curve(dissimilarity, c.CODING_DISSIMILARITY)
    coding *= (1 - _curve(difference, c.CODING_DIFFERENCE)) * (1 - blockiness)
    temporal, transient = 1 - lost, 1 - _lingering(1 - calm, period)
    # A long freeze on a good frame must not raise the score of a poor clip.
    clip_transient = np.where(usual, transient, np.minimum(transient, transient[usual].mean())).mean()
    return (
        Factors(temporal.mean(), coding[usual].mean(), clip_transient),
        Factors(temporal[own], coding[own], transient[own]),
    )
