"""What inspecting one video gives."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from framegauge.arrays import Doubles
from framegauge.results.result import Result

EventKind: TypeAlias = Literal["freeze", "black"]

EVENT_KINDS: tuple[EventKind, ...] = ("freeze", "black")
TOTALS = tuple(f"{kind}_{figure}" for kind in EVENT_KINDS for figure in ("count", "seconds", "longest"))


@dataclass(frozen=True)
class InspectionEvent:
    kind: EventKind
    start: float
    """Seconds since the video's first frame, even if that was skipped."""
    end: float
    """When the next picture appears."""
    start_frame: int
    """Counted likewise, from 0."""
    end_frame: int
    """The last frame that belongs to it."""

    @property
    def duration(self) -> float:
        # Rounded, so that two seconds do not miss a gate by the last bit of a difference.
        return round(self.end - self.start, 9)

    @property
    def frames(self) -> int:
        return self.end_frame - self.start_frame + 1


@dataclass(eq=False)
class Inspection(Result):
    """A `Result` without a reference: `reference` is empty, and `distorted` names the video."""

    events: list[InspectionEvent] = field(default_factory=list)
    """In the order of their starts."""
    times: Doubles = field(default_factory=lambda: np.empty(0), repr=False)
    """When each scored frame begins, in the seconds of the events."""

    @property
    def totals(self) -> dict[str, float]:
        """For each kind of event: how many there are, their seconds in all, and those of the longest."""
        totals: dict[str, float] = {}
        for kind in EVENT_KINDS:
            durations = [event.duration for event in self.events if event.kind == kind]
            totals[f"{kind}_count"] = len(durations)
            totals[f"{kind}_seconds"] = round(sum(durations, 0.0), 9)
            totals[f"{kind}_longest"] = max(durations, default=0.0)
        return totals

    def to_dict(self) -> dict[str, Any]:
        """The inspection in JSON's types, with None for an undefined value."""
        events = [
            {**asdict(event), "duration": event.duration, "frames": event.frames} for event in self.events
        ]
        return {**super().to_dict(), "events": events, "totals": self.totals}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Inspection":
        """The inverse of `to_dict`. Other keys are ignored."""
        inspection = super().from_dict(stored)
        assert isinstance(inspection, Inspection)
        inspection.events = list(map(_read_event, stored["events"]))
        inspection.times = np.array(stored["times"], dtype=np.float64)
        return inspection


def _read_event(stored: Mapping[str, Any]) -> InspectionEvent:
    times = float(stored["start"]), float(stored["end"])
    return InspectionEvent(stored["kind"], *times, int(stored["start_frame"]), int(stored["end_frame"]))


def scores_and_totals(result: Result) -> dict[str, float]:
    """The figures for a whole clip, which gates and tables treat alike."""
    return {**result.scores, **result.totals} if isinstance(result, Inspection) else result.scores
