"""What scoring one distorted video gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.json_types import to_json_types

STATISTICS = ("mean", "min", "max", "p1", "p5", "median", "harmonic_mean")


@dataclass(eq=False)
class Result:
    """The scores of one distorted video, for the whole clip and for each frame."""

    reference: str
    """The input's path, as it was given."""
    distorted: str
    frame_count: int
    """How many frames were scored."""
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
            key: {name: _or_nan(value) if name in STATISTICS else value for name, value in summary.items()}
            for key, summary in result.summary.items()
        }
        return result


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value


def summarise(series: Doubles, better: str) -> dict[str, Any]:
    """Statistics of the defined values. The harmonic mean needs them all to be positive."""
    # On a short clip, NumPy's percentile, mean and nanargmin would take longer than the metrics.
    ordered = series.copy()
    ordered.sort()
    count = int(ordered.searchsorted(math.nan))
    if not count:
        return {**dict.fromkeys(STATISTICS, math.nan), "worst_frame": None}
    ordered = ordered[:count]
    lowest, highest = ordered[0], ordered[-1]
    percentiles = [_quantile(ordered, share) for share in (0.01, 0.05, 0.5)]
    harmonic = 1 / (np.add.reduce(1 / ordered) / count) if lowest > 0 else math.nan
    values = (np.add.reduce(ordered) / count, lowest, highest, *percentiles, harmonic)
    worst = (series == (lowest if better == "higher" else highest)).argmax()
    return {**dict(zip(STATISTICS, map(float, values), strict=True)), "worst_frame": int(worst)}


def _quantile(ordered: Doubles, share: float) -> float:
    rank, rest = divmod(share * (len(ordered) - 1), 1)
    below: float = ordered.item(int(rank))
    if not rest or math.isinf(below):
        return below
    above: float = ordered.item(int(rank) + 1)
    return below + (above - below) * rest
