"""Puts coding damage and transmission damage on one scale.

`vqm` judges coding well, but it does not see missing frames and it underrates sudden damage. `j341_like` sees
both, but it is far kinder to coarse coding. So the coding sets the most that a video can get, and loss takes
a share of that away. The planning model of ITU-T G.1070 has the same form.
"""

from collections.abc import Sequence

from framegauge.diagnosis.result import Event
from framegauge.results.result import Result


def coding_mos(result: Result) -> float:
    return min(max(5 - 4 * result.scores["vqm"], 1.0), 5.0)


def mos_after_loss(result: Result, events: Sequence[Event]) -> float:
    """`coding_mos`, less what is missing or frozen, and less what `j341_like` finds of sudden damage.

    A missing frame counts as the worst possible one. Otherwise it would pay to lose badly coded frames.
    """
    shown = result.frame_count - total_frames(events, "freeze")
    due = result.frame_count + total_frames(events, "dropped_frames")
    calm = result.scores.get("j341_like_transient", 1.0)
    return 1 + (coding_mos(result) - 1) * max(shown, 0) / due * calm


def total_frames(events: Sequence[Event], kind: str) -> int:
    return sum(event.frames for event in events if event.kind == kind)
