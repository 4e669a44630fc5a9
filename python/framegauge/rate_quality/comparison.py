"""Bjøntegaard's rate and quality differences, with PCHIP curves and the logarithm of the rate."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, field
from itertools import groupby, zip_longest
from statistics import fmean
from typing import Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import Names, some_of, split_names
from framegauge.errors import InputError, UsageError
from framegauge.json_types import to_json_types
from framegauge.rate_quality.curves import RateCurve, read_curves
from framegauge.rate_quality.pruning import convex_hull, without_saturated
from framegauge.rate_quality.sheets import (
    Request,
    encoder_columns,
    read_encodes,
    source_columns,
    without_averages,
)
from framegauge.results.metric_columns import metric_columns, original_keys
from framegauge.tables import TableSource
from framegauge.tables.tidying import filled_down, read_labels

_USUAL_POINTS = 4
_SLIM_OVERLAP = 0.5


@dataclass(frozen=True)
class Delta:
    """An encoder against the anchor, on one source. Where a figure is NaN, `problem` says why."""

    bd_rate: float = math.nan
    """The change in bit rate at equal quality, in per cent. Negative is a saving."""
    bd_quality: float = math.nan
    """The change in the metric at equal bit rate."""
    overlap: float = math.nan
    """The share of the two curves' range of quality that both cover."""
    problem: str | None = None


@dataclass(frozen=True)
class EncoderDelta:
    """The means over the sources that have a figure, and each source's own."""

    bd_rate: float
    bd_quality: float
    sources: dict[str, Delta]


@dataclass(eq=False)
class BdRate:
    anchor: str
    metrics: dict[str, dict[str, EncoderDelta]]
    """By metric, then by encoder."""
    curves: list[RateCurve] = field(repr=False)
    notes: list[str]
    hull: bool = False
    """Whether each curve is the convex hull of its encodes."""

    def to_dict(self) -> dict[str, Any]:
        """In JSON's types, with None for an undefined value."""
        stored: dict[str, Any] = to_json_types(asdict(self))
        return stored

    def records(self) -> list[dict[str, Any]]:
        """A row for each metric, encoder and source. The mean follows, with None for its source."""
        return [
            {"metric": metric, "encoder": encoder, "source": source, **asdict(delta)}
            for metric, encoders in self.metrics.items()
            for encoder, mean in encoders.items()
            for source, delta in (*mean.sources.items(), (None, Delta(mean.bd_rate, mean.bd_quality)))
        ]

    def ladder(self) -> list[dict[str, Any]]:
        """A row for each point of each curve. With `hull`, these are the rungs of each source's ladder."""
        return [
            {"metric": curve.metric, "source": curve.source, "encoder": curve.encoder}
            | {"name": name, "size": size or None, "bitrate": rate, "score": score}
            for curve in self.curves
            for name, size, rate, score in zip_longest(
                curve.names, curve.sizes, curve.rates.tolist(), curve.scores.tolist()
            )
        ]


def bdrate(
    results: TableSource,
    *,
    by: Names | None = None,
    anchor: str | None = None,
    metrics: Names | None = None,
    source: Names | None = None,
    rate: str | None = None,
    hull: bool = False,
    sheet: Names | None = None,
) -> BdRate:
    """Each encoder's Bjøntegaard differences from the anchor, for each source and on average.

    `results` is a file of saved results, a table, or a list of files. The columns `by` tell the encoders
    apart (by default `codec` or `encoder`), and `anchor` is one of them (by default the first). `metrics` are
    columns, by default all that are named for a metric. `source` and `rate` name the columns of the source
    clip and the bit rate, if their headings are not the usual ones. `hull` compares the convex hulls of
    ladders over several sizes, and needs only one encoder. `sheet` chooses among a workbook's sheets.
    """
    request = Request(split_names(by), split_names(source), split_names(metrics), rate, split_names(sheet))
    table = read_encodes(results, request)
    by = list(request.by) or encoder_columns(table)
    if not (by or hull):
        raise table.lacks("codec", "encoder", flag="--by, or give a file for each encoder")
    table = filled_down(table, by)
    source = list(request.source) or source_columns(table, by)
    table = without_averages(table, source)
    titles, originals = metric_columns(table, request.metrics), original_keys(table)
    curves, notes = read_curves(table, titles, by, source, rate)
    encoders = list(dict.fromkeys(read_labels(table, by, []))) or [curves[0].encoder]
    if len(encoders) < 2 and not hull:
        raise InputError(f"{table.name} has nothing to compare: every row's {'/'.join(by)} is {encoders[0]}")
    anchor = _find_anchor(anchor, encoders)
    encoders.remove(anchor)
    notes = list(dict.fromkeys([*table.notes, *notes]))
    keys = {metric: originals.get(title, metric).lower() for metric, title in titles.items()}
    curves = _pruned(curves, keys, hull, notes)
    nested: dict[str, dict[str, dict[str, RateCurve]]] = defaultdict(lambda: defaultdict(dict))
    for curve in curves:
        nested[curve.metric][curve.source][curve.encoder] = curve
    if encoders and (
        short := dict.fromkeys(
            f"{c.encoder} on {c.source}" for c in curves if 1 < c.rates.size < _USUAL_POINTS
        )
    ):
        notes.append(f"fewer than {_USUAL_POINTS} encodes make a rough curve: {some_of(short)}")
    deltas = {
        metric: {name: _average(sources, anchor, name, f"{metric}, {name}", notes) for name in encoders}
        for metric, sources in nested.items()
    }
    return BdRate(anchor, deltas, curves, notes, hull)


def needs_hull(curves: list[RateCurve]) -> bool:
    """Whether some curve cannot be interpolated because it mixes picture sizes."""
    return any(len(set(curve.sizes)) > 1 and curve.problem() for curve in curves)


def _pruned(curves: list[RateCurve], keys: dict[str, str], hull: bool, notes: list[str]) -> list[RateCurve]:
    by_metric = groupby(curves, lambda curve: curve.metric)
    curves = [curve for name, own in by_metric for curve in without_saturated(list(own), keys[name], notes)]
    if hull:
        return list(map(convex_hull, curves))
    if needs_hull(curves):
        notes.append("some curves mix picture sizes: give --hull to compare their convex hulls")
    return curves


def _find_anchor(anchor: str | None, encoders: list[str]) -> str:
    if anchor is None:
        return encoders[0]
    name = str(anchor)
    matches = [name] if name in encoders else [own for own in encoders if own.casefold() == name.casefold()]
    if len(matches) != 1:
        raise UsageError(f"the anchor {name!r} is not one of {', '.join(encoders)}")
    return matches[0]


def _average(
    sources: dict[str, dict[str, RateCurve]], anchor: str, encoder: str, place: str, notes: list[str]
) -> EncoderDelta:
    deltas = {source: _compare(curves, anchor, encoder) for source, curves in sources.items()}
    troubled: dict[str, list[str]] = defaultdict(list)
    for source, delta in deltas.items():
        if delta.problem:
            troubled[delta.problem].append(source)
    notes += [f"{place}, {some_of(names)}: {problem}" for problem, names in troubled.items()]
    if slim := [source for source, delta in deltas.items() if 0 < delta.overlap < _SLIM_OVERLAP]:
        notes.append(f"{place}: the curves share under half their range of quality on {some_of(slim)}")
    rates = [delta.bd_rate for delta in deltas.values() if not math.isnan(delta.bd_rate)]
    qualities = [delta.bd_quality for delta in deltas.values() if not math.isnan(delta.bd_quality)]
    for figure, values in (("BD-rate", rates), ("BD-quality", qualities)):
        if 0 < len(values) < len(deltas):
            notes.append(f"{place}: the mean {figure} is of {len(values)} of the {len(deltas)} sources")
    return EncoderDelta(fmean(rates or [math.nan]), fmean(qualities or [math.nan]), deltas)


def _compare(curves: dict[str, RateCurve], anchor: str, encoder: str) -> Delta:
    for name in (anchor, encoder):
        if problem := (curves[name].problem() if name in curves else f"{name} has no encodes"):
            return Delta(problem=problem)
    base, test = ((np.log10(curves[name].rates), curves[name].scores) for name in (anchor, encoder))
    log_ratio, overlap = _mean_gap(base[::-1], test[::-1])
    quality, _ = _mean_gap(base, test)
    apart = [axis for axis, gap in (("quality", log_ratio), ("bit rate", quality)) if math.isnan(gap)]
    problem = f"the curves do not overlap in {' or '.join(apart)}" if apart else None
    return Delta(100 * (10**log_ratio - 1), quality, overlap, problem)


def _mean_gap(base: tuple[Doubles, Doubles], test: tuple[Doubles, Doubles]) -> tuple[float, float]:
    """The mean height of one curve (x, y) over another where both exist, and that part's share of x."""
    from scipy.interpolate import PchipInterpolator

    starts, ends = sorted(x.min() for x, _ in (base, test)), sorted(x.max() for x, _ in (base, test))
    low, high = starts[1], ends[0]
    if low >= high:
        return math.nan, 0.0
    areas = [PchipInterpolator(np.sort(x), y[np.argsort(x)]).integrate(low, high) for x, y in (base, test)]
    return float((areas[1] - areas[0]) / (high - low)), float((high - low) / (ends[1] - starts[0]))
