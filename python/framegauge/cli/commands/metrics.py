"""`framegauge metrics`."""

import math
from typing import Annotated, Any

from framegauge.cli.display import print_table, printable
from framegauge.cli.flags.common import JsonPath, check_outputs, for_people
from framegauge.cli.flags.metrics import Plugins, load_plugins
from framegauge.cli.parameters import Argument
from framegauge.metrics.base import Metric, Output
from framegauge.metrics.registry import DEFAULT_METRICS, find_metric, metric_names
from framegauge.output.json_document import write_document
from framegauge.plurals import counted


def command(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="Show these metrics in full.")
    ] = None,
    json_path: JsonPath = None,
    plugins: Plugins = None,
) -> None:
    """List the metrics, with their ranges and options."""
    load_plugins(plugins)
    check_outputs(json_path, inputs=plugins or ())
    metrics = [find_metric(name) for name in names or metric_names()]
    if json_path is not None:
        write_document(
            json_path, "metrics", {"metrics": {metric.name: _declared(metric) for metric in metrics}}
        )
    if not for_people(json_path):
        return
    if not names:
        _print_overview(metrics)
        return
    for place, metric in enumerate(metrics):
        print(end="\n" if place else "")
        _print_in_full(metric)


def _declared(metric: type[Metric]) -> dict[str, Any]:
    return {
        "description": metric.description,
        "default": metric.name in DEFAULT_METRICS,
        "min_size": metric.min_size,
        "min_frames": metric.min_frames,
        "outputs": {
            output.key: {
                name: getattr(output, name) for name in ("description", "low", "high", "better", "unit")
            }
            for output in metric.outputs
        },
        "options": {
            option.name: {"default": option.default, "description": option.description}
            for option in metric.options
        },
    }


def _print_overview(metrics: list[type[Metric]]) -> None:
    rows = (
        (
            f"{metric.name} *" if metric.name in DEFAULT_METRICS else metric.name,
            _range(metric.outputs[0]),
            metric.outputs[0].better,
            metric.description,
        )
        for metric in metrics
    )
    print_table(("metric", "range", "better", "what it is"), rows, text_columns=4)
    print("\n* scored by default\n")
    options = ((metric.name, "  ".join(_settings(metric))) for metric in metrics if metric.options)
    print_table(("metric", "options and their defaults"), options, text_columns=2)
    print(
        "\nSet an option as in `-m vadm:distance=3`. `framegauge metrics NAME` explains scores and options."
    )


def _print_in_full(metric: type[Metric]) -> None:
    width, height = metric.min_size
    print(printable(f"{metric.name}: {metric.description}"))
    print(f"Needs at least {counted(metric.min_frames, 'frame')} of {width}x{height}.\n")
    outputs = ((output.key, _range(output), output.better, output.description) for output in metric.outputs)
    print_table(("score", "range", "better", "what it is"), outputs, text_columns=4)
    if metric.options:
        print()
        options = zip(_settings(metric), (option.description for option in metric.options), strict=True)
        print_table(("option=default", "what it sets"), options, text_columns=2)


def _settings(metric: type[Metric]) -> list[str]:
    return [f"{option.name}={_default(option.default)}" for option in metric.options]


def _default(value: object) -> str:
    return "(unset)" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _range(output: Output) -> str:
    low, high = output.low, output.high
    if math.isfinite(low):
        span = f"{low:g} to {high:g}" if math.isfinite(high) else f"from {low:g}"
    else:
        span = f"up to {high:g}" if math.isfinite(high) else "any"
    return f"{span} {output.unit}".strip()
