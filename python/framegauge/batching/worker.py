"""What runs in a worker process: scores each group of jobs that it is sent."""

import gc
import os
import pickle
import threading
from contextlib import suppress
from typing import NamedTuple

from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.jobs import Job
from framegauge.batching.lines import Line, error_line, result_line
from framegauge.batching.settings import BatchSettings
from framegauge.errors import FramegaugeError
from framegauge.results.bitrate import bitrate_of
from framegauge.results.saved import SavedResult
from framegauge.scoring.score import score_each


class Task(NamedTuple):
    """Jobs that have one reference, and share its decoding."""

    jobs: list[tuple[Job, Fingerprint]]
    settings: BatchSettings
    threads: int


class Failure(NamedTuple):
    """A task ended in a way that cannot be laid to one of its jobs."""

    reason: str


def serve(requests_end: int, replies_end: int, lifeline: int) -> None:
    """The arguments are the ends of three pipes."""
    for descriptor in (requests_end, replies_end, lifeline):
        os.set_inheritable(descriptor, False)
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
    # Imports make many objects and no garbage.
    gc.freeze()
    gc.enable()
    with (
        suppress(EOFError, BrokenPipeError, pickle.UnpicklingError),
        open(requests_end, "rb") as requests,
        open(replies_end, "wb") as replies,
    ):
        while True:
            pickle.dump(_answer(pickle.load(requests)), replies)
            replies.flush()


def _end_with_parent(lifeline: int) -> None:
    """Even in the middle of a job. Nothing is written to this pipe, so a read returns when it closes."""
    os.read(lifeline, 1)
    os._exit(0)


def _answer(request: bytes) -> list[Line] | Failure:
    try:
        return _score(pickle.loads(request))
    except Exception as error:  # A user's metric may raise anything.
        return Failure(f"{type(error).__name__}: {error}")


def _score(task: Task) -> list[Line]:
    task.settings.adopt()
    lines = [error_line(job, problem) for job, _ in task.jobs if (problem := _unusable(job))]
    refused = {line.id for line in lines}
    jobs = [(job, fingerprint) for job, fingerprint in task.jobs if job.id not in refused]
    if not jobs:
        return lines
    outcomes = score_each(
        jobs[0][0].reference,
        [job.distorted for job, _ in jobs],
        task.settings.metrics,
        threads=task.threads,
        **task.settings.options,
    )
    for (job, fingerprint), outcome in zip(jobs, outcomes, strict=True):
        if isinstance(outcome, FramegaugeError):
            lines.append(error_line(job, str(outcome)))
        else:
            lines.append(result_line(job, fingerprint, SavedResult.of(outcome, bitrate_of(outcome))))
    return lines


def _unusable(job: Job) -> str | None:
    for role, path in (("reference", job.reference), ("distorted", job.distorted)):
        if not path:
            return f"the job's {role} cell is empty"
        # Opening a pipe that nobody writes to would hold a worker for ever.
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            return f"{path} is not an ordinary file"
    return None
