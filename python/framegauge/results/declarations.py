"""What the metrics declare about a result's keys, which `as=` may have renamed."""

from framegauge.metrics.aliases import renamed_outputs
from framegauge.metrics.base import Output
from framegauge.metrics.registry import find_metric, metric_names
from framegauge.results.result import Result

RENAMED = "renamed"
"""In `details`, the metric behind each name that `as=` gave. A flat row has the same as text."""


def renamed_metrics(result: Result) -> dict[str, str]:
    # A user's metric may have this name, and details of its own.
    return {} if RENAMED in result.metrics else dict(result.details.get(RENAMED, {}))


def metrics_of(result: Result) -> dict[str, str]:
    """For each name in `result.metrics`, the metric that ran under it."""
    renamed = renamed_metrics(result)
    return {name: renamed.get(name, name) for name in result.metrics}


def declared_outputs(metric: str, name: str) -> list[Output]:
    """Those of `metric` when it runs under `name`, headline first. Empty for a plugin that is not loaded."""
    return renamed_outputs(find_metric(metric), name) if metric in metric_names() else []


def outputs_of(result: Result) -> dict[str, list[Output]]:
    """For each name in `result.metrics`."""
    return {name: declared_outputs(metric, name) for name, metric in metrics_of(result).items()}


def renamed_cell(result: Result) -> dict[str, str]:
    """For a flat row, as in `small=ssim near=vadm`. Nothing if no metric was renamed."""
    text = " ".join(f"{name}={metric}" for name, metric in renamed_metrics(result).items())
    return {RENAMED: text} if text else {}
