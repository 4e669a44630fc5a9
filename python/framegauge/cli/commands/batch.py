"""`framegauge batch`."""

import logging
from typing import Annotated

from framegauge.batching.inspections import choose_for
from framegauge.batching.jobs import files_of, has_references, read_job_table, read_jobs
from framegauge.batching.run import batch
from framegauge.cli.display import (
    ReportedFailureError,
    print_error,
    print_notes,
    printable,
    progress_bar,
)
from framegauge.cli.flags.common import check_outputs, for_people
from framegauge.cli.flags.events import EventFlags
from framegauge.cli.flags.inputs import PairInputs
from framegauge.cli.flags.metrics import Metrics, Plugins, PresetName, load_plugins
from framegauge.cli.flags.tables import Sheet, column_option
from framegauge.cli.parameters import Argument, Option
from framegauge.cli.requirements import failures_of, read_requirement
from framegauge.plurals import counted
from framegauge.results.inspection import TOTALS
from framegauge.scoring.group import LARGEST_GROUP
from framegauge.system import cleaning_up_before_termination

_ERRORS_SHOWN = 20


def command(
    jobs: Annotated[
        str,
        Argument(
            metavar="JOBS",
            help="A table with the columns reference, distorted and optionally id. Paths are relative to "
            "the table. Its other columns are copied to the results. "
            "Without references, its videos are inspected.",
        ),
    ],
    output: Annotated[
        str,
        Option("--output", "-o", metavar="OUT.jsonl", help="The results, a line of JSON for each job."),
    ],
    metrics: Metrics = None,
    preset: PresetName = None,
    require: Annotated[
        list[str] | None,
        Option(
            metavar="GATE",
            help="Exit with status 1 if a job fails a condition such as 'ssim>=0.95'. May be repeated.",
        ),
    ] = None,
    csv_path: Annotated[
        str | None, Option("--csv", metavar="PATH", help="Also write CSV with a row for each job.")
    ] = None,
    threads: Annotated[
        int | None,
        Option(
            metavar="N",
            help="Threads for the whole batch; by default, all cores. With --scheduler, it is the threads "
            "for each task, by default 1.",
        ),
    ] = None,
    group_size: Annotated[
        int, Option(metavar="N", help="How many encodes may share one decoding of their reference.")
    ] = LARGEST_GROUP,
    timeout: Annotated[
        str | None, Option(metavar="SECONDS", help="Stop a job that takes longer, and give it an error line.")
    ] = None,
    rescore: Annotated[
        str | None,
        Option(
            metavar="WHICH",
            help="Score again the results of an older release: affected (those that a correction may change) "
            "or older (all of them).",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="tcp://HOST:PORT", help="Run on this Dask cluster.")
    ] = None,
    plugins: Plugins = None,
    sheet: Sheet = None,
    reference_column: Annotated[
        str | None, column_option("The references' paths; none inspects the videos.")
    ] = None,
    distorted_column: Annotated[str | None, column_option("The encodes' paths.")] = None,
    id_column: Annotated[str | None, column_option("The jobs' names.")] = None,
    *,
    events: EventFlags,
    inputs: PairInputs,
) -> None:
    """Score or inspect a table of videos. Run it again to resume, or to redo what changed or failed."""
    # Dask would log a lost scheduler with a traceback, before our own message.
    logging.getLogger("distributed.client").disabled = True
    load_plugins(plugins)
    columns = {"reference": reference_column, "distorted": distorted_column, "id": id_column}
    table = read_job_table(jobs, {role: name for role, name in columns.items() if name is not None}, sheet)
    totals = () if has_references(table) else TOTALS
    requirements = [
        read_requirement(text, choose_for(table, metrics or None, preset), totals) for text in require or ()
    ]
    # `batch` itself keeps its output off the videos.
    videos = () if csv_path is None else files_of(read_jobs(table))
    check_outputs(output, csv_path, inputs=[jobs, *(plugins or ()), *videos])
    with cleaning_up_before_termination(), progress_bar("scoring jobs", at_once=True) as progress:
        results = batch(
            table,
            output,
            metrics or None,
            preset=preset,
            threads=threads,
            group_size=group_size,
            timeout=timeout,
            rescore=rescore,
            scheduler=scheduler,
            columns={"reference": None} if reference_column and not has_references(table) else None,
            progress=progress,
            **events,
            **inputs,
        )
    if csv_path is not None:
        results.to_csv(csv_path)
    for name, message in list(results.errors.items())[:_ERRORS_SHOWN]:
        print_error(f"job {name} failed: {message}")
    if len(results.errors) > _ERRORS_SHOWN:
        print_error(f"{len(results.errors) - _ERRORS_SHOWN} more failed; their errors are in {output}")
    misses = [
        failure
        for job in (results if requirements else ())
        if job.result
        for failure in failures_of(f"job {job.id}", (each.judge(job.result) for each in requirements))
    ]
    for failure in misses:
        print_error(failure)
    if for_people(csv_path):
        counts = f"{results.scored} scored, {results.reused} already done, {len(results.errors)} failed"
        counts += f"; {counted(len(misses), 'gate')} missed" if requirements else ""
        print(f"{counted(len(results), 'job')} in {printable(output)}: {counts}")
    print_notes(results.notes, to_errors=not for_people(csv_path))
    if results.errors or misses:
        raise ReportedFailureError
