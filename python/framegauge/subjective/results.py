"""What the analysis of a subjective test gives."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from framegauge.arrays import Doubles
from framegauge.json_types import to_json_types
from framegauge.subjective.votes import Indices


@dataclass(frozen=True)
class Stimulus:
    score: float
    ci95: float
    """Half the width of the 95 % interval, which runs from `low` to `high`."""
    low: float
    high: float
    std: float
    """The standard deviation of its votes; NaN in a pair comparison."""
    votes: int
    content: str | None = None


@dataclass(frozen=True)
class Subject:
    votes: int
    bias: float | None = None
    inconsistency: float | None = None
    """This and `bias` come from the P.913 model."""
    above: int | None = None
    below: int | None = None
    """BT.500's P and Q: how many votes lay outside the panel's margin on each side."""


@dataclass(frozen=True, eq=False)
class Trace:
    """The panel's score over time, in a continuous test."""

    time: Doubles
    """In seconds."""
    score: Doubles
    ci95: Doubles
    votes: Indices


@dataclass(eq=False)
class Ratings:
    method: str
    model: str
    stimuli: dict[str, Stimulus] = field(repr=False)
    subjects: dict[str, Subject] = field(default_factory=dict, repr=False)
    rejected: list[str] = field(default_factory=list)
    """The subjects whom screening left out."""
    better: Literal["higher", "lower"] = "higher"
    curves: dict[str, Trace] = field(default_factory=dict, repr=False)
    """For each stimulus of a continuous test."""
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """In JSON's types, with None for an undefined value."""
        stored: dict[str, Any] = to_json_types(asdict(self))
        return stored

    def records(self) -> list[dict[str, Any]]:
        """A row for each stimulus."""
        return [{"stimulus": name, **asdict(stimulus)} for name, stimulus in self.stimuli.items()]
