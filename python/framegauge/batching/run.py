"""`fg.batch`."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import cache, partial
from itertools import chain, islice
from typing import Unpack

from framegauge.arguments import whole_number
from framegauge.batching.cluster import cluster_executor
from framegauge.batching.dispatch import dispatch, grouped, thread_shares
from framegauge.batching.fingerprint import Fingerprint, file_digest, settings_digest
from framegauge.batching.inspections import changed_options, choose_for
from framegauge.batching.isolation import end_run
from framegauge.batching.jobs import Job, files_of, folder_of, has_references, read_job_table, read_jobs
from framegauge.batching.journal import Journal
from framegauge.batching.results import BatchResults
from framegauge.batching.resume import resume
from framegauge.batching.settings import BatchSettings, pack_user_metrics
from framegauge.batching.superseded import SupersededResults
from framegauge.batching.upgrades import Upgrade
from framegauge.batching.worker import Task
from framegauge.cpu import thread_count
from framegauge.errors import OutputError, UsageError
from framegauge.inspection.options import InspectKeywords
from framegauge.metrics.selection import MetricNames
from framegauge.output.files import PathName, check_output
from framegauge.results.shared_notes import shared_notes
from framegauge.scoring.group import LARGEST_GROUP, largest_group
from framegauge.system import cleaning_up_before_termination
from framegauge.tables import Table, TableSource
from framegauge.video.options import InputOptions
from framegauge.video.times import parse_time

# More than most clusters can run at once, and few enough for a scheduler to hold with ease.
_TASKS_SENT_AHEAD = 4096


def batch(
    jobs: TableSource,
    output: PathName,
    metrics: MetricNames = None,
    *,
    preset: str | None = None,
    threads: int | None = None,
    group_size: int = LARGEST_GROUP,
    timeout: float | str | None = None,
    rescore: str | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    **options: Unpack[InspectKeywords],
) -> BatchResults:
    """Scores each row of `jobs` into `output`, a line of JSON each, except those already done there.

    `jobs` is a table with the columns `reference`, `distorted` and perhaps `id`. A job that fails gets a line
    with its error. `threads` is the budget of the whole batch; with an `executor`, or the address of a Dask
    `scheduler`, it is that of each task, and 1 by default. `progress` is called with the jobs done and their
    total. `metrics`, `preset` and the other options are those of `score`. `columns` gives other headings,
    as in `{"reference": "src"}`, and `sheet` chooses one of a workbook's.

    The videos of a table without a `reference` column, or with `columns={"reference": None}`, are inspected.
    The metrics and the options are then those of `inspect`.

    A job that is stopped after `timeout` seconds fails. Results of an older release of framegauge are kept,
    with a note, unless `rescore` is `"affected"` (those that a correction may change) or `"older"` (all).
    """
    if executor is not None and scheduler is not None:
        raise UsageError("give a batch an executor or a scheduler, not both")
    group_size = whole_number("the group size", group_size, 1, LARGEST_GROUP)
    seconds, upgrade = _time_limit(timeout), Upgrade(rescore)
    is_local = executor is None and scheduler is None
    threads = thread_count(threads if is_local or threads is not None else 1)
    table = read_job_table(jobs, columns, sheet)
    settings, digest = _settle(table, metrics, preset, options)
    listed = read_jobs(table)
    check_output(output, [*([table.path] if table.path else []), *files_of(listed)])
    fingerprints = _fingerprints(listed, os.path.join(folder_of(table), ""), digest, settings.inspects)

    run = os.urandom(12).hex()
    with cleaning_up_before_termination(), ExitStack() as stack:
        if scheduler is not None:
            executor = stack.enter_context(cluster_executor(scheduler, partial(end_run, run)))
        elif executor is None:
            # Each of these threads only waits for a worker process.
            executor = stack.enter_context(ThreadPoolExecutor(threads))
        journal = stack.enter_context(closing(Journal(os.fspath(output))))
        earlier = stack.enter_context(closing(SupersededResults(journal)))
        kept, restored, superseded, old_results, notes = resume(
            listed, fingerprints, journal.stored(), earlier.lines, upgrade.is_unwanted
        )
        if not journal.is_locked:
            notes.append(
                f"{journal.name} could not be locked on this file system: run only one batch on it at a time"
            )
        to_do = [(job, fingerprints[job.id]) for job in listed if not (job.id in kept or job.id in restored)]
        largest = 1 if settings.inspects else largest_group(InputOptions(options))
        groups = grouped(to_do, min(group_size, largest))
        shares, budget = _threading(len(groups), threads, is_local)
        tasks = [Task(group, settings, share, seconds) for group, share in zip(groups, shares, strict=True)]

        errors: dict[str, str] = {}
        done = reused = len(listed) - len(to_do)
        report = progress or (lambda done, total: None)
        report(done, len(listed))
        arrivals = stack.enter_context(closing(dispatch(run, tasks, executor, budget)))
        # A run that is stopped before any job has ended leaves the output as it was.
        first = list(islice(arrivals, 1))
        earlier.exchange(superseded, kept, restored)
        for lines in chain(first, arrivals):
            journal.append(lines)
            errors.update((line.id, line.error) for line in lines if line.error is not None)
            done += len(lines)
            report(done, len(listed))
        ids = tuple(job.id for job in listed)
        notes += _put_in_order(journal, ids)
        notes += earlier.clear_if_replaced(job for job in listed if job.id not in errors)

    errors = {name: errors[name] for name in ids if name in errors}
    scored = len(to_do) - len(errors)
    notes += upgrade.notes(old_results, scored)
    results = BatchResults(os.path.abspath(output), ids, scored, reused, errors, [*table.notes, *notes])
    results.notes.extend(shared_notes(results.rows()))
    return results


def _time_limit(timeout: object) -> float | None:
    seconds = None if timeout is None else float(parse_time("the timeout", timeout))
    if seconds == 0:
        raise UsageError("the timeout must be more than 0 seconds; leave it out to wait without a limit")
    return seconds


def _settle(
    table: Table, metrics: MetricNames, preset: str | None, options: InspectKeywords
) -> tuple[BatchSettings, str]:
    """The checked settings, and their digest."""
    names = metrics if metrics is None or isinstance(metrics, str) else list(metrics)
    choices = choose_for(table, names, preset)
    changed, inspects = changed_options(table, options), not has_references(table)
    user_metrics = pack_user_metrics(choice.metric for choice in choices)
    digest = settings_digest(choices, {**changed, "inspects": True} if inspects else changed)
    return BatchSettings(names, changed, os.getcwd(), user_metrics, inspects, preset), digest


def _threading(group_count: int, threads: int, is_local: bool) -> tuple[list[int], int]:
    """Each group's threads, and how many threads' worth of tasks the executor may hold at once."""
    if not is_local:
        return [threads] * group_count, threads * _TASKS_SENT_AHEAD
    shares = thread_shares(group_count, threads)
    # With one thread a task, the executor's size keeps to the budget, and each worker's next task can wait.
    return shares, 2 * threads if set(shares) == {1} else threads


def _fingerprints(jobs: Sequence[Job], folder: str, settings: str, inspects: bool) -> dict[str, Fingerprint]:
    """Taken before the work, so that a file that changes while it is scored is scored again next time."""
    # An absent reference is known, unlike one that cannot be read.
    digest = cache(lambda path: "" if inspects and not path else file_digest(path, folder))
    return {job.id: Fingerprint(settings, digest(job.reference), digest(job.distorted)) for job in jobs}


def _put_in_order(journal: Journal, ids: Sequence[str]) -> list[str]:
    """Sorts the file like the table. That needs room for a copy, and failing to is worth only a note."""
    try:
        journal.keep({name: journal.places[name] for name in (*ids, *journal.places)})
    except OutputError as error:
        return [f"the results are complete, but not in the table's order ({error})"]
    return []
