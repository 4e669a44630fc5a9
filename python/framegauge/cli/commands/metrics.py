"""`framegauge metrics`."""

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import Annotated, Any

from framegauge.cli.display import printable
from framegauge.cli.flags.common import JsonPath, check_outputs, for_people
from framegauge.cli.flags.metrics import Plugins, load_plugins
from framegauge.cli.parameters import Argument
from framegauge.metrics.base import Metric, Output
from framegauge.metrics.registry import (
    DEFAULT_METRICS,
    ESSENTIAL_METRICS,
    find_metric,
    metric_groups,
    metric_names,
)
from framegauge.output.json_document import write_document
from framegauge.plurals import counted

_NARROWEST_COLUMN = 24


def command(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="Show these metrics in full.")
    ] = None,
    json_path: JsonPath = None,
    plugins: Plugins = None,
) -> None:
    """List the metrics by purpose, with their ranges and options."""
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
        _print_overview()
        return
    for place, metric in enumerate(metrics):
        print(end="\n" if place else "")
        _print_in_full(metric)


def _declared(metric: type[Metric]) -> dict[str, Any]:
    return {
        "description": metric.description,
        "purpose": next(purpose for purpose, names in metric_groups().items() if metric.name in names),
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


def _print_overview() -> None:
    header = ("metric", "range", "better", "what it is")
    metrics = {name: find_metric(name) for name in metric_names()}
    rows = {
        name: (
            f"{name} *" if name in DEFAULT_METRICS else name,
            *_scale(metric.outputs[0]),
            metric.description,
        )
        for name, metric in metrics.items()
    }
    widths = _widths([header, *rows.values()])
    _print_rows([header], widths)
    for purpose, names in metric_groups().items():
        print(f"\n{purpose}:")
        _print_rows([rows[name] for name in names], widths)
    print("\n* scored by default\n")
    options = ((name, "  ".join(_settings(metric))) for name, metric in metrics.items() if metric.options)
    _print_rows([("metric", "options and their defaults"), *options])
    # Last, because the end of a long listing is what stays on the screen.
    print("\nMost people need only these:")
    _print_rows(list(ESSENTIAL_METRICS.items()))
    print("\nChoose metrics and set their options as in `-m psnr,vadm:distance=3`.")
    print("`framegauge metrics NAME` explains a metric's scores and options.")


def _print_in_full(metric: type[Metric]) -> None:
    width, height = metric.min_size
    _print_rows([(f"{metric.name}: {metric.description}",)])
    print(f"Needs at least {counted(metric.min_frames, 'frame')} of {width}x{height}.\n")
    outputs = ((output.key, *_scale(output), output.description) for output in metric.outputs)
    _print_rows([("score", "range", "better", "what it is"), *outputs])
    if metric.options:
        print()
        options = zip(_settings(metric), (option.description for option in metric.options), strict=True)
        _print_rows([("option=default", "what it sets"), *options])


def _widths(rows: Iterable[Sequence[str]]) -> list[int]:
    """Those of all columns but the last."""
    return [max(len(printable(cell)) for cell in column) for column in zip(*rows, strict=True)][:-1]


def _print_rows(rows: Sequence[Sequence[str]], widths: list[int] | None = None) -> None:
    """The last column wraps at the terminal's edge. In a pipe each row stays one line, for grep."""
    widths = widths or _widths(rows)
    columns = shutil.get_terminal_size(fallback=(sys.maxsize, 0)).columns
    for *cells, text in rows:
        start = "".join(printable(cell).ljust(width + 2) for cell, width in zip(cells, widths, strict=True))
        room = max(columns - len(start), _NARROWEST_COLUMN)
        lines = textwrap.wrap(printable(text), room, break_long_words=False, break_on_hyphens=False)
        print((start + f"\n{' ' * len(start)}".join(lines)).rstrip())


def _settings(metric: type[Metric]) -> list[str]:
    return [f"{option.name}={_default(option.default)}" for option in metric.options]


def _default(value: object) -> str:
    return "(unset)" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _scale(output: Output) -> tuple[str, str]:
    """The range, and which end of it is better."""
    low, high = output.low, output.high
    if math.isfinite(low):
        span = f"{low:g} to {high:g}" if math.isfinite(high) else f"from {low:g}"
    else:
        span = f"up to {high:g}" if math.isfinite(high) else "any"
    return f"{span} {output.unit}".strip(), output.better
