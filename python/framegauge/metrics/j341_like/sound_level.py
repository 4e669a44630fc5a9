"""Tells the damage of a loss from that of the coding, so that it cannot become the clip's typical level."""

from collections import deque
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.j341_like import constants as c
from framegauge.metrics.j341_like.screen import ramp

TRANSIENT_KNEES = {"dissimilarity": c.TRANSIENT_DISSIMILARITY, "difference": c.TRANSIENT_DIFFERENCE}


class SoundLevels(NamedTuple):
    levels: dict[str, Doubles]
    """For each frame, as much of its dissimilarity and difference as coding is taken to explain."""
    spoiled: Doubles
    """For each frame, from 0 to 1, how surely a loss has damaged it."""


def sound_levels(measured: dict[str, Doubles], period: float) -> SoundLevels:
    """In a clip that shows no loss, coding explains everything."""
    is_new = measured["repeat"] == 0
    picture = np.cumsum(is_new) - 1
    # Only the worst frame is looked at, so that more damage cannot take the sign of a loss away.
    lossy = max(measured["reported"].max(), ramp(measured["difference"].max(), *c.DIFFERENCE_OF_LOSS))
    slow, damaged = {}, np.zeros(is_new.size)
    for name, knee in TRANSIENT_KNEES.items():
        values, cuts = measured[name], measured["cut"]
        slow[name] = _slow_part(values[is_new], cuts[is_new], knee.x, max(round(1 / period), 1))[picture]
        damaged = np.maximum(damaged, ramp((values - slow[name]) / knee.x, c.SUDDEN_RISE, c.SURE_RISE))
    levels = {}
    for name, level in slow.items():
        # A damaged frame counts with the lowest level, because a higher one would excuse more.
        sound = level - damaged * np.maximum(level - measured[name].min(), 0)
        levels[name] = measured[name] - lossy * (measured[name] - sound)
    return SoundLevels(levels, lossy * damaged)


def _slow_part(values: Doubles, cuts: Doubles, scale: float, second: int) -> Doubles:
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
