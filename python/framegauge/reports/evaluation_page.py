"""What the page of an evaluation shows: the figures, and the data for its scatter plots."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from framegauge.evaluation.curves import Curve
from framegauge.evaluation.ranking import significance_table
from framegauge.evaluation.results import STATISTICS
from framegauge.json_types import to_json_types
from framegauge.plurals import counted
from framegauge.results.any_file import Judged, reading

_POINTS_ON_A_CURVE = 120


def evaluation_page(judged: Judged) -> dict[str, Any]:
    stored = judged.evaluation
    with reading(judged.origin):
        points = stored["points"]
        sets = [(None, stored), *stored["groups"].items()]
        data = {
            "target": stored["target"],
            "metrics": list(stored["metrics"]),
            "points": {
                **{name: points[name] for name in ("names", "mos", "groups")},
                "scores": [points["scores"][key] for key in stored["metrics"]],
            },
            "sets": [
                {"group": name, "fits": [_fit(each["metrics"].get(key)) for key in stored["metrics"]]}
                for name, each in sets
            ],
        }
        return {
            "title": f"{counted(len(stored['metrics']), 'metric')} against {stored['target']}",
            "form": stored["form"],
            "row_count": len(points["names"]),
            "tables": [{"group": name, **_tables(each)} for name, each in sets],
            "notes": {str(note): [] for note in stored["notes"]},
            "data": to_json_types(data),
        }


def _fit(performance: Mapping[str, Any] | None) -> dict[str, Any]:
    if not performance or not performance["curve"]:
        return {"line": None, "caption": "no curve was fitted"}
    curve = Curve(**performance["curve"])
    scores = np.linspace(curve.low, curve.high, _POINTS_ON_A_CURVE)
    shown = (name for name in ("plcc", "srocc", "rmse") if performance[name] is not None)
    caption = " \N{MIDDLE DOT} ".join(f"{STATISTICS[name]} {performance[name]:.3f}" for name in shown)
    return {"line": [scores, curve(scores)], "caption": caption}


def _tables(judged: Mapping[str, Any]) -> dict[str, Any]:
    metrics = judged["metrics"]
    shown = [name for name in STATISTICS if any(item[name] is not None for item in metrics.values())]
    return {
        "headings": [STATISTICS[name] for name in shown],
        "rows": [
            (key, item["count"], item["direction"], [_figure(item[n], *item["intervals"][n]) for n in shown])
            for key, item in metrics.items()
        ],
        "significance": significance_table(
            {key: item["plcc"] for key, item in metrics.items()}, judged["differences"]
        ),
        "differences": [
            _difference(item) for item in judged["differences"] if item["difference"] is not None
        ],
    }


def _figure(value: float | None, low: float | None, high: float | None) -> tuple[float | None, str]:
    interval = "" if low is None or high is None else f"{low:.3f} to {high:.3f}"
    return None if value is None else float(value), interval


def _difference(item: Mapping[str, Any]) -> tuple[Any, ...]:
    """The metric with the higher PLCC comes first."""
    figures = item["difference"], item["low"], item["high"]
    if figures[0] >= 0:
        return item["first"], item["second"], _figure(*figures), item["significant"]
    value, high, low = (None if figure is None else -figure for figure in figures)
    return item["second"], item["first"], _figure(value, low, high), item["significant"]
