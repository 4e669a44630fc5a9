"""Groups the jobs, hands the groups to an executor, and yields their lines as they come back."""

import pickle
import queue
import time
from collections import deque
from collections.abc import Generator, Iterable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import TypeAlias

from framegauge._version import __version__
from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.isolation import end_run, run_isolated
from framegauge.batching.jobs import Job
from framegauge.batching.lines import Line, error_line
from framegauge.batching.worker import Failure, Reply, Task
from framegauge.errors import FramegaugeError

Group: TypeAlias = list[tuple[Job, Fingerprint]]

_LONGEST_DELAY = 0.05
"""Seconds for which results may wait while tasks are sent. An executor's `submit` may block."""


def grouped(jobs: Iterable[tuple[Job, Fingerprint]], largest: int) -> list[Group]:
    """The jobs of each reference, in as few groups as `largest` allows, and those of even size."""
    by_reference: dict[str, Group] = {}
    for job, fingerprint in jobs:
        by_reference.setdefault(job.reference, []).append((job, fingerprint))
    groups = []
    for same in by_reference.values():
        count = -(-len(same) // largest)
        groups += [same[len(same) * part // count : len(same) * (part + 1) // count] for part in range(count)]
    return groups


def thread_shares(group_count: int, budget: int) -> list[int]:
    """One thread a group scales best. Groups that would leave cores idle in a last round share them all."""
    left_over = group_count % budget if group_count < 4 * budget else 0
    shares = [(budget + part) // left_over for part in range(left_over)]
    return shares + [1] * (group_count - left_over)


def dispatch(
    run: str, tasks: Sequence[Task], executor: Executor, budget: int
) -> Generator[list[Line], None, None]:
    """Keeps tasks under way whose threads add up to at most `budget`. `run` is this batch's own name."""
    waiting = deque((task, False) for task in tasks)
    running: dict[Future[Reply], tuple[Task, bool]] = {}
    finished: queue.SimpleQueue[Future[Reply]] = queue.SimpleQueue()
    try:
        while waiting or running:
            lines: list[Line] = []
            try:
                # All that have ended, so that a slow disk is waited for once and not for each.
                for _ in range(max(1, finished.qsize()) if running else 0):
                    future = finished.get()
                    task, is_retry = running.pop(future)
                    budget += task.threads
                    reply = _reply_of(future)
                    if not isinstance(reply, Failure):
                        lines += reply
                    elif is_retry or (reply.is_timeout and len(task.jobs) == 1):
                        lines.append(_failed(task, reply))
                    else:
                        # Alone, a job either succeeds or is shown to be the cause.
                        waiting.extend((task._replace(jobs=[job]), True) for job in task.jobs)
                deadline = time.monotonic() + _LONGEST_DELAY
                while waiting and waiting[0][0].threads <= budget:
                    task, is_retry = waiting.popleft()
                    future = _submit(executor, run, task, is_retry)
                    running[future] = task, is_retry
                    future.add_done_callback(finished.put)
                    budget -= task.threads
                    if time.monotonic() > deadline and (lines or not finished.empty()):
                        break
            finally:
                # After the next tasks have been sent, so that no worker waits for the disk.
                if lines:
                    yield lines
    finally:
        for future in running:
            future.cancel()
        end_run(run)


def _failed(task: Task, failure: Failure) -> Line:
    [(job, _)] = task.jobs
    reason = f"timed out after {task.timeout:g} s (--timeout)" if failure.is_timeout else failure.reason
    return error_line(job, f"{job.distorted}: {reason}")


def _submit(executor: Executor, run: str, task: Task, is_retry: bool) -> Future[Reply]:
    # Dask looks inside containers for tasks and keys, and by default answers a repeated call from memory.
    # So the task travels as bytes, and the bytes after the pickle's end set a retry apart.
    request = pickle.dumps(task) + bytes(is_retry)
    try:
        return executor.submit(run_isolated, run, __version__, request)
    except Exception as error:
        raise _lost(error) from error


def _reply_of(future: Future[Reply]) -> Reply:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError) as error:
        raise _lost(error) from error
    except Exception as error:  # Such as Dask's KilledWorker.
        return Failure(f"{type(error).__name__}: {error}")


def _lost(error: BaseException) -> FramegaugeError:
    cause = "it cancelled a task" if isinstance(error, CancelledError) else str(error) or type(error).__name__
    return FramegaugeError(
        f"the executor or cluster has stopped ({cause}); "
        "finished jobs are kept, and running the batch again resumes it"
    )
