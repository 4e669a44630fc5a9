"""Puts coding damage and transmission damage on one scale.

`vqm` judges coding well, but it does not see missing frames and it underrates sudden damage. `j341_like` sees
both, but it is far kinder to coarse coding. So the coding sets the most that each frame can get, and loss
takes a share of that away. The planning model of ITU-T G.1070 has the same form.

The frames' shares are added up, and a missing or frozen frame adds nothing. If the clip's `vqm` were used in
their place, it would pay to lose the frames that lower it.
"""

from collections.abc import Sequence

import numpy as np

from framegauge.arrays import Doubles
from framegauge.diagnosis.result import Event
from framegauge.metrics.vqm.general import weighted_parameters
from framegauge.results.result import Result
from framegauge.video.compare.pairing import input_positions

_RESTLESS = 0.6
"""A transient factor below this means sudden damage in much of the clip."""


def coding_mos(result: Result) -> float:
    return _mos_of(result.scores["vqm"])


def has_signs_of_loss(result: Result) -> bool:
    """Less than the verdict needs. Otherwise a loss that the rule misses would raise the MOS."""
    has_slips = bool(result.details.get("alignment", {}).get("slips"))
    is_restless = result.scores.get("j341_like_transient", 1.0) < _RESTLESS
    return bool(result.details["inputs"]["distorted"]["damaged_frames"]) or (has_slips and is_restless)


def mos_after_loss(result: Result, events: Sequence[Event]) -> float:
    """`coding_mos`, less what is missing or frozen, and less what `j341_like` finds of sudden damage."""
    is_shown = np.ones(result.frame_count, bool)
    first = input_positions(result.details, 0)[1]
    for event in events:
        if event.kind == "freeze":
            is_shown[event.start_frame - first : event.end_frame - first + 1] = False
    due = result.frame_count + total_frames(events, "dropped_frames")
    by_frames = ((_coding_of_frames(result) - 1) * _calm_of_frames(result))[is_shown].sum()
    # The mean of the slices can be a little kinder than vqm, which looks at the worst of them too.
    # And a missing frame must cost something even if it was ruined before it was lost.
    return 1 + float(min(by_frames / due, coding_mos(result) - 1) * is_shown.sum() / due)


def total_frames(events: Sequence[Event], kind: str) -> int:
    return sum(event.frames for event in events if event.kind == kind)


def _mos_of(vqm: float) -> float:
    return min(max(5 - 4 * vqm, 1.0), 5.0)


def _coding_of_frames(result: Result) -> Doubles:
    """For each frame, the MOS of its time slice alone. Noise would earn the credit for sharpening."""
    details = result.details["vqm"]
    starts = details["slice_starts"]
    histories = {key: np.reshape(values, (len(starts), -1)) for key, values in details["histories"].items()}
    slices = []
    for place in range(len(starts)):
        parameters = weighted_parameters({key: values[place] for key, values in histories.items()})
        slices.append(_mos_of(sum(value for key, value in parameters.items() if key != "si_gain")))
    return np.repeat(slices, np.diff(starts, append=result.frame_count))


def _calm_of_frames(result: Result) -> Doubles:
    """For each frame, the least transient factor among those that can share its time slice.

    A lost frame moves the later slices. So the score must not depend on which sound frames share one with
    damaged frames.
    """
    calm = result.frames.get("j341_like_transient", np.ones(result.frame_count))
    reach = result.details["vqm"]["slice_frames"]
    around = np.lib.stride_tricks.sliding_window_view(np.pad(calm, reach, mode="edge"), 2 * reach + 1)
    least: Doubles = around.min(axis=1)
    return least
