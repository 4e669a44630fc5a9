"""`framegauge inspect`."""

import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Annotated, Any

from framegauge.cli.display import ReportedFailureError, print_error, print_notes, progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.events import EventFlags
from framegauge.cli.flags.inputs import VideoInputs
from framegauge.cli.flags.metrics import Plugins, load_plugins
from framegauge.cli.flags.report import ReportPath, check_report, write_report
from framegauge.cli.inspection_table import LiveLines, print_inspection
from framegauge.cli.parameters import Argument, Option
from framegauge.cli.requirements import failures_of, read_requirement
from framegauge.errors import FramegaugeError
from framegauge.inspection.inspector import Audience, run_inspection
from framegauge.inspection.options import DEFAULT_METRICS, choose_no_reference_metrics
from framegauge.inspection.stopping import Stop
from framegauge.results.bitrate import bitrate_of
from framegauge.results.inspection import TOTALS
from framegauge.results.inspection_files import (
    write_events_csv,
    write_inspected_frames_csv,
    write_inspection_json,
)
from framegauge.results.saved import SavedResult
from framegauge.results.score_files import write_summary_csv
from framegauge.video.readers.detection import can_be_read_again

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_ENDED_BY_SIGNAL = 128


def command(
    video: Annotated[str, Argument(metavar="VIDEO", help="The video; - is standard input.")],
    metrics: Annotated[
        list[str] | None,
        Option(
            "--metrics",
            "--metric",
            "-m",
            metavar="A,B",
            help=f"Metrics that need no reference; by default {', '.join(DEFAULT_METRICS)}. Freezes and "
            "black frames are always found, and -m freeze,black asks for nothing else.",
        ),
    ] = None,
    require: Annotated[
        list[str] | None,
        Option(
            metavar="GATE",
            help="Exit with status 1 if the video fails a condition like 'cambi.max<5' or 'freeze_count<1' "
            f"(the keys for events are {', '.join(TOTALS)}). May be repeated.",
        ),
    ] = None,
    json_path: JsonPath = None,
    csv_path: Annotated[
        str | None, Option("--csv", metavar="PATH", help="Write CSV with a row for each frame.")
    ] = None,
    events_path: Annotated[
        str | None, Option("--events-csv", metavar="PATH", help="Write CSV with a row for each event.")
    ] = None,
    summary_path: Annotated[
        str | None,
        Option("--summary-csv", metavar="PATH", help="Write CSV with one row for the whole video."),
    ] = None,
    report_path: ReportPath = None,
    threads: Threads = None,
    plugins: Plugins = None,
    *,
    events: EventFlags,
    inputs: VideoInputs,
    every: Annotated[
        int | None,
        Option(metavar="N", help="Score frames 0, N, 2N ... Events still use them all.", heading="Input"),
    ] = None,
) -> None:
    """Check a video without a reference: blocks, blur, banding, freezes and black frames."""
    load_plugins(plugins)
    choices = choose_no_reference_metrics(metrics or None)
    requirements = [read_requirement(text, choices, TOTALS) for text in require or ()]
    outputs = (json_path, csv_path, events_path, summary_path, report_path)
    check_outputs(*outputs, inputs=[video, *(plugins or ())])
    check_report(report_path)

    is_live = not can_be_read_again(video)
    # The signals are held back until the results are in their files.
    with Stop(*_ENDING_SIGNALS) as stop:
        lines = LiveLines(sys.stdout if for_people(*outputs) else sys.stderr)
        with nullcontext() if is_live else progress_bar("inspecting frames") as progress:
            audience = Audience(progress, lines.show if is_live else None, stop)
            keywords = {**inputs, **events, "every": every}
            inspection, fault = run_inspection(video, choices, keywords, threads, audience)
        # Finding a bit rate reads the whole file, which these are there to avoid.
        is_part = stop.signal or inputs.keys() & {"frames", "start", "duration"}
        saved = SavedResult.of(inspection, None if is_part else bitrate_of(inspection))
        verdicts = [requirement.judge(inspection) for requirement in requirements]
        # Whoever has stopped the reading of a file will not wait while it is read again for pictures.
        pictures: dict[str, Any] = {"worst_frames": 0} if stop.signal and not is_live else {}
        report = partial(write_report, results=saved, threads=threads, **pictures)
        is_report_slow = not (is_live or stop.signal)
        _write_files(
            (
                json_path,
                partial(write_inspection_json, saved=saved, verdicts=[each.to_dict() for each in verdicts]),
            ),
            (csv_path, partial(write_inspected_frames_csv, inspection=inspection)),
            (events_path, partial(write_events_csv, inspection=inspection)),
            (summary_path, partial(write_summary_csv, encodes=[saved])),
            (None if is_report_slow else report_path, report),
        )
    if lines.failure:
        raise lines.failure
    if for_people(*outputs):
        print_inspection(saved, after_sightings=lines.has_printed)
    elif for_people(json_path):
        print_notes(inspection.notes, to_errors=True)
    if is_report_slow:
        report(path=report_path)
    _end(stop, fault, failures_of(inspection.distorted, verdicts))


def _write_files(*writers: tuple[str | None, Callable[[str], None]]) -> None:
    """Standard output comes last, for the Ctrl-C that stopped us may have ended its reader too."""
    for path, write in sorted(writers, key=lambda writer: not for_people(writer[0])):
        if path is not None:
            write(path)


def _end(stop: Stop, fault: FramegaugeError | None, failures: list[str]) -> None:
    """An inspection that ended early has the status of the cause, whatever its gates say."""
    for failure in failures:
        print_error(failure)
    if stop.signal == signal.SIGINT:
        raise KeyboardInterrupt
    if stop.signal:
        sys.exit(_ENDED_BY_SIGNAL + stop.signal)
    if fault:
        raise fault
    if failures:
        raise ReportedFailureError
