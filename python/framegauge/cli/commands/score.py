"""`framegauge score`."""

import time
from typing import Annotated

from framegauge.choices import choose_value
from framegauge.cli.display import ReportedFailureError, print_error, print_notes, progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.inputs import PairInputs
from framegauge.cli.flags.metrics import Metrics, Plugins, PresetName, load_plugins
from framegauge.cli.flags.report import ReportPath, check_report, write_report
from framegauge.cli.parameters import Argument, Option
from framegauge.cli.requirements import Verdict, failures_of, read_requirement
from framegauge.cli.score_table import notes_of, print_results
from framegauge.errors import UsageError
from framegauge.metrics.selection import choose_metrics
from framegauge.output.files import STANDARD_OUTPUT
from framegauge.results.bitrate import bitrate_of
from framegauge.results.result import STATISTICS, Result
from framegauge.results.saved import SavedResult
from framegauge.results.score_files import (
    write_frames_csv,
    write_score_json,
    write_summary_csv,
    write_vmaf_json,
)
from framegauge.scoring.score import score_many

_LOG_FORMATS = ("json", "vmaf-json")


def command(
    reference: Annotated[str, Argument(metavar="REF", help="The source video, or - for standard input.")],
    distorted: Annotated[list[str], Argument(metavar="DIST...", help="One or more encodes of it.")],
    metrics: Metrics = None,
    preset: PresetName = None,
    require: Annotated[
        list[str] | None,
        Option(
            metavar="GATE",
            help="Exit with status 1 if an encode fails a condition such as 'ssim>=0.95' or 'psnr_y.min>30' "
            f"(statistics: {', '.join(STATISTICS)}). May be repeated.",
        ),
    ] = None,
    json_path: JsonPath = None,
    log_format: Annotated[
        str, Option(metavar="NAME", help="The layout of --json: json, or libvmaf's vmaf-json.")
    ] = "json",
    csv_path: Annotated[
        str | None, Option("--csv", metavar="PATH", help="Write CSV with a row for each frame.")
    ] = None,
    summary_path: Annotated[
        str | None, Option("--summary-csv", metavar="PATH", help="Write CSV with a row for each encode.")
    ] = None,
    report_path: ReportPath = None,
    threads: Threads = None,
    plugins: Plugins = None,
    *,
    inputs: PairInputs,
) -> None:
    """Score encodes against their reference."""
    load_plugins(plugins)
    choices = choose_metrics(metrics or None, preset)
    requirements = [read_requirement(text, choices) for text in require or ()]
    as_vmaf = _is_vmaf_layout(log_format, len(distorted))
    if as_vmaf and json_path is None:
        json_path = STANDARD_OUTPUT
    outputs = (json_path, csv_path, summary_path, report_path)
    check_outputs(*outputs, inputs=[reference, *distorted, *(plugins or ())])
    check_report(report_path)

    start = time.perf_counter()
    with progress_bar("scoring frames") as progress:
        results = score_many(
            reference, distorted, metrics or None, preset=preset, threads=threads, progress=progress, **inputs
        )
    seconds = time.perf_counter() - start
    # Finding a bit rate reads the whole file, which these flags are there to avoid.
    is_part = bool(inputs.keys() & {"frames", "start", "duration"})
    encodes = [SavedResult.of(result, None if is_part else bitrate_of(result)) for result in results]
    verdicts = [[requirement.judge(result) for requirement in requirements] for result in results]

    if json_path is not None and as_vmaf:
        write_vmaf_json(json_path, results[0], seconds)
    elif json_path is not None:
        write_score_json(json_path, encodes, [[verdict.to_dict() for verdict in each] for each in verdicts])
    if csv_path is not None:
        write_frames_csv(csv_path, results)
    if summary_path is not None:
        write_summary_csv(summary_path, encodes)
    if for_people(*outputs):
        print_results(encodes)
    elif as_vmaf or not for_people(csv_path):
        print_notes(notes_of(results), to_errors=True)
    write_report(report_path, encodes, threads=threads)
    _enforce(results, verdicts)


def _is_vmaf_layout(log_format: str, encode_count: int) -> bool:
    as_vmaf = choose_value("--log-format", log_format, _LOG_FORMATS) == "vmaf-json"
    if as_vmaf and encode_count > 1:
        raise UsageError(f"--log-format vmaf-json holds one encode, not {encode_count}: score each by itself")
    return as_vmaf


def _enforce(results: list[Result], verdicts: list[list[Verdict]]) -> None:
    failures = [
        failure
        for result, each in zip(results, verdicts, strict=True)
        for failure in failures_of(result.distorted, each)
    ]
    for failure in failures:
        print_error(failure)
    if failures:
        raise ReportedFailureError
