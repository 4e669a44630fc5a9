"""Reads the places of missing frames from the numbers that H.264 and HEVC give their frames.

The numbers say less than timestamps do. They wrap round, and they start again at a key frame, which may
itself be lost. So several steps are possible at some frames, and the pictures choose among them.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from framegauge.video.frame import FrameNumber

Steps: TypeAlias = dict[int, float]
"""The cost of each number of frames by which the video may have moved on."""

_LEAST_USUAL_SHARE = 0.4
_LEAST_WHOLE_SHARE = 0.95
_MOST_UNCOUNTED = 48
"""Frames that may be missing before a key frame, or in whole turns of the counter."""
_MISSING_FRAME_COST = 0.05
_UNCOUNTED_LOSS_COST = 0.7
_WHOLE_TURN_COST = 2.0


class Numbering(NamedTuple):
    steps: dict[int, Steps]
    """For each frame that may follow a loss. Any other is one step on from the frame before it."""
    gaps: list[int]
    """The frames that certainly follow a loss."""

    def at_pace(self, pace: float) -> dict[int, Steps]:
        """The steps in frames of a reference that has `pace` frames for each of these."""
        return {
            row: {near(step * pace): cost for step, cost in steps.items() for near in (math.floor, math.ceil)}
            for row, steps in self.steps.items()
        }


def read_numbering(numbers: Sequence[FrameNumber | None]) -> Numbering:
    """It is empty unless the frames are numbered evenly. Film with pulldown, for example, is not."""
    rises = {
        row: (number.value - before.value) % number.period
        for row, (before, number) in enumerate(pairwise(numbers), start=1)
        if before and number and not number.may_restart
    }
    unit, usual = max(Counter(rises.values()).items(), key=lambda item: item[1], default=(0, 0))
    if not unit or usual < _LEAST_USUAL_SHARE * len(numbers):
        return Numbering({}, [])
    if sum(rise % unit == 0 for rise in rises.values()) < _LEAST_WHOLE_SHARE * len(rises):
        return Numbering({}, [])

    steps, gaps = {}, []
    for row, number in enumerate(numbers[1:], start=1):
        if number is None or row not in rises or rises[row] % unit:
            steps[row] = _uncounted(2) | {1: 0.0}
        elif rises[row] != unit:
            steps[row] = _across_gap(rises[row] // unit, number.value // unit, max(number.period // unit, 1))
            gaps.append(row)
    return Numbering(steps, gaps)


def _uncounted(least: int) -> Steps:
    return {
        step: _UNCOUNTED_LOSS_COST + _MISSING_FRAME_COST * step
        for step in range(least, least + _MOST_UNCOUNTED)
    }


def _across_gap(rise: int, count: int, period: int) -> Steps:
    """Either the count ran on, or a key frame was lost and `count` frames since, and perhaps more before."""
    steps = _uncounted(count + 1)
    for turns, step in enumerate(range(rise or period, rise + _MOST_UNCOUNTED, period)):
        steps[step] = min(steps.get(step, math.inf), _WHOLE_TURN_COST * turns + _MISSING_FRAME_COST * step)
    return steps
