"""What runs in a worker process: scores each group of jobs that it is sent."""

import gc
import os
import pickle
import queue
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import BinaryIO, NamedTuple, TypeAlias

from framegauge import system
from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.inspections import inspect_each
from framegauge.batching.jobs import Job
from framegauge.batching.lines import Line, error_line, result_line
from framegauge.batching.settings import BatchSettings
from framegauge.errors import FramegaugeError
from framegauge.output.streams import guard_standard_streams
from framegauge.results.bitrate import bitrate_of
from framegauge.results.result import Result
from framegauge.results.saved import SavedResult
from framegauge.scoring.group import Progress
from framegauge.scoring.score import score_each

GREETING = b"framegauge worker\n"
"""What a worker writes before its first message."""

_SECONDS_FOR_IMPORTS = 60
"""A user's metric may import large packages, and that is no part of a job's time."""


class Task(NamedTuple):
    """Jobs that have one reference, and share its decoding."""

    jobs: list[tuple[Job, Fingerprint]]
    settings: BatchSettings
    threads: int
    timeout: float | None = None
    """Seconds for each job."""


class Failure(NamedTuple):
    """A task ended in a way that cannot be laid to one of its jobs."""

    reason: str
    is_timeout: bool = False


class Allowance(NamedTuple):
    """A worker's message that it should be ended if it says nothing more within this time."""

    seconds: float


Reply: TypeAlias = list[Line] | Failure
_Send: TypeAlias = Callable[[Reply | Allowance], None]


def serve() -> None:
    """Requests come on standard input, and replies go to standard output."""
    requests, replies = open(os.dup(0), "rb"), open(os.dup(1), "wb")  # noqa: SIM115 - they end with the process
    # A user's metric may read and print, and the batch's standard output may be carrying a CSV table.
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    guard_standard_streams(is_output_needed=False)
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_receive, args=(requests, waiting), daemon=True).start()
    # Imports make many objects and no garbage.
    gc.freeze()
    gc.enable()

    def send(message: Reply | Allowance) -> None:
        pickle.dump(message, replies)
        replies.flush()

    with suppress(OSError), replies:
        replies.write(GREETING)
        replies.flush()
        while True:
            send(_answer(waiting.get(), send))


def _receive(requests: BinaryIO, waiting: "queue.SimpleQueue[bytes]") -> None:
    """Ends this process when the parent has gone, even in the middle of a job."""
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        system.kill(*system.descendants(os.getpid()))
        os._exit(0)


def _answer(request: bytes, send: _Send = lambda message: None) -> Reply:
    try:
        task: Task = pickle.loads(request)
        if task.timeout is not None:
            send(Allowance(max(task.timeout, _SECONDS_FOR_IMPORTS)))
        task.settings.adopt()
        return _score(task, _start_clock(task, send))
    except Exception as error:  # A user's metric may raise anything.
        return Failure(f"{type(error).__name__}: {error}")


def _start_clock(task: Task, send: _Send) -> Progress | None:
    """A group has the time of all its jobs together, but only that of one job for its next frame."""
    if (timeout := task.timeout) is None:
        return None
    send(Allowance(timeout))
    last_sent = time.monotonic()
    end = last_sent + timeout * len(task.jobs)

    def extend(done: int, total: int | None) -> None:
        nonlocal last_sent
        if (now := time.monotonic()) - last_sent > timeout / 10:
            last_sent = now
            send(Allowance(min(timeout, end - now)))

    return extend if len(task.jobs) > 1 else None


def _score(task: Task, progress: Progress | None) -> list[Line]:
    lines = [
        error_line(job, problem)
        for job, _ in task.jobs
        if (problem := _unusable(job, task.settings.inspects))
    ]
    refused = {line.id for line in lines}
    jobs = [(job, fingerprint) for job, fingerprint in task.jobs if job.id not in refused]
    if not jobs:
        return lines
    outcomes = _outcomes([job for job, _ in jobs], task, progress)
    for (job, fingerprint), outcome in zip(jobs, outcomes, strict=True):
        if isinstance(outcome, FramegaugeError):
            lines.append(error_line(job, str(outcome)))
        else:
            lines.append(result_line(job, fingerprint, SavedResult.of(outcome, bitrate_of(outcome))))
    return lines


def _outcomes(jobs: list[Job], task: Task, progress: Progress | None) -> Iterable[Result | FramegaugeError]:
    settings, videos = task.settings, [job.distorted for job in jobs]
    if settings.inspects:
        return inspect_each(videos, settings.metrics, task.threads, settings.options)
    return score_each(
        jobs[0].reference,
        videos,
        settings.metrics,
        preset=settings.preset,
        threads=task.threads,
        progress=progress,
        **settings.options,
    )


def _unusable(job: Job, inspects: bool) -> str | None:
    for role, path in (("reference", job.reference), ("distorted", job.distorted)):
        if not path and not (inspects and role == "reference"):
            return f"the job's {role} cell is empty"
        # Opening a pipe that nobody writes to would hold a worker for ever.
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            return f"{path} is not an ordinary file"
    return None
