"""`fg.inspect`."""

import signal
from typing import Unpack

from framegauge.errors import InputError, UsageError
from framegauge.inspection.inspector import Audience, EventListener, run_inspection
from framegauge.inspection.options import InspectKeywords, choose_no_reference_metrics
from framegauge.inspection.stopping import Stop
from framegauge.metrics.selection import MetricNames
from framegauge.results.inspection import Inspection
from framegauge.scoring.group import Progress
from framegauge.video.options import VideoInput


class InspectionInterrupted(KeyboardInterrupt):
    """Ctrl-C ended an inspection after its first frame."""

    inspection: Inspection
    """Of the frames until then."""


class BrokenStreamError(InputError):
    """A pipe or an iterator, which cannot be read again, failed after its first frame."""

    inspection: Inspection
    """Of the frames until then."""


def inspect(
    video: VideoInput,
    metrics: MetricNames = None,
    *,
    threads: int | None = None,
    progress: Progress | None = None,
    on_event: EventListener | None = None,
    **options: Unpack[InspectKeywords],
) -> Inspection:
    """Scores one video without a reference, and finds its freezes and black frames, in one pass.

    The video, `threads` and `progress` are as for `score`. The `metrics` must need no reference; by default
    they are `blockiness`, `blur` and `cambi`. `on_event(event, has_ended)` is called when an event has become
    long enough to count, and when it has ended.

    The `options` are those of `score` that apply to one video, such as `start`, `every` and `crop_dist`, and
    `freeze_noise`, `freeze_duration`, `black_level`, `black_share` and `black_duration`.

    `InspectionInterrupted` and `BrokenStreamError` carry what was measured before them, as `inspection`.
    """
    for name, function, arguments in (
        ("progress", progress, "done, total"),
        ("on_event", on_event, "event, has_ended"),
    ):
        if function is not None and not callable(function):
            raise UsageError(f"{name} must be a function of ({arguments}), not {function!r}")
    choices = choose_no_reference_metrics(metrics)
    with Stop(signal.SIGINT) as stop:
        inspection, fault = run_inspection(
            video, choices, options, threads, Audience(progress, on_event, stop)
        )
    if stop.signal is None and fault is None:
        return inspection
    ending = BrokenStreamError(str(fault)) if stop.signal is None else InspectionInterrupted()
    ending.inspection = inspection
    raise ending
