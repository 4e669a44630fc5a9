"""What is on the viewer's screen in each frame period, and which periods have lost their own picture."""

from typing import Any, NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.j341_like import constants as c


class Screen(NamedTuple):
    """A player holds the last picture in place of skipped frames, so they have periods too."""

    frames: Any
    """For each period, the frame on show."""
    own: Any
    """For each frame, its first period."""
    starts: Any
    """The periods in which a new picture appears."""
    motion: Doubles
    """For each period, the jump to a new picture, or how far the reference has moved from a held one."""
    missing: Doubles
    """For each period, from 0 to 1, how surely the held picture stands in for another."""

    @property
    def lengths(self) -> Any:
        """The periods for which each picture stays."""
        return np.diff(self.starts, append=self.frames.size)

    def filled(self, damage: Doubles) -> Doubles:
        """For each period. A missing frame was no better than the pictures on either side of it."""
        shown = damage[self.frames]
        following = np.repeat(shown[np.append(self.starts[1:], -1)], self.lengths)
        filled: Doubles = shown + self.missing * np.maximum(following - shown, 0)
        return filled

    def pooled(self, quality: Doubles) -> float:
        """The mean, in which a missing frame counts as the worst of the clip. So losing one does not pay."""
        return float(np.mean(quality - self.missing * (quality - quality.min())))


def screen_of(measured: dict[str, Doubles], spoiled: Doubles) -> Screen:
    copies = 1 + np.append(measured["skipped"][1:], 0).astype(np.intp)
    own, frames = np.cumsum(copies) - copies, np.repeat(np.arange(copies.size), copies)
    is_new = measured["repeat"] == 0
    starts = own[is_new]

    # Damage changes how a picture moves. A grey one stands still, and would seem smoother than a sound one.
    untrue = np.maximum.reduce([spoiled, np.append(0, spoiled[:-1]), measured["skipped"] > 0]) * is_new
    jumps = measured["motion"] + untrue * (measured["true_motion"] - measured["motion"])
    motion = np.append(jumps[1:], 0)[frames]
    motion[own] = jumps

    lengths = np.diff(starts, append=frames.size)
    ages = np.arange(frames.size) - np.repeat(starts, lengths)
    sureness = np.where(motion > c.STILL_MOTION, 1.0, 0.0)
    # An encoder skips no frame, but it does repeat a picture where little moves, or let it lag a little.
    lagging = ramp(jumps, *c.MISSED_MOTION_IF_RECODED) * (ages[own] > c.LONGEST_LAG)
    sureness[own] = np.where(measured["recoded"] > 0, lagging, ramp(jumps, *c.MISSED_MOTION))
    sureness[starts] = 0
    of_holds = np.maximum.reduceat(sureness, starts)
    beat = _cadence(starts[of_holds > 0], lengths[of_holds > 0], frames.size)
    return Screen(frames, own, starts, motion, np.repeat(of_holds, lengths) * (ages >= beat))


def ramp(values: Doubles, low: float, high: float) -> Doubles:
    """0 up to `low` and 1 from `high`. With a sharp limit, a little more loss could flip a score."""
    return np.clip((values - low) / (high - low), 0, 1)


def _cadence(starts: Any, lengths: Any, period_count: int) -> int:
    """For how many periods a change of frame rate holds a picture, or else 1."""
    if starts.size < c.CADENCE_HOLDS:
        return 1
    spacings = np.diff(starts)
    counts = np.bincount(spacings)
    on_the_beat = (counts[1:] + counts[:-1]).max()  # A beat has one spacing, or two that differ by one.
    if on_the_beat < c.CADENCE_SHARE * spacings.size or 2 * starts.size * np.median(spacings) < period_count:
        return 1
    return int(np.sort(lengths)[int(c.CADENCE_SHARE * (starts.size - 1))])
