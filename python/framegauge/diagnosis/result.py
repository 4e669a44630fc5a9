"""What a diagnosis gives."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from framegauge.json_types import to_json_types
from framegauge.results.result import Result


@dataclass(frozen=True)
class Region:
    """A rectangle, in pixels of the pictures as they were compared."""

    x: int
    y: int
    width: int
    height: int


@dataclass(frozen=True)
class Event:
    kind: Literal["slice_loss", "freeze", "dropped_frames"]
    start: float
    """Seconds into the distorted video."""
    end: float
    start_frame: int
    """The first distorted frame affected. For dropped frames, it is the one after the gap."""
    end_frame: int
    """The last one."""
    frames: int
    """How many frames are damaged, frozen or missing."""
    region: Region
    """Where the damage struck. It is the whole picture for a freeze or dropped frames."""


@dataclass(eq=False)
class Diagnosis:
    impairment: Literal["none", "coding", "transmission"]
    mos: float
    """From 1 (bad) to 5 (excellent)."""
    metric: str
    """The metric that gave `mos`."""
    rule: str
    scores: dict[str, float]
    """`vqm`, the MOS that it stands for as `vqm_mos`, and `j341_like`.

    Where the adaptive rule finds transmission damage, or signs of it, there is also `vqm_mos_after_loss`.
    """
    evidence: dict[str, Any] = field(repr=False)
    """What the rule measured, and its thresholds."""
    events: list[Event] = field(repr=False)
    notes: list[str] = field(repr=False)
    result: Result = field(repr=False)
    """The scoring behind it, with the metrics' series and what alignment found."""

    def to_dict(self) -> dict[str, Any]:
        """The diagnosis in JSON's types."""
        body = {**vars(self), "events": [asdict(event) for event in self.events]}
        names = {"reference": self.result.reference, "distorted": self.result.distorted}
        return {**names, **to_json_types({**body, "result": self.result.to_dict()})}
