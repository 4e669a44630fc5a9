"""Reads the frame rate, and the places of missing frames, from the times of the frames that are there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.video.compare.alignment.path import UNMATCHED, Columns

_GAP = 1.5
"""An interval of this many usual ones has room for a missing frame."""
_MOST_JITTER = 0.3
_REGULAR_SHARE = 0.85
_SHORT_QUANTILE = 0.15


class Timing(NamedTuple):
    interval: float
    """The seconds from one frame to the next, where none is missing."""
    steps: Doubles
    """For each frame, how many such intervals have passed since the frame before. The first has 1."""

    @property
    def gaps(self) -> list[int]:
        """The frames that come after a gap."""
        return [int(frame) for frame in np.flatnonzero(self.steps >= _GAP)]


def regular_timing(intervals: Sequence[float] | Doubles) -> Timing | None:
    """None unless the frames keep to a steady rate. Times of arrival, for example, do not."""
    seconds = np.asarray(intervals, np.float64)
    if not seconds.size or not seconds.min() > 0:
        return None
    usual = float(np.quantile(seconds, _SHORT_QUANTILE, method="lower"))
    for _ in range(2):  # The first guess is too short if the times jitter.
        usual = float(seconds[seconds < _GAP * usual].mean())
    steps = seconds / usual
    if np.mean(np.abs(steps - np.maximum(steps.round(), 1)) <= _MOST_JITTER) < _REGULAR_SHARE:
        return None
    # A frame that is stamped late leaves a long interval and then a short one, but no gap.
    rounded = np.maximum(steps.round(), 1)
    rounded[:-1] -= (steps[1:] < 1 / 2) & (rounded[:-1] > 1)
    rounded[1:] -= (steps[:-1] < 1 / 2) & (rounded[1:] > 1)
    # Containers round the times, so the whole span gives the interval best.
    return Timing(float(seconds.sum() / rounded.sum()), np.append(1, rounded))


def steps_across_gaps(reference: Doubles, distorted: Timing, pace: float) -> dict[int, Columns]:
    """For each row after a gap: for each column, the column that the row before it must then have shown.

    `reference` holds the reference's own `steps`, for it may have gaps too.
    """
    places = np.cumsum(reference)
    origins = {}
    for row in distorted.gaps:
        wanted = places - distorted.steps[row] * pace
        nearest = np.searchsorted((places[:-1] + places[1:]) / 2, wanted)
        is_possible = (wanted > places[0] - 1 / 2) & (nearest < np.arange(len(places)))
        origins[row] = np.where(is_possible, nearest, UNMATCHED)
    return origins
