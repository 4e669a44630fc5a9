"""Sorts a table of encodes into rate-quality curves."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.metrics.registry import find_output
from framegauge.rate_quality.side_by_side import RATE_COLUMNS
from framegauge.results.metric_columns import original_keys
from framegauge.results.score_table import CODED_SIZE_COLUMN, row_names
from framegauge.tables import Table
from framegauge.tables.bit_rates import read_bit_rates
from framegauge.tables.tidying import filled_down, read_labels

_ONLY_SOURCE = "all"
_ONLY_ENCODER = "the encoder"
_SIZE_COLUMNS = (CODED_SIZE_COLUMN, "coded_res", "codec_res", "coded_size", "resolution", "res", "size")
_SETTING_COLUMNS = ("qp", "crf", "qp_i_slice", "cq")


@dataclass(frozen=True)
class LeftOut:
    """An encode that is not on its curve."""

    name: str
    size: str
    rate: float
    score: float
    reason: str
    """`saturated` or `under the hull`."""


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
    sizes: tuple[str, ...] = ()
    """Each encode's picture size as the table gives it, or none at all."""
    left_out: tuple[LeftOut, ...] = ()

    def problem(self) -> str | None:
        """Why the curve cannot be interpolated, if it cannot."""
        if self.rates.size < 2 and self.left_out:
            return f"{self.encoder} has fewer than two encodes that are not {self.left_out[-1].reason}"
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
    metrics: Mapping[str, str],
    by: Sequence[str],
    source: Sequence[str],
    rate: str | None = None,
) -> tuple[list[RateCurve], list[str]]:
    """A curve for each metric, source and group of the columns `by`; and notes.

    `metrics` has the heading for each key.
    """
    rate_column = table.find(*([rate] if rate else RATE_COLUMNS))
    if rate_column is None:
        raise table.lacks(*([rate] if rate else ["bitrate", "kbps"]), flag="--rate")
    rates = read_bit_rates(table, rate_column, allow_empty=True)
    for row in np.flatnonzero(rates <= 0)[:1]:
        raise table.error(row, rate_column, "a bit rate must be above 0")
    notes: list[str] = []
    sources = read_labels(table, source, notes) if source else [_ONLY_SOURCE] * len(table)
    encoders = read_labels(table, by, notes) if by else [_ONLY_ENCODER] * len(table)
    names, sizes = _encode_names(table, source), _sizes(table)
    curves, originals = [], original_keys(table)
    for metric, title in metrics.items():
        scores = table.numbers(title, allow_empty=True)
        lacking = np.isnan(rates + scores)
        if lacking.all():
            notes.append(f"no row of {table.name} has both {rate_column!r} and {metric!r}")
            continue
        if lacking.any():
            left_out = some_of(names[row] for row in np.flatnonzero(lacking))
            notes.append(f"left out for having no {rate_column} or no {metric}: {left_out}")
        groups: dict[tuple[str, str], list[int]] = defaultdict(list)
        for row in np.flatnonzero(~lacking).tolist():
            groups[sources[row], encoders[row]].append(row)
        for rows in groups.values():
            rows.sort(key=rates.__getitem__)
        better = _better(
            metric, originals.get(title, metric).lower(), [scores[rows] for rows in groups.values()], notes
        )
        for key, rows in groups.items():
            own_names, own_sizes = [names[row] for row in rows], tuple(sizes[row] for row in rows if sizes)
            curves.append(RateCurve(metric, better, *key, own_names, rates[rows], scores[rows], own_sizes))
    if not curves:
        raise InputError(notes[-1])
    return curves, notes


def _encode_names(table: Table, source: Sequence[str]) -> list[str]:
    """Where the table has no name for each encode, its quantiser or its row stands in."""
    names, places = row_names(table), [f"row {number}" for number in table.row_numbers]
    if names != places and not any(names == table.texts(title, allow_empty=True) for title in source):
        return names
    if (column := table.find(*_SETTING_COLUMNS)) is None:
        return places
    settings = table.texts(column, allow_empty=True)
    return [
        f"{column} {setting}" if setting else place for setting, place in zip(settings, places, strict=True)
    ]


def _sizes(table: Table) -> list[str]:
    """Empty if the table gives no picture sizes."""
    choices = [
        *((name,) for name in _SIZE_COLUMNS[:-1]),
        ("width", "height"),
        ("height",),
        _SIZE_COLUMNS[-1:],
    ]
    for names in (names for names in choices if all(map(table.find, names))):
        sides = (filled_down(table, [name]).texts(name, allow_empty=True) for name in names)
        sizes = ["x".join(row) if all(row) else "" for row in zip(*sides, strict=True)]
        # A column `size` of plain numbers counts bytes.
        if any(sizes) and not (names == ("size",) and sizes[0].isdigit()):
            return [f"{size}p" if size.isdigit() else size for size in sizes]
    return []


def _better(metric: str, key: str, series: list[Doubles], notes: list[str]) -> Literal["higher", "lower"]:
    """`key` is what `metric` was called before any `as=`."""
    if output := find_output(key):
        return output.better
    if any(name in key for name in ("psnr", "vmaf")):
        return "higher"
    trend = sum(np.sign(np.diff(scores)).sum() for scores in series)
    if trend >= 0:
        return "higher"
    notes.append(f"{metric} falls as the bit rate rises, so lower is taken to be better")
    return "lower"
