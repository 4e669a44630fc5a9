"""Rate-quality curves, and the Bjøntegaard differences between encoders."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from framegauge.errors import InputError, UsageError
from framegauge.json_types import to_json_types
from framegauge.plurals import counted
from framegauge.rate_quality.comparison import BdRate, bdrate, needs_hull
from framegauge.rate_quality.curves import RateCurve, read_curves
from framegauge.rate_quality.sheets import USUAL_ENCODER_COLUMNS
from framegauge.reports.entries import Entry, short_names
from framegauge.reports.wording import ScoreScale
from framegauge.results.declarations import RENAMED
from framegauge.results.saved import flat_rows
from framegauge.results.score_table import CODED_SIZE_COLUMN, coded_size
from framegauge.tables import name_key, read_table

_POINTS_ON_A_LINE = 24


@dataclass
class Rates:
    curves: dict[str, dict[str, list[dict[str, Any]]]] = field(default_factory=dict)
    """By source, then by key."""
    encoders: list[str] = field(default_factory=list)
    comparison: BdRate | None = None
    notes: list[str] = field(default_factory=list)
    hull: bool = False


def rate_section(
    entries: Sequence[Entry], by: Sequence[str], anchor: str | None, hull: bool = False
) -> Rates | None:
    """None unless some source has encodes of different bit rates."""
    rated = [entry for entry in entries if entry.saved.result and entry.saved.bitrate and not entry.course]
    ladders = Counter(source for source, _ in {(e.saved.reference, e.saved.bitrate) for e in rated})
    keys = list(dict.fromkeys(key for entry in rated for key in entry.headlines if _has_score(entry, key)))
    if not keys or max(ladders.values()) < 2:
        if by or anchor or hull:
            raise UsageError(
                "by, anchor and hull are for rate-quality curves, and no source has two bit rates"
            )
        return None
    sources = short_names([entry.saved.reference for entry in rated])
    rows = flat_rows(
        replace(entry.saved, id=entry.name, reference=source)
        for entry, source in zip(rated, sources, strict=True)
    )
    table = replace(read_table(rows), name="the results")
    columns = [table.require(name) for name in by] or [
        name for name in [table.find(*USUAL_ENCODER_COLUMNS)] if name
    ]
    for row, entry in zip(rows, rated, strict=True):
        row[CODED_SIZE_COLUMN] = coded_size(entry.saved) or _size_in_job(entry)
        labels = (str(row.get(column) or "(none)") for column in columns)
        row["(encoder)"] = "/".join(labels) or "the series"
    try:
        return _rates(rows, keys, anchor, hull, has_encoders=bool(columns))
    except InputError as error:
        return Rates(notes=[f"No curves: {error}"])


def _has_score(entry: Entry, key: str) -> bool:
    return math.isfinite(entry.result.scores.get(key, math.nan))


def _size_in_job(entry: Entry) -> str:
    columns = {name_key(title): str(cell) for title, cell in entry.saved.columns.items()}
    return columns.get("resolution") or columns.get("height") or ""


def _rates(
    rows: list[dict[str, Any]], keys: list[str], anchor: str | None, hull: bool, has_encoders: bool
) -> Rates:
    # The jobs' own columns could be taken for the source or the rate.
    names = ("id", "reference", "bitrate", "(encoder)", CODED_SIZE_COLUMN, RENAMED, *keys)
    rows = [{name: row.get(name) for name in names} for row in rows]
    encoders = list(dict.fromkeys(row["(encoder)"] for row in rows))
    if anchor and len(encoders) < 2:
        raise UsageError("an anchor needs another encoder to compare with; name their column with --by")
    curves, notes = read_curves(read_table(rows), {key: key for key in keys}, ["(encoder)"], ["reference"])
    is_ladder = needs_hull(curves)
    if len(encoders) > 1 or hull or is_ladder:
        rates = _compared(bdrate(rows, by="(encoder)", anchor=anchor, metrics=keys, hull=hull or is_ladder))
        if is_ladder and not hull:
            rates.notes.insert(0, "The encodes have several sizes, so each curve is their convex hull.")
        return replace(rates, encoders=encoders)
    if any(curve.rates.size > 1 and curve.problem() for curve in curves):
        hint = "" if has_encoders else " If a batch has several encoders, name their column with --by."
        notes.append(f"Points are joined only where quality improves with the bit rate.{hint}")
    return Rates(_by_source(curves), encoders, notes=notes)


def comparison_page(comparison: BdRate) -> dict[str, Any]:
    """What the page of `bdrate` shows."""
    rates = _compared(comparison)
    scales: dict[str, dict[str, Any]] = {}
    for curve in comparison.curves:
        is_coarse = curve.scores.size and abs(curve.scores).max() >= 10
        scale = ScoreScale(curve.metric, curve.metric, better=curve.better, decimals=2 if is_coarse else 4)
        scales.setdefault(curve.metric, asdict(scale))
    others = [name for name in rates.encoders if name != comparison.anchor]
    data = {"scales": scales, "rates": {"curves": list(rates.curves.values()), "encoders": rates.encoders}}
    return {
        "title": f"{', '.join(others)} against {comparison.anchor}"
        if others
        else f"Ladders of {comparison.anchor}",
        "sources": counted(len(rates.curves), "source"),
        "rates": rates,
        "notes": {},
        "data": to_json_types(data),
    }


def _compared(comparison: BdRate) -> Rates:
    encoders = list(dict.fromkeys(curve.encoder for curve in comparison.curves))
    has_differences = any(comparison.metrics.values())
    curves, notes = _by_source(comparison.curves), list(comparison.notes)
    return Rates(curves, encoders, comparison if has_differences else None, notes, comparison.hull)


def _by_source(curves: Sequence[RateCurve]) -> dict[str, dict[str, list[dict[str, Any]]]]:
    nested: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for curve in curves:
        nested.setdefault(curve.source, {}).setdefault(curve.metric, []).append(_drawn(curve))
    return nested


def _drawn(curve: RateCurve) -> dict[str, Any]:
    line = [] if curve.problem() else curve.interpolated(max(_POINTS_ON_A_LINE, 4 * curve.rates.size))
    return {
        "encoder": curve.encoder,
        "names": curve.names,
        "sizes": curve.sizes,
        "points": [curve.rates, curve.scores],
        "line": [[float(f"{value:.6g}") for value in axis] for axis in line],
        "left_out": [asdict(point) for point in curve.left_out],
    }
