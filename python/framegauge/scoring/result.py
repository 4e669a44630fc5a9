"""What scoring one distorted video gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.json_types import to_json_types

_STATISTICS = ("mean", "min", "max", "p1", "p5", "median", "harmonic_mean")


@dataclass(eq=False)
class Result:
    reference: str
    distorted: str
    frame_count: int
    scores: dict[str, float] = field(default_factory=dict)
    """For the clip. An undefined value is NaN."""
    frames: dict[str, Doubles] = field(default_factory=dict, repr=False)
    """One value for each scored frame."""
    summary: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    """Statistics of each series in `frames`."""
    notes: list[str] = field(default_factory=list)
    """Every conversion and caveat, in words."""
    metrics: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    """The metrics that ran, each with the value of every option."""
    video: dict[str, Any] = field(default_factory=dict, repr=False)
    """The `width`, `height`, `bit_depth`, `chroma` and `fps` at which the frames were scored."""
    details: dict[str, Any] = field(default_factory=dict, repr=False)
    """Further findings, under the name of the metric or the step that made them."""

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, with None for an undefined value."""
        return {item.name: to_json_types(getattr(self, item.name)) for item in fields(self)}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Result":
        """The inverse of `to_dict`. Other keys are ignored."""
        result = cls(**{item.name: stored[item.name] for item in fields(cls) if item.name in stored})
        result.scores = {key: _or_nan(value) for key, value in result.scores.items()}
        result.frames = {key: np.array(series, dtype=np.float64) for key, series in result.frames.items()}
        result.summary = {
            key: {name: _or_nan(value) if name in _STATISTICS else value for name, value in summary.items()}
            for key, summary in result.summary.items()
        }
        return result


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def summarise(series: Doubles, better: str) -> dict[str, Any]:
    """Statistics of the defined values. The harmonic mean needs them all to be positive."""
    ordered = np.sort(series[~np.isnan(series)])
    if not ordered.size:
        return {**dict.fromkeys(_STATISTICS, math.nan), "worst_frame": None}
    # The same values as np.percentile, whose first call imports for 10 ms.
    ranks = np.array([0.01, 0.05, 0.5]) * (ordered.size - 1)
    p1, p5, median = np.interp(ranks, np.arange(ordered.size), ordered)
    harmonic = 1 / np.mean(1 / ordered) if ordered[0] > 0 else math.nan
    values = (ordered.mean(), ordered[0], ordered[-1], p1, p5, median, harmonic)
    worst = np.nanargmin(series) if better == "higher" else np.nanargmax(series)
    return {**dict(zip(_STATISTICS, map(float, values), strict=True)), "worst_frame": int(worst)}
