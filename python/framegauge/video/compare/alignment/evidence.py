"""How strongly the pictures speak against each pairing of a distorted frame with a reference frame.

Costs are natural logarithms of ratios between distances, so they do not depend on how coarse the coding is.
"""

from typing import Any, NamedTuple

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.video.compare.alignment.thumbnails import Grid

NOISE_FLOOR = 0.002
"""Distances below this are the thumbnails' own rounding."""
_LEAST_CHANGE = 0.02
_MOST_COST = 3.0

# A starved encoder updates the picture late, so its frames look like earlier ones. That is no delay: a
# later reference frame is forgiven more than an earlier one, the more so while nothing is updated.
_FORGIVEN_EARLIER = 0.03
_FORGIVEN_LATER = 0.3
_FORGIVEN_STALE = 0.6

# A change of range or grade is no mismatch. The rest of it still tells the frames of a fade apart.
_MOST_OFFSET = 16.0
_MOST_GAIN = 0.17
_FORGIVEN_LEVELS = 0.98

_ALIKE_DISTANCE = 64.0
_ALIKE_CORRELATION = 0.5

_REPEAT_COST = 0.1
_CHANGED_REPEAT_COST = 1.0
_UNMATCHED_COSTS = (0.02, 0.3)


class Evidence(NamedTuple):
    """A row for each distorted frame, and a column for each reference frame."""

    playing: Doubles
    """The cost if the distorted frame shows that reference frame, and the last showed the one before."""
    jumping: Doubles
    """The cost if frames were dropped in between."""
    repeating: Doubles
    """The cost if the frame before showed it too."""
    unmatched: Doubles
    """For each row, the cost if it lies beyond the ends of the reference."""
    foreign: np.ndarray[Any, np.dtype[np.bool_]]
    """For each row, whether it resembles no reference frame at all."""


def weigh(grid: Grid, reference: Samples, distorted: Samples) -> Evidence:
    """The evidence in two tables of consecutive thumbnails."""
    distances = grid.distances(distorted, reference)
    reference_mean, reference_spread, motion = _statistics(grid.levels(reference))
    mean, spread, change = (column[:, None] for column in _statistics(grid.levels(distorted)))

    offset, contrast = (mean - reference_mean) ** 2, (spread - reference_spread) ** 2
    # What is left of the distance is twice the product of the spreads, times one minus the correlation.
    correlated = distances - offset - contrast < 2 * spread * reference_spread * (1 - _ALIKE_CORRELATION)
    correlated &= np.minimum(spread, reference_spread) > 1
    foreign = np.count_nonzero(correlated | (distances < _ALIKE_DISTANCE), axis=1) == 0

    levels = np.minimum(offset, _MOST_OFFSET**2) + np.minimum(contrast, (_MOST_GAIN * reference_spread) ** 2)
    levelled = distances - _FORGIVEN_LEVELS * levels + NOISE_FLOOR
    # Noise alone makes some frames fit this much better than others, and twice that in a long still scene.
    by_chance = 2 / np.sqrt(grid.cells)
    mismatch = _mismatch(levelled, motion, change)
    still = mismatch.mean(axis=1, keepdims=True) < 2 * by_chance
    mismatch = (mismatch - by_chance * (1 + still)).clip(0, _MOST_COST)
    agreement = np.maximum(_agreement_of_changes(distances, motion, change) - by_chance, 0)
    repeating = mismatch + agreement.max(axis=1, keepdims=True)
    playing = repeating - agreement
    next_motion = np.append(motion[1:], motion[-1])
    repeating += _REPEAT_COST + _CHANGED_REPEAT_COST * _share(change, next_motion / 4)

    # To match nothing costs a little more than to match at random, and much more for a frame that is
    # nearer to some reference frame than that frame's own neighbours are.
    unmatched = np.minimum(playing.mean(axis=1) + _UNMATCHED_COSTS[0], _UNMATCHED_COSTS[1])
    nearness = np.minimum(motion, next_motion)[levelled.argmin(axis=1)] / levelled.min(axis=1)
    unmatched += np.log(nearness.clip(1, np.exp(_MOST_COST)))
    playing[foreign] = mismatch[foreign] = unmatched[foreign] = 0
    repeating[foreign] = _UNMATCHED_COSTS[0]
    return Evidence(playing, mismatch, repeating, unmatched, foreign)


def _statistics(levels: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    """Each thumbnail's mean, its standard deviation, and its distance from the one before."""
    change = np.zeros(len(levels))
    change[1:] = np.square(np.diff(levels, axis=0)).mean(axis=1)
    return levels.mean(axis=1), levels.std(axis=1), change


def _share(change: Doubles, of: Doubles) -> Doubles:
    return np.minimum(change / (of + _LEAST_CHANGE), 1)


def _mismatch(distances: Doubles, motion: Doubles, change: Doubles) -> Doubles:
    """How much further each reference frame is than the nearest, less what is forgiven."""
    nearest = distances.argmin(axis=1, keepdims=True)
    staleness = 1 - _share(change, motion[nearest] / 2)
    staleness[0] = 0
    later = _FORGIVEN_LATER + (_FORGIVEN_STALE - _FORGIVEN_LATER) * staleness
    forgiven = np.where(np.arange(len(motion)) > nearest, later, _FORGIVEN_EARLIER)
    mismatch: Doubles = np.log(distances / distances.min(axis=1, keepdims=True)) - forgiven
    return mismatch


def _agreement_of_changes(distances: Doubles, motion: Doubles, change: Doubles) -> Doubles:
    """The cosine between the two frames' changes from the frames before them.

    Lasting errors, such as blur or a badly concealed slice, cancel out of it.
    """
    products = np.zeros_like(distances)
    products[1:, 1:] = np.diff(np.diff(distances, axis=0), axis=1) / -2
    return products / np.sqrt((change + _LEAST_CHANGE) * (motion + _LEAST_CHANGE))
