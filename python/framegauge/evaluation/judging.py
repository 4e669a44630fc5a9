"""Each metric's agreement with viewers on a set of rows, and the differences between metrics."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.stats import kendalltau, rankdata

from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.evaluation import statistics
from framegauge.evaluation.curves import PARAMETERS
from framegauge.evaluation.fitting import fit_curve
from framegauge.evaluation.results import Difference, Group, Performance, Points

_FEWEST_TO_RANK = 3
_ROWS_PER_PARAMETER = 3
_ROUNDING = 1e-6
"""Two fits of what is really one metric may differ by this much in PLCC."""


def judge_table(points: Points, form: str, notes: list[str]) -> tuple[Group, dict[str, Group]]:
    """The whole table, and each of its groups."""
    problems: list[str] = []
    whole = _judge_rows(points, np.ones(points.mos.size, dtype=bool), form, None, problems)
    if not any(item.curve for item in whole.metrics.values()):
        raise InputError(f"nothing can be evaluated: {'; '.join(problems)}")
    notes += problems
    groups = {}
    labels = np.array(points.groups or [])
    for label in dict.fromkeys(points.groups or []):
        problems = []
        groups[label] = _judge_rows(points, labels == label, form, whole, problems)
        notes += [f"group {label}: {problem}" for problem in problems]
    return whole, groups


def _judge_rows(
    points: Points, rows: NDArray[np.bool_], form: str, whole: Group | None, notes: list[str]
) -> Group:
    metrics, mapped = {}, {}
    remarks: dict[str, list[str]] = {}
    for key, scores in points.scores.items():
        own = rows & ~np.isnan(scores)
        found = [f"{own.sum()} of {rows.sum()} rows have a score"] if (own != rows).any() else []
        expected = whole.metrics[key].direction if whole else None
        item = _rank(scores[own], points.mos[own], expected, found)
        if item.direction:
            item = _fit(item, scores[own], points.mos[own], points.tolerance[own], form, found)
        if item.curve:
            mapped[key] = math.copysign(1, item.plcc) * item.curve(scores[rows])
        metrics[key] = item
        for remark in found:
            remarks.setdefault(remark, []).append(key)
    notes += [f"{', '.join(keys)}: {remark}" for remark, keys in remarks.items()]
    return Group(metrics, _differences(mapped, points.mos[rows], notes))


def _rank(scores: Doubles, mos: Doubles, direction: str | None, notes: list[str]) -> Performance:
    """The rank correlations, signed by `direction`, or if that is not known, by their own."""
    item = Performance(scores.size)
    if scores.size < _FEWEST_TO_RANK:
        notes.append(f"a correlation needs {_FEWEST_TO_RANK} rows or more")
        return item
    if not (np.ptp(scores) and np.ptp(mos)):
        constant = "the metric" if np.ptp(mos) else "the viewers' score"
        notes.append(f"no correlation, because {constant} is constant")
        return item
    srocc = statistics.pearson(rankdata(scores), rankdata(mos))
    if direction is None:
        direction = "rising" if (srocc or statistics.pearson(scores, mos)) >= 0 else "falling"
        if direction == "falling":
            notes.append(
                "the viewers' score falls as the metric rises; the correlations are given as positive"
            )
    sign = 1 if direction == "rising" else -1
    srocc, krocc = sign * srocc, sign * float(kendalltau(scores, mos).statistic)
    if srocc < 0:
        notes.append("the trend is against that of the whole table, so the correlations are negative")
    intervals = {
        "srocc": statistics.spearman_interval(srocc, item.count),
        "krocc": statistics.kendall_interval(krocc, item.count),
    }
    return replace(item, direction=direction, srocc=srocc, krocc=krocc, intervals=item.intervals | intervals)


def _fit(
    item: Performance, scores: Doubles, mos: Doubles, tolerance: Doubles, form: str, notes: list[str]
) -> Performance:
    parameters = len(PARAMETERS[form])
    if item.count <= parameters:
        notes.append(f"a {form} mapping needs {parameters + 1} rows or more; a linear one needs 3")
        return item
    if item.count < _ROWS_PER_PARAMETER * parameters:
        notes.append(f"a {form} mapping fitted to {item.count} rows flatters the PLCC and RMSE")
    curve = fit_curve(form, scores, mos)
    predicted = curve(scores)
    errors = predicted - mos
    plcc = abs(statistics.pearson(predicted, mos)) * (-1 if item.srocc < 0 else 1)
    rises = curve(curve.high) > curve(curve.low)
    if item.srocc > 0 and rises != (item.direction == "rising"):
        notes.append("the fitted curve runs against the ranks; look for stray scores")
    intervals = {
        "plcc": statistics.pearson_interval(plcc, item.count),
        "rmse": statistics.rmse_interval(errors, parameters),
    }
    outlier_ratio, known = math.nan, ~np.isnan(tolerance)
    if known.any():
        outlier_ratio = float(np.mean(np.abs(errors[known]) > tolerance[known] + 1e-9 * np.ptp(mos)))
        intervals["outlier_ratio"] = statistics.proportion_interval(outlier_ratio, int(known.sum()))
        if not known.all():
            notes.append(f"the outlier ratio is of the {known.sum()} rows that give the votes' spread")
    rmse = math.sqrt(np.mean(errors**2))
    return replace(
        item,
        plcc=plcc,
        rmse=rmse,
        outlier_ratio=outlier_ratio,
        intervals=item.intervals | intervals,
        curve=curve,
    )


def _differences(mapped: dict[str, Doubles], mos: Doubles, notes: list[str]) -> list[Difference]:
    differences = []
    for first, second in combinations(mapped, 2):
        both = ~np.isnan(mapped[first] + mapped[second])
        count = int(both.sum())
        if count <= _FEWEST_TO_RANK:
            notes.append(f"{first} and {second} have too few rows in common to be compared")
            continue
        x1, x2, y = mapped[first][both], mapped[second][both], mos[both]
        r1, r2 = statistics.pearson(x1, y), statistics.pearson(x2, y)
        low, high = statistics.difference_interval(r1, r2, statistics.pearson(x1, x2), count)
        differences.append(
            Difference(first, second, count, r1 - r2, low, high, low > _ROUNDING or high < -_ROUNDING)
        )
    return differences
