"""Rate-quality curves, and the Bjøntegaard differences between encoders."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from framegauge.errors import InputError, UsageError
from framegauge.rate_quality.comparison import BdRate, bdrate
from framegauge.rate_quality.curves import RateCurve, read_curves
from framegauge.reports.entries import Entry, short_names
from framegauge.results.saved import flat_rows
from framegauge.tables import read_table

_ENCODER_COLUMNS = ("codec", "encoder")
_POINTS_ON_A_LINE = 24


@dataclass
class Rates:
    curves: dict[str, dict[str, list[dict[str, Any]]]] = field(default_factory=dict)
    """By source, then by key."""
    encoders: list[str] = field(default_factory=list)
    comparison: BdRate | None = None
    notes: list[str] = field(default_factory=list)


def rate_section(entries: Sequence[Entry], by: Sequence[str], anchor: str | None) -> Rates | None:
    """None unless some source has encodes of different bit rates."""
    rated = [entry for entry in entries if entry.saved.result and entry.saved.bitrate]
    ladders = Counter(source for source, _ in {(e.saved.reference, e.saved.bitrate) for e in rated})
    keys = list(dict.fromkeys(key for entry in rated for key in entry.headlines if _has_score(entry, key)))
    if not keys or max(ladders.values()) < 2:
        if by or anchor:
            raise UsageError("by and anchor are for rate-quality curves, and no source has two bit rates")
        return None
    sources = short_names([entry.saved.reference for entry in rated])
    rows = flat_rows(
        replace(entry.saved, id=entry.name, reference=source)
        for entry, source in zip(rated, sources, strict=True)
    )
    table = replace(read_table(rows), name="the results")
    columns = [table.require(name) for name in by] or [
        name for name in [table.find(*_ENCODER_COLUMNS)] if name
    ]
    for row in rows:
        labels = (str(row.get(column) or "(none)") for column in columns)
        row["(encoder)"] = "/".join(labels) or "the series"
    try:
        return _rates(rows, keys, anchor, has_encoders=bool(columns))
    except InputError as error:
        return Rates(notes=[f"No curves: {error}"])


def _has_score(entry: Entry, key: str) -> bool:
    return math.isfinite(entry.result.scores.get(key, math.nan))


def _rates(rows: list[dict[str, Any]], keys: list[str], anchor: str | None, has_encoders: bool) -> Rates:
    # The jobs' own columns could be taken for the source or the rate.
    rows = [{name: row[name] for name in ("id", "reference", "bitrate", "(encoder)", *keys)} for row in rows]
    rates = Rates(encoders=list(dict.fromkeys(row["(encoder)"] for row in rows)))
    if len(rates.encoders) > 1:
        rates.comparison = bdrate(rows, by=["(encoder)"], anchor=anchor, metrics=keys)
        curves, rates.notes = rates.comparison.curves, rates.comparison.notes
    elif anchor:
        raise UsageError("an anchor needs another encoder to compare with; name their column with --by")
    else:
        curves, rates.notes = read_curves(read_table(rows), keys, ["(encoder)"])
        if any(curve.rates.size > 1 and curve.problem() for curve in curves):
            hint = "" if has_encoders else " If a batch has several encoders, name their column with --by."
            rates.notes.append(f"Points are joined only where quality improves with the bit rate.{hint}")
    for curve in curves:
        rates.curves.setdefault(curve.source, {}).setdefault(curve.metric, []).append(_drawn(curve))
    return rates


def _drawn(curve: RateCurve) -> dict[str, Any]:
    line = [] if curve.problem() else curve.interpolated(max(_POINTS_ON_A_LINE, 4 * curve.rates.size))
    return {
        "encoder": curve.encoder,
        "names": curve.names,
        "points": [curve.rates, curve.scores],
        "line": [[float(f"{value:.6g}") for value in axis] for axis in line],
    }
