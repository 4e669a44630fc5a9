"""What differs for a table without references, whose videos are inspected."""

from collections.abc import Mapping, Sequence
from typing import Any

from framegauge.batching.jobs import has_references
from framegauge.errors import FramegaugeError, UsageError
from framegauge.inspection.inspector import Audience, run_inspection
from framegauge.inspection.options import (
    EventKeywords,
    EventRules,
    ReferenceNeededError,
    choose_no_reference_metrics,
    input_options,
    recorded_options,
)
from framegauge.inspection.stopping import Stop
from framegauge.metrics.presets import find_preset
from framegauge.metrics.selection import Choice, MetricNames, choose_metrics
from framegauge.results.result import Result
from framegauge.tables import Table
from framegauge.video.options import InputOptions


def choose_for(table: Table, metrics: MetricNames, preset: str | None) -> list[Choice]:
    """The metrics for the jobs of this table."""
    if has_references(table):
        return choose_metrics(metrics, preset)
    if preset is not None:
        raise UsageError(f"the preset {find_preset(preset).name} needs a reference, but {_lack(table)}")
    try:
        return choose_no_reference_metrics(metrics)
    except ReferenceNeededError as error:
        raise UsageError(f"{error.subject} needs a reference, but {_lack(table)}") from None


def changed_options(table: Table, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Those that differ from their defaults, checked for the jobs of this table."""
    if has_references(table):
        for key in sorted(keywords.keys() & EventKeywords.__optional_keys__):
            raise UsageError(f"{key} applies to an inspection, and {table.name} has a reference column")
        return InputOptions(keywords).changed()
    options = input_options(keywords)
    for key in options.changed():
        if key.endswith("_ref") and keywords.get(key):
            raise UsageError(f"{key} applies to the references, but {_lack(table)}")
    return {**recorded_options(options), **EventRules.among(keywords).changed()}


def inspect_each(
    videos: Sequence[str], metrics: MetricNames, threads: int, keywords: Mapping[str, Any]
) -> list[Result | FramegaugeError]:
    choices, outcomes = choose_no_reference_metrics(metrics), list[Result | FramegaugeError]()
    for video in videos:
        try:
            outcomes.append(
                run_inspection(video, choices, keywords, threads, Audience(None, None, Stop()))[0]
            )
        except FramegaugeError as error:
            outcomes.append(error)
    return outcomes


def _lack(table: Table) -> str:
    return str(table.lacks("reference", "ref", flag="--reference-column"))
