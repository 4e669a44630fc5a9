"""Applies a saved mapping to a table of later scores."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.evaluation.mapping import MosMapping
from framegauge.results.metric_columns import find_metric_column
from framegauge.results.score_table import read_score_table, row_names
from framegauge.tables import TableSource, name_key


@dataclass(frozen=True, eq=False)
class MappedScores:
    names: list[str]
    scores: dict[str, Doubles]
    predicted: dict[str, Doubles]
    notes: list[str]


def map_table(
    mapping: MosMapping, source: TableSource, metrics: Sequence[str], sheet: str | None = None
) -> MappedScores:
    """Maps `metrics`, or if there are none, every metric that both the mapping and the table have."""
    known = {name_key(key): key for key in mapping.curves}
    if unknown := [name for name in metrics if name_key(name) not in known]:
        raise UsageError(
            f"the mapping has no curve for {some_of(unknown)}, only for {', '.join(mapping.curves)}"
        )
    table = read_score_table(source, mapping.curves, sheet=sheet)
    titles = {key: find_metric_column(table, key) for key in mapping.curves}
    keys = [known[name_key(name)] for name in metrics] or [key for key in mapping.curves if titles[key]]
    if not keys:
        raise InputError(
            f"the mapping is for {', '.join(mapping.curves)}, and {table.name} has none of those"
        )
    names, notes = row_names(table), list(table.notes)
    if not metrics and (absent := [key for key in mapping.curves if key not in keys]):
        notes.append(f"{table.name} has no scores for {some_of(absent)}")
    scores = {key: table.numbers(titles[key] or key, allow_empty=True) for key in keys}
    for key, values in scores.items():
        curve = mapping.curves[key]
        outside = (
            f"is outside the fitted range, {curve.low:g} to {curve.high:g}, and was taken as the nearer end"
        )
        for problem, rows in (
            (outside, (values < curve.low) | (values > curve.high)),
            ("is missing", np.isnan(values)),
        ):
            if rows.any():
                notes.append(f"{key} {problem}: {some_of(names[row] for row in np.flatnonzero(rows))}")
    return MappedScores(names, scores, mapping.apply(scores), notes)
