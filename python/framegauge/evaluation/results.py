"""What judging metrics against viewers gives."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from framegauge.arrays import Doubles
from framegauge.evaluation.curves import Curve
from framegauge.evaluation.mapping import MosMapping
from framegauge.json_types import to_json_types

STATISTICS = {
    "plcc": "PLCC",
    "srocc": "SROCC",
    "krocc": "KROCC",
    "rmse": "RMSE",
    "outlier_ratio": "outlier ratio",
}
"""Their keys, and their names for people."""


@dataclass(frozen=True)
class Performance:
    """One metric on one set of rows. A figure that is undefined is NaN, and a note says why."""

    count: int
    direction: str | None = None
    """The viewers' score is `rising` or `falling` with the metric. Correlations are positive that way."""
    plcc: float = math.nan
    srocc: float = math.nan
    krocc: float = math.nan
    rmse: float = math.nan
    outlier_ratio: float = math.nan
    intervals: dict[str, tuple[float, float]] = field(
        default_factory=lambda: dict.fromkeys(STATISTICS, (math.nan, math.nan))
    )
    """The 95 % interval of each of the five."""
    curve: Curve | None = None


@dataclass(frozen=True)
class Difference:
    """The PLCC of `first` less that of `second`, on the `count` rows that have both; and its interval."""

    first: str
    second: str
    count: int
    difference: float
    low: float
    high: float
    significant: bool


@dataclass(frozen=True, eq=False)
class Group:
    metrics: dict[str, Performance]
    differences: list[Difference]


@dataclass(frozen=True, eq=False)
class Points:
    """The rows that were judged, for a scatter plot. A score that is missing is NaN."""

    names: list[str]
    mos: Doubles
    scores: dict[str, Doubles]
    tolerance: Doubles
    """The error beyond which each row is an outlier."""
    groups: list[str] | None


@dataclass(eq=False)
class Evaluation:
    target: str
    """The column of viewers' scores."""
    form: str
    """Of the curves: linear, cubic, logistic or logistic5."""
    metrics: dict[str, Performance]
    differences: list[Difference] = field(repr=False)
    groups: dict[str, Group] = field(repr=False)
    points: Points = field(repr=False)
    notes: list[str]

    @property
    def mapping(self) -> MosMapping:
        """The curves that were fitted to the whole table."""
        return MosMapping(self.target, {key: item.curve for key, item in self.metrics.items() if item.curve})

    def to_dict(self) -> dict[str, Any]:
        """In JSON's types, with None for an undefined value."""
        stored: dict[str, Any] = to_json_types(asdict(self))
        return stored

    def records(self) -> list[dict[str, Any]]:
        """A row for each metric: on the whole table, where `group` is None, and then in each group."""
        sets = [(None, self.metrics), *((name, group.metrics) for name, group in self.groups.items())]
        return [
            {"group": group, "metric": key, "count": item.count, "direction": item.direction} | _figures(item)
            for group, metrics in sets
            for key, item in metrics.items()
        ]


def _figures(item: Performance) -> dict[str, float]:
    return {
        name + suffix: value
        for name in STATISTICS
        for suffix, value in zip(
            ("", "_low", "_high"), (getattr(item, name), *item.intervals[name]), strict=True
        )
    }
