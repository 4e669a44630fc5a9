"""Gives a cost to each pairing of a distorted frame with a reference frame: the higher, the less likely.

The distance between two thumbnails is their mean squared difference. A cost is the natural logarithm of a
ratio of two distances. Coarse coding raises all distances, so it changes the costs little.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.video.compare.alignment.thumbnails import Grid

Flags: TypeAlias = np.ndarray[Any, np.dtype[np.bool_]]

NOISE_FLOOR = 0.002
"""Distances below this are the thumbnails' own rounding."""
_LEAST_CHANGE = 0.02
_MOST_COST = 3.0

# An encoder with too few bits updates the picture late, so its frames look like earlier reference frames
# although the video is not delayed. These amounts are taken off the cost of a reference frame: a little if
# it comes before the nearest one, more if it comes after, and most if the distorted picture stands still.
_FORGIVEN_EARLIER = 0.03
_FORGIVEN_LATER = 0.3
_FORGIVEN_STALE = 0.6

# A change of brightness or contrast, up to these limits, does not mean that the frame is another one, so 98 %
# of it is taken out of the distance. The 2 % that stay tell the frames of a fade apart.
_MOST_OFFSET = 16.0
_MOST_GAIN = 0.17
_FORGIVEN_LEVELS = 0.98

# Two thumbnails resemble each other if they are nearer than this, or if they correlate better than this.
_ALIKE_DISTANCE = 64.0
_ALIKE_CORRELATION = 0.5

# Every repeat costs a little. It costs more if the distorted picture changed, since a repeat would not.
_REPEAT_COST = 0.1
_CHANGED_REPEAT_COST = 1.0
_UNMATCHED_EXTRA_COST = 0.02
_MOST_UNMATCHED_COST = 0.3


class Evidence(NamedTuple):
    """A row for each distorted frame, and a column for each reference frame."""

    playing: Doubles
    """The cost if the distorted frame shows this reference frame, one step after the previous pair."""
    jumping: Doubles
    """The cost if it shows this reference frame, and frames were dropped just before it."""
    repeating: Doubles
    """The cost if it shows this reference frame, and so did the previous distorted frame."""
    unmatched: Doubles
    """For each row, the cost if the frame comes before the reference's start or after its end."""
    foreign: Flags
    """For each row, whether it resembles no reference frame at all."""
    error: Doubles
    """For each row, its distance from the nearest reference frame."""
    change: Doubles
    """For each row, its distance from the row before."""
    motion: Doubles
    """For each column, its distance from the column before."""


def weigh(grid: Grid, reference: Samples, distorted: Samples) -> Evidence:
    """The costs for two tables of consecutive thumbnails.

    Below, `motion` is each reference thumbnail's distance from the one before, and `change` is the same for
    the distorted thumbnails.
    """
    distances = grid.distances(distorted, reference)
    reference_mean, reference_spread, motion = _statistics(grid.levels(reference))
    mean, spread, change = (column[:, None] for column in _statistics(grid.levels(distorted)))

    offset, contrast = (mean - reference_mean) ** 2, (spread - reference_spread) ** 2
    # distance = offset + contrast + 2 * spread * reference_spread * (1 - correlation), so this tests the
    # correlation without computing it. A flat picture correlates with nothing.
    correlated = distances - offset - contrast < 2 * spread * reference_spread * (1 - _ALIKE_CORRELATION)
    correlated &= np.minimum(spread, reference_spread) > 1
    foreign = np.count_nonzero(correlated | (distances < _ALIKE_DISTANCE), axis=1) == 0

    levels = np.minimum(offset, _MOST_OFFSET**2) + np.minimum(contrast, (_MOST_GAIN * reference_spread) ** 2)
    levelled = distances - _FORGIVEN_LEVELS * levels + NOISE_FLOOR
    # Noise alone makes costs differ by this much, so it is taken off. In a still scene many frames fit about
    # equally well and the luckiest of them stands out more, so there it is taken off twice.
    by_chance = 2 / np.sqrt(grid.cells)
    mismatch = _mismatch(levelled, motion, change)
    still = mismatch.mean(axis=1, keepdims=True) < 2 * by_chance
    mismatch = (mismatch - np.where(still, 2 * by_chance, by_chance)).clip(0, _MOST_COST)
    # If the distorted picture changed in the way that the reference did at some frame, it probably played on
    # to that frame. So playing on to any other frame costs more, and so does a repeat.
    agreement = np.maximum(_agreement_of_changes(distances, motion, change) - by_chance, 0)
    repeating = mismatch + agreement.max(axis=1, keepdims=True)
    playing = repeating - agreement
    next_motion = np.append(motion[1:], motion[-1])
    repeating += _REPEAT_COST + _CHANGED_REPEAT_COST * _share(change, next_motion / 4)

    # Leaving a frame unmatched costs a little more than its average match. It costs much more if the frame
    # is nearer to a reference frame than that frame's own neighbours are, since it then clearly shows it.
    unmatched = np.minimum(playing.mean(axis=1) + _UNMATCHED_EXTRA_COST, _MOST_UNMATCHED_COST)
    nearness = np.minimum(motion, next_motion)[levelled.argmin(axis=1)] / levelled.min(axis=1)
    unmatched += np.log(nearness.clip(1, np.exp(_MOST_COST)))
    # A frame that resembles nothing gives no evidence: its neighbours decide where it goes.
    playing[foreign] = mismatch[foreign] = unmatched[foreign] = 0
    repeating[foreign] = _UNMATCHED_EXTRA_COST
    measured = levelled.min(axis=1), change[:, 0], motion
    return Evidence(playing, mismatch, repeating, unmatched, foreign, *measured)


def _statistics(levels: Doubles) -> tuple[Doubles, Doubles, Doubles]:
    """Each thumbnail's mean, its standard deviation, and its distance from the one before."""
    change = np.zeros(len(levels))
    change[1:] = np.square(np.diff(levels, axis=0)).mean(axis=1)
    return levels.mean(axis=1), levels.std(axis=1), change


def _share(change: Doubles, of: Doubles) -> Doubles:
    """`change` as a fraction of `of`, at most 1."""
    return np.minimum(change / (of + _LEAST_CHANGE), 1)


def _mismatch(distances: Doubles, motion: Doubles, change: Doubles) -> Doubles:
    """The logarithm of each distance over the smallest in its row, minus the _FORGIVEN amounts."""
    nearest = distances.argmin(axis=1, keepdims=True)
    # 1 where the distorted picture stands still although the reference moves; 0 where it keeps up.
    staleness = 1 - _share(change, motion[nearest] / 2)
    staleness[0] = 0
    later = _FORGIVEN_LATER + (_FORGIVEN_STALE - _FORGIVEN_LATER) * staleness
    forgiven = np.where(np.arange(len(motion)) > nearest, later, _FORGIVEN_EARLIER)
    mismatch: Doubles = np.log(distances / distances.min(axis=1, keepdims=True)) - forgiven
    return mismatch


def _agreement_of_changes(distances: Doubles, motion: Doubles, change: Doubles) -> Doubles:
    """How alike the two videos' changes since their previous frames are, as a cosine from -1 to 1.

    An error that stays from frame to frame, such as blur or a badly concealed slice, is no change, so it
    does not disturb this.
    """
    # The dot product of two changes follows from the four distances between their ends.
    products = np.zeros_like(distances)
    products[1:, 1:] = np.diff(np.diff(distances, axis=0), axis=1) / -2
    return products / np.sqrt((change + _LEAST_CHANGE) * (motion + _LEAST_CHANGE))
