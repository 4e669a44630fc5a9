"""The likeliest course of the distorted video through the reference, by dynamic programming."""

import math
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from framegauge.video.compare.alignment.evidence import Evidence

Columns: TypeAlias = np.ndarray[Any, np.dtype[np.intp]]
Start: TypeAlias = Literal["anywhere", "arrived", "repeated"]

UNMATCHED = -1

# Playing on at the usual pace is free. Anything else must be paid for with this much evidence.
_OFFSET_COST = 0.5
_JUMP_COST = 1.5
_FREEZE_COST = 1.0
_UNEVEN_STEP_COST = 0.1


class Path(NamedTuple):
    columns: Columns
    """The reference column that each row shows, never running backwards. The ends may be UNMATCHED."""
    cost: float


def likeliest_path(evidence: Evidence, start: Start = "anywhere", pace: float = 1) -> Path:
    """Unless `start` is `anywhere`, the first row is known to show the first column, in that way.

    `pace` is how many reference frames pass for each distorted frame.
    """
    rows, columns = evidence.playing.shape
    places = np.arange(columns)
    steps = {step: _UNEVEN_STEP_COST * (step != round(pace)) for step in (math.floor(pace), math.ceil(pace))}
    freeze_cost = steps.pop(0, _FREEZE_COST)
    # A first or last picture that waits on show lies outside the video, and is no freeze.
    before = np.cumsum(np.minimum(evidence.unmatched, evidence.repeating[:, 0])) + _OFFSET_COST
    after = np.cumsum(np.minimum(evidence.unmatched, evidence.repeating[:, -1])[::-1])[::-1] + _OFFSET_COST

    # The least cost of the rows so far, if the last one arrives at a column, and if it repeats it.
    arrived, repeated = np.full((2, columns), np.inf)
    if start == "anywhere":
        arrived = evidence.playing[0] + _OFFSET_COST * (places > 0)
    else:
        (arrived if start == "arrived" else repeated)[0] = 0
    came_from = np.full((rows, columns), UNMATCHED, np.int16)
    ends_repeating, goes_on_repeating = np.zeros((2, rows, columns), bool)
    ending = np.empty(rows)

    for row in range(1, rows):
        least = np.minimum(arrived, repeated)
        ending[row - 1] = least[-1] + after[row]
        goes_on_repeating[row] = repeated < arrived + freeze_cost
        repeated = np.minimum(repeated, arrived + freeze_cost) + evidence.repeating[row]

        least_so_far = np.minimum.accumulate(least)
        arrived[0] = before[row - 1] + evidence.playing[row, 0] if start == "anywhere" else np.inf
        arrived[1:] = least_so_far[:-1] + _JUMP_COST + evidence.jumping[row, 1:]
        came_from[row, 1:] = np.maximum.accumulate(places * (least == least_so_far))[:-1]
        for step, cost in steps.items():
            stepped = least[:-step] + cost + (evidence.playing if step == 1 else evidence.jumping)[row, step:]
            np.copyto(came_from[row, step:], places[:-step], where=stepped <= arrived[step:])
            np.minimum(arrived[step:], stepped, out=arrived[step:])
        ends_repeating[row] = repeated < arrived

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
