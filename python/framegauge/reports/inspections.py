"""What a page shows of an inspection, beside what it shows of any scores."""

from collections.abc import Sequence
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from framegauge.reports.events import PlacedEvent
from framegauge.reports.wording import ScoreScale
from framegauge.results.inspection import Inspection
from framegauge.results.sampling import frame_number, step_of

_MOST_EVENTS = 2000


def _scales(kind: str, what: str) -> list[ScoreScale]:
    return [
        ScoreScale(f"{kind}_seconds", f"{kind} (s)", f"the length of all {what}", "lower", 2),
        ScoreScale(f"{kind}_count", f"{kind}_count", f"the number of {what}", "lower", 0),
        ScoreScale(f"{kind}_longest", f"{kind}_longest (s)", "the length of the longest", "lower", 2),
    ]


TOTALS_SCALES = (_scales("freeze", "freezes"), _scales("black", "runs of black frames"))
"""The totals of each kind of event stand in the summary like the scores of one metric."""


def placed_events(inspection: Inspection) -> list[PlacedEvent]:
    """An event between two scored frames stands at the nearest later one, or at the last."""
    origin, step, last = frame_number(inspection, 0), step_of(inspection), inspection.frame_count - 1
    placed = []
    for event in inspection.events:
        first = min(-(-(event.start_frame - origin) // step), last)
        frames = first, max((event.end_frame - origin) // step, first)
        placed.append(
            PlacedEvent(event.kind, *frames, event.start, event.end, event.frames, None, event.start_frame)
        )
    return placed


class Course(NamedTuple):
    """How an inspection ran through its video."""

    begins: float
    ends: float
    frames: range
    """Those that were scored."""
    has_plain_times: bool
    """Whether a scored frame's place and the rate give its time, as the axis of the curves assumes."""
    rules: str

    @property
    def has_plain_numbers(self) -> bool:
        return self.frames == range(len(self.frames))


def course_of(inspection: Inspection, scored_rate: float | None) -> Course:
    times, interval = inspection.times, 1 / (inspection.video.get("fps") or 25)
    ends = max([times[-1] + interval, *(event.end for event in inspection.events)])
    frames = range(frame_number(inspection, 0), frame_number(inspection, times.size), step_of(inspection))
    is_plain = scored_rate and np.abs(times * scored_rate - np.arange(times.size)).max() < 1
    rules = (
        "A freeze counts from {freeze_duration:g} s (noise {freeze_noise:g}), and black frames from "
        "{black_duration:g} s (level {black_level:g}, share {black_share:g})."
    ).format_map(inspection.details["events"])
    return Course(float(times[0]), float(ends), frames, bool(is_plain), rules)


def longest_events(lists: Sequence[Sequence[PlacedEvent]]) -> list[list[PlacedEvent]]:
    """Each list, without the shortest events if there are too many for a page."""
    events = [(place, event) for place, own in enumerate(lists) for event in own]
    kept = set(nlargest(_MOST_EVENTS, events, key=lambda item: item[1].end - item[1].start))
    return [[event for event in own if (place, event) in kept] for place, own in enumerate(lists)]
