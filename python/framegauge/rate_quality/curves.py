"""Sorts a table of encodes into rate-quality curves."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.metrics.registry import find_output
from framegauge.results.score_table import row_names
from framegauge.tables import Table
from framegauge.tables.bit_rates import BIT_RATE_COLUMNS, read_bit_rates
from framegauge.tables.tidying import read_labels

SOURCE_COLUMNS = ("reference", "source", "content", "sequence", "src")
_ONLY_SOURCE = "all"


@dataclass(frozen=True, eq=False)
class RateCurve:
    """One encoder's encodes of one source, in order of bit rate."""

    metric: str
    better: Literal["higher", "lower"]
    source: str
    encoder: str
    names: list[str]
    rates: Doubles
    scores: Doubles

    def problem(self) -> str | None:
        """Why the curve cannot be interpolated, if it cannot."""
        if self.rates.size < 2:
            return f"{self.encoder} has only one encode"
        gains = np.diff(self.scores) * (1 if self.better == "higher" else -1)
        steps = np.diff(np.log10(self.rates))
        for step in np.flatnonzero((gains <= 0) | (steps <= 0))[:1]:
            before, after = self.names[step : step + 2]
            if not steps[step]:
                return f"{self.encoder} has two encodes at one bit rate: {before} and {after}"
            return (
                f"the curve of {self.encoder} is not monotonic: {after} has more bits than {before} and no "
                f"better {self.metric} ({self.scores[step + 1]:g} against {self.scores[step]:g})"
            )
        return None

    def interpolated(self, count: int = 100) -> tuple[Doubles, Doubles]:
        """Rates and scores along the PCHIP curve, to draw it; the bare points if it has a problem."""
        if self.problem():
            return self.rates, self.scores
        from scipy.interpolate import PchipInterpolator

        rates = np.geomspace(self.rates[0], self.rates[-1], count)
        return rates, PchipInterpolator(np.log10(self.rates), self.scores)(np.log10(rates))


def read_curves(
    table: Table,
    metrics: Sequence[str],
    by: Sequence[str],
    *,
    source: Sequence[str] = (),
    rate: str | None = None,
) -> tuple[list[RateCurve], list[str]]:
    """A curve for each metric, source and group of the columns `by`; and notes."""
    rate_column = table.require(*([rate] if rate else BIT_RATE_COLUMNS))
    rates = read_bit_rates(table, rate_column, allow_empty=True)
    for row in np.flatnonzero(rates <= 0)[:1]:
        raise table.error(row, rate_column, "a bit rate must be above 0")
    source = source or [title for title in [table.find(*SOURCE_COLUMNS)] if title]
    notes: list[str] = []
    sources = read_labels(table, source, notes) if source else [_ONLY_SOURCE] * len(table)
    encoders, names = read_labels(table, by, notes), row_names(table)
    curves = []
    for metric in metrics:
        scores = table.numbers(metric, allow_empty=True)
        lacking = np.isnan(rates + scores)
        if lacking.all():
            raise InputError(f"no row of {table.name} has both {rate_column!r} and {metric!r}")
        if lacking.any():
            left_out = some_of(names[row] for row in np.flatnonzero(lacking))
            notes.append(f"left out for having no {rate_column} or no {metric}: {left_out}")
        groups: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row in np.flatnonzero(~lacking).tolist():
            groups[sources[row], encoders[row]].append(row)
        for rows in groups.values():
            rows.sort(key=rates.__getitem__)
        better = _better(metric, [scores[rows] for rows in groups.values()], notes)
        curves += [
            RateCurve(metric, better, *key, [names[row] for row in rows], rates[rows], scores[rows])
            for key, rows in groups.items()
        ]
    return curves, notes


def _better(metric: str, series: list[Doubles], notes: list[str]) -> Literal["higher", "lower"]:
    if output := find_output(metric.lower()):
        return output.better
    trend = sum(np.sign(np.diff(scores)).sum() for scores in series)
    if trend >= 0:
        return "higher"
    notes.append(f"{metric} falls as the bit rate rises, so lower is taken to be better")
    return "lower"
