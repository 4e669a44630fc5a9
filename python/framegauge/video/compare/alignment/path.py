"""Gives each distorted frame a reference frame, at the least total cost, by dynamic programming.

Rows are distorted frames and columns are reference frames. From one row to the next, a path plays on to the
next column, jumps over dropped frames, or repeats its column.
"""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from framegauge.video.compare.alignment.evidence import Evidence

Columns: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
Start: TypeAlias = Literal["anywhere", "arrived", "repeated"]
"""The first row may show any column; or it shows the first column, for the first time or as a repeat."""

UNMATCHED = -1

# Playing on at the usual pace adds no cost. A late start or early end, a jump, the start of a freeze and an
# uneven step each add one of these, so the path takes them only where the pictures then fit clearly better.
_OFFSET_COST = 0.5
_JUMP_COST = 1.5
_FREEZE_COST = 1.0
_UNEVEN_STEP_COST = 0.1
# Where the timestamps show which frames are missing, any other slip needs much better evidence.
_AGAINST_TIMES_COST = 6.0
# The same holds for the stream's numbering. Beside that the changes of spoiled pictures count, and add up.
_SPOILED_AGAINST_NUMBERS_COST = 20.0
# In spoiled pictures, frames are likeliest to be missing just where the damage began or grew.
_SPOILED_JUMP_COST = 2.5
_JUMP_AT_LOSS_COST = 0.7
# There a late start must not be the cheaper way to account for them.
_LOSSY_OFFSET_COST = 2.0


class Losses(NamedTuple):
    """What is known of lost frames, beside the costs."""

    gaps: Mapping[int, Columns] = {}
    """For each row after a gap in the timestamps, the column from which each column is then reached."""
    trusts_times: bool = False
    """Whether the timestamps have shown a gap, here or earlier, and so would show any other."""
    spoiled: frozenset[int] = frozenset()
    onsets: frozenset[int] = frozenset()
    """The rows at which new damage shows."""
    counted: Mapping[int, Mapping[int, float]] = {}
    """For the rows at which the stream's numbering leaves room for a loss: each possible step's cost."""

    def jump_cost(self, row: int) -> float:
        if self.counted and row in self.spoiled:
            return _SPOILED_AGAINST_NUMBERS_COST
        if self.trusts_times:
            return _AGAINST_TIMES_COST
        if row in self.onsets:
            return _JUMP_AT_LOSS_COST
        return _SPOILED_JUMP_COST if row in self.spoiled else _JUMP_COST


_NO_LOSSES = Losses()


class Path(NamedTuple):
    columns: Columns
    """The reference column that each row shows, never running backwards. The ends may be UNMATCHED."""
    cost: float


def likeliest_path(
    evidence: Evidence, start: Start = "anywhere", pace: float = 1, losses: Losses = _NO_LOSSES
) -> Path:
    """`pace` is how many reference frames pass for each distorted frame."""
    rows, columns = evidence.playing.shape
    places = np.arange(columns)
    # A pace of 1.2 is made of steps of 1 and 2. Below 1, a step of 0 is usual, so a repeat is cheap.
    steps = {
        step: 0.0 if step == round(pace) else _UNEVEN_STEP_COST
        for step in (math.floor(pace), math.ceil(pace))
    }
    freeze_cost = steps.pop(0, _AGAINST_TIMES_COST / 2 if losses.trusts_times else _FREEZE_COST)
    offset_cost = _LOSSY_OFFSET_COST if losses.spoiled else _OFFSET_COST
    if losses.trusts_times:
        offset_cost = _AGAINST_TIMES_COST / 2
    # The cost of leaving unmatched all rows up to each one, and all rows from each one on. A player may hold
    # the first picture before it starts, or the last after it ends: those rows are unmatched, not a freeze.
    before = np.cumsum(np.minimum(evidence.unmatched, evidence.repeating[:, 0])) + offset_cost
    after = np.cumsum(np.minimum(evidence.unmatched, evidence.repeating[:, -1])[::-1])[::-1] + _OFFSET_COST

    # For each column, the least cost of a path up to the current row that ends there: `arrived` if the row
    # is the first to show that column, and `repeated` if the row before showed it too.
    arrived, repeated = np.full((2, columns), np.inf)
    if start == "anywhere":
        arrived = evidence.playing[0] + np.where(places > 0, offset_cost, 0.0)
    else:
        (arrived if start == "arrived" else repeated)[0] = 0
    # These three record each choice, so that the best path can be followed back.
    came_from = np.full((rows, columns), UNMATCHED, np.int16)
    ends_repeating, goes_on_repeating = np.zeros((2, rows, columns), bool)
    # The total cost if each row is the last that is matched.
    ending = np.empty(rows)

    for row in range(1, rows):
        least = np.minimum(arrived, repeated)
        ending[row - 1] = least[-1] + after[row]
        goes_on_repeating[row] = repeated < arrived + freeze_cost
        repeated = np.minimum(repeated, arrived + freeze_cost) + evidence.repeating[row]

        # A jump comes from the cheapest of all earlier columns. A usual step replaces it if cheaper.
        least_so_far = np.minimum.accumulate(least)
        arrived[0] = before[row - 1] + evidence.playing[row, 0] if start == "anywhere" else np.inf
        arrived[1:] = least_so_far[:-1] + losses.jump_cost(row) + evidence.jumping[row, 1:]
        came_from[row, 1:] = np.maximum.accumulate(places * (least == least_so_far))[:-1]
        if (origins := losses.gaps.get(row)) is not None:
            repeated += _AGAINST_TIMES_COST
            stepped = np.where(origins == UNMATCHED, np.inf, least[origins])
            stepped += np.minimum(evidence.playing[row], evidence.jumping[row])
            np.copyto(
                came_from[row], origins, casting="same_kind", where=(stepped <= arrived) & (origins >= 0)
            )
            np.minimum(arrived, stepped, out=arrived)
        for step, cost in losses.counted.get(row, steps).items() if origins is None else ():
            stepped = least[:-step] + cost + (evidence.playing if step == 1 else evidence.jumping)[row, step:]
            np.copyto(came_from[row, step:], places[:-step], where=stepped <= arrived[step:])
            np.minimum(arrived[step:], stepped, out=arrived[step:])
        ends_repeating[row] = repeated < arrived

    # Follow the cheapest path back from its end.
    least = np.minimum(arrived, repeated)
    ending[-1] = least.min()
    row = int(ending.argmin())
    column = int(least.argmin()) if row == rows - 1 else columns - 1
    shown = np.full(rows, UNMATCHED)
    repeating = ends_repeating[row, column]
    while column != UNMATCHED:
        shown[row] = column
        if repeating:
            repeating = goes_on_repeating[row, column]
        else:
            column = came_from[row, column]
            repeating = ends_repeating[row - 1, column]
        row -= 1
        if row < 0:
            break
    return Path(shown, float(ending.min()))
