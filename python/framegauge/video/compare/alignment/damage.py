"""Finds the stretches in which lost data has spoiled the pictures, and changes their costs to suit.

After a lost frame, the decoder builds the next pictures on an older one. Until the next key frame they
therefore look most like earlier reference frames, or like none. What they look like is then no evidence.
How they change from one to the next still is, because the changes are what was sent.
"""

from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles, Floats, Samples
from framegauge.video.compare.alignment.evidence import Evidence, Flags
from framegauge.video.compare.alignment.thumbnails import Grid

_RECENT_FRAMES = 8
# These compare a frame's error, its distance from the nearest reference frame, with that of the recent
# sound frames.
_SPOILED_RATIO = 1.3
_SUDDEN_RATIO = 2.5
_OPENING_FRAMES, _SUDDEN_OPENING_RATIO = 3, 10.0
"""The first frame is a key frame, which may be coded much more finely than the next ones."""
_HEALED_RATIO = 4.0
"""A fall by this much in one frame is a key frame."""
_CUT_SHARE = 0.02
"""At a cut the error may rise too, but it stays below this share of the picture's change."""
_REPEAT_SHARE = 0.02
_FRAMES_TO_TRUST = 16

_MID_GREY, _GREY_TOLERANCE = 128, 8

_FAINT_DETAIL = 0.5
_STRENGTH_SHARE = 0.3
_DETAIL_STEPS = 8

_UNMATCHED_COST = 0.3
_STILL_CHANGE = 0.002
_MISSED_MOTION_COST = 1.0
_STILL_REPEAT_COST = 0.1
_CHANGED_REPEAT_COST = 1.0


class Health(NamedTuple):
    """The state of the distorted video after one frame."""

    recent_errors: tuple[float, ...] = ()
    """Of the latest frames that were beyond suspicion."""
    suspicion: int = 0
    """How many more frames must look sound before the pictures are trusted again."""
    is_spoiled: bool = False
    is_certain: bool = False
    """Whether the decoder or the timestamps show a loss, and not only the pictures."""


def follow_health(evidence: Evidence, signs: Flags, first: Health | None) -> list[Health]:
    """The health at each row. `signs` marks those at which the decoder or the timestamps show a loss."""
    errors = evidence.error.tolist()
    course = [first or Health(() if evidence.foreign[0] else (errors[0],))]
    for row in range(1, len(errors)):
        before, error = course[-1], errors[row]
        usual = max(before.recent_errors, default=error)
        ratio = _SUDDEN_RATIO if len(before.recent_errors) >= _OPENING_FRAMES else _SUDDEN_OPENING_RATIO
        is_sudden = error > max(ratio * usual, _CUT_SHARE * evidence.change[row])
        has_healed = before.is_spoiled and _HEALED_RATIO * error < errors[row - 1] and not signs[row]
        if has_healed and not is_sudden:
            course.append(Health((*before.recent_errors[1 - _RECENT_FRAMES :], error)))
        elif signs[row] or is_sudden or before.suspicion:
            # A picture that hardly changes still fits an old frame, though the reference has moved on.
            is_stale = (before.is_certain or signs[row]) and evidence.change[row] < error
            is_spoiled = bool(is_stale or error > _SPOILED_RATIO * usual)
            suspicion = _FRAMES_TO_TRUST if is_spoiled or signs[row] else before.suspicion - 1
            course.append(
                Health(before.recent_errors, suspicion, is_spoiled, before.is_certain or signs[row])
            )
        elif evidence.foreign[row] or evidence.change[row] < _REPEAT_SHARE * error:  # It tells nothing new.
            course.append(before)
        else:
            course.append(Health((*before.recent_errors[1 - _RECENT_FRAMES :], error)))
    return course


def is_grey(grid: Grid, thumbnails: Samples) -> Flags:
    """Whether each is mostly the grey on which a decoder builds when a reference picture is missing."""
    grey: Flags = np.median(np.abs(grid.levels(thumbnails) - _MID_GREY), axis=1) < _GREY_TOLERANCE
    return grey


def agreement_of_details(grid: Grid, reference: Samples, distorted: Samples, rows: Flags) -> Doubles:
    """How alike the fine changes that led to each of these rows and to each column are, from -1 to 1.

    Neighbouring frames share their coarse changes, so only the fine ones tell them apart. Both their pattern
    and where they are strong count. The second survives even where the wrong content is being moved around.
    """
    own, others = _fine_changes(grid, distorted), _fine_changes(grid, reference)
    patterns, strengths = (
        _cosines(describe(own[rows]), describe(others)) for describe in (_pattern, _strength)
    )
    return patterns + _STRENGTH_SHARE * (strengths - patterns)


def _fine_changes(grid: Grid, thumbnails: Samples) -> Floats:
    levels = grid.levels(thumbnails).astype(np.float32).reshape(-1, grid.rows, grid.columns)
    change = np.diff(levels, axis=0, prepend=levels[:1])
    return 4 * change - _neighbours(change)


def _neighbours(cells: Floats) -> Floats:
    """The sum of the four around each."""
    padded = np.pad(cells, ((0, 0), (1, 1), (1, 1)), mode="edge")
    return padded[:, :-2, 1:-1] + padded[:, 2:, 1:-1] + padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:]


def _pattern(changes: Floats) -> Floats:
    """Each change relative to those around it, so that wrong content cannot outweigh the rest."""
    sizes = np.abs(changes)
    relative: Floats = np.divide(changes, (sizes + _neighbours(sizes)) / 5 + _FAINT_DETAIL, dtype=np.float32)
    return relative


def _strength(changes: Floats) -> Floats:
    sizes = np.log1p(np.abs(changes))
    centred: Floats = sizes - sizes.mean(axis=(1, 2), keepdims=True)
    return centred


def _cosines(down: Floats, across: Floats) -> Doubles:
    # The values are small whole numbers, so the sums are exact in whatever order they are added.
    tables = [np.rint(_DETAIL_STEPS * table).reshape(len(table), -1) for table in (down, across)]
    lengths = [np.sqrt(np.square(table).sum(axis=1, dtype=np.float64) + table.shape[1]) for table in tables]
    cosines: Doubles = (tables[0] @ tables[1].T) / np.outer(*lengths)
    return cosines


def allowing_for_damage(evidence: Evidence, spoiled: Flags, agreement: Doubles, weight: float) -> Evidence:
    """The costs, with those of the `spoiled` rows taken from the `agreement` of their changes."""
    playing, jumping, repeating, unmatched = (costs.copy() for costs in evidence[:4])
    best = agreement.max(axis=1, keepdims=True).clip(0)
    playing[spoiled] = jumping[spoiled] = weight * (best - agreement)
    # A picture that stands still where the reference moves is a freeze, however spoiled it is.
    is_still = ((evidence.change < _STILL_CHANGE) & ~evidence.foreign)[spoiled, None]
    playing[spoiled] += is_still * np.minimum(evidence.motion, _MISSED_MOTION_COST)
    repeating[spoiled] = np.where(is_still, _STILL_REPEAT_COST, weight * best + _CHANGED_REPEAT_COST)
    unmatched[spoiled] = weight * best[:, 0] + _UNMATCHED_COST
    return evidence._replace(playing=playing, jumping=jumping, repeating=repeating, unmatched=unmatched)
