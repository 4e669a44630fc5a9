"""`framegauge inspect`."""

import signal
import sys
from contextlib import nullcontext
from functools import partial
from typing import Annotated

from framegauge.cli.display import ReportedFailureError, print_error, print_notes, progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.events import EventFlags
from framegauge.cli.flags.inputs import VideoInputs
from framegauge.cli.flags.metrics import Plugins, load_plugins
from framegauge.cli.flags.report import ReportPath, check_report, write_report
from framegauge.cli.inspection_table import print_inspection, print_sighting
from framegauge.cli.parameters import Argument, Option
from framegauge.cli.requirements import failures_of, read_requirement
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
from framegauge.video.compare.feed import can_be_read_again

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
            help="Exit with 1 unless the video meets this, such as 'cambi.max<5' or 'freeze_count<1' "
            f"(of events: {', '.join(TOTALS)}). May be repeated.",
        ),
    ] = None,
    json_path: JsonPath = None,
    csv_path: Annotated[
        str | None, Option("--csv", metavar="PATH", help="Write a row for each frame there.")
    ] = None,
    events_path: Annotated[
        str | None, Option("--events-csv", metavar="PATH", help="Write a row for each event there.")
    ] = None,
    summary_path: Annotated[
        str | None, Option("--summary-csv", metavar="PATH", help="Write one row for the whole video there.")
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
    show = partial(print_sighting, file=sys.stdout if for_people(*outputs) else sys.stderr)
    # A service is stopped by SIGTERM. Either signal is held back until the data are in their files.
    with Stop(signal.SIGINT, signal.SIGTERM) as stop:
        with nullcontext() if is_live else progress_bar("inspecting frames") as progress:
            audience = Audience(progress, show if is_live else None, stop)
            inspection, fault = run_inspection(
                video, choices, {**inputs, **events, "every": every}, threads, audience
            )
        # Finding a bit rate reads the whole file, which these are there to avoid.
        is_part = stop.signal or inputs.keys() & {"frames", "start", "duration"}
        saved = SavedResult.of(inspection, None if is_part else bitrate_of(inspection))
        verdicts = [requirement.judge(inspection) for requirement in requirements]
        if json_path is not None:
            write_inspection_json(json_path, saved, [verdict._asdict() for verdict in verdicts])
        if csv_path is not None:
            write_inspected_frames_csv(csv_path, inspection)
        if events_path is not None:
            write_events_csv(events_path, inspection)
        if summary_path is not None:
            write_summary_csv(summary_path, [saved])
    if for_people(*outputs):
        print_inspection(saved, after_sightings=audience.has_told)
    elif for_people(json_path):
        print_notes(inspection.notes, to_errors=True)
    # Whoever has stopped the reading of a file will not wait for it to be read again for pictures.
    write_report(report_path, saved, threads=threads, **({"worst_frames": 0} if stop.signal else {}))

    failures = failures_of(inspection.distorted, verdicts)
    for failure in failures:
        print_error(failure)
    if stop.signal == signal.SIGTERM:
        sys.exit(_ENDED_BY_SIGNAL + signal.SIGTERM)
    if stop.signal:
        raise KeyboardInterrupt
    if fault:
        raise fault
    if failures:
        raise ReportedFailureError
