"""From what was measured on each frame to the three factors of the score."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.j341_like import constants as c
from framegauge.metrics.j341_like.screen import Screen, screen_of
from framegauge.metrics.j341_like.sound_level import TRANSIENT_KNEES, sound_levels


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


def _calm_of_jerks(screen: Screen, lost: Doubles, period: float) -> Doubles:
    """For each period, the share that the transient of a jerk leaves. It comes as the picture ends."""
    jerks = np.add.reduceat(lost, screen.starts) * period
    typical = _typical(jerks * (1 - np.maximum.reduceat(screen.missing, screen.starts)))
    knee = c.TRANSIENT_JERKINESS._replace(x=max(c.TRANSIENT_JERKINESS.x, typical))
    calm = np.ones(lost.size)
    calm[screen.starts + screen.lengths - 1] -= _curve(jerks - typical, knee)
    return calm


def factors(measured: dict[str, Doubles], period: float) -> tuple[Factors, Factors]:
    """The factors of the clip and of its frames."""
    sound = sound_levels(measured, period)
    screen = screen_of(measured, sound.spoiled)
    lost = _lost_shares(screen.starts, screen.motion, period)
    damage = {name: screen.filled(measured[name]) for name in (*TRANSIENT_KNEES, "blockiness")}

    coding = 1 - _curve(damage["dissimilarity"], c.CODING_DISSIMILARITY)
    coding *= (1 - _curve(damage["difference"], c.CODING_DIFFERENCE)) * (1 - damage["blockiness"])

    calm = _calm_of_jerks(screen, lost, period)
    for name, knee in TRANSIENT_KNEES.items():
        # A missing frame counts with the lowest level, because a higher one would excuse more.
        levels = sound.levels[name][screen.frames]
        typical = _typical(levels - screen.missing * (levels - levels.min()))
        calm *= 1 - _curve(damage[name] - typical, knee._replace(x=(knee.x + typical) / 2))

    of_periods = 1 - lost, coding, 1 - _lingering(1 - calm, period)
    return Factors(*map(screen.pooled, of_periods)), Factors(*(values[screen.own] for values in of_periods))
