"""A Dask cluster as an executor."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from framegauge.errors import MissingDependencyError, UsageError

_SECONDS_FOR_WORKERS = 5
"""To clean up. One that takes longer still learns from the scheduler that its tasks are cancelled."""


class _ClusterExecutor(Executor):
    """Dask's own `get_executor` never settles a future whose result it fails to fetch."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        # Tasks read files, so their arguments do not settle their results.
        task = self._client.submit(function, *arguments, pure=False, **keywords)
        future: Future[Any] = Future()
        # Closing the client cancels all its tasks at once, so none is cancelled by itself.
        future.set_running_or_notify_cancel()

        async def settle() -> None:
            try:
                future.set_result(await task)
            except Exception as error:
                future.set_exception(error)
            finally:
                if not future.done():  # The event loop is closing.
                    future.set_exception(CancelledError())

        self._client.loop.add_callback(settle)
        return future


def cancellation_check() -> Callable[[], bool]:
    """Within a Dask task, a function that tells whether it has been cancelled. Elsewhere it says no.

    Dask cannot stop a task that is running. It only marks it, as it does when the client has gone.
    """
    try:
        worker = sys.modules["distributed"].get_worker()
        task = worker.state.tasks[worker.get_current_task()]
    except (KeyError, ValueError, AttributeError):
        return lambda: False
    return lambda: bool(task.state == "cancelled")


@contextmanager
def cluster_executor(scheduler: str, clean_up: Callable[[], None]) -> Iterator[Executor]:
    """At the end, every worker calls `clean_up`."""
    # Without an address, Dask would start a cluster of its own.
    if not scheduler.strip():
        raise UsageError("the scheduler's address is empty; expected tcp://HOST:PORT")
    try:
        from distributed import Client
    except ImportError:
        raise MissingDependencyError("a scheduler needs Dask: pip install 'framegauge[cluster]'") from None
    try:
        # Not the default client, which would take over the Dask work of the program that called us.
        client = Client(scheduler, set_as_default=False, name="framegauge")
    except (OSError, RuntimeError, TypeError, ValueError) as error:
        raise UsageError(f"cannot connect to the Dask scheduler at {scheduler}: {error}") from None
    try:
        yield _ClusterExecutor(client)
    finally:
        try:
            with suppress(Exception):  # The cluster may be gone.
                client.run(clean_up, on_error="ignore", callback_timeout=_SECONDS_FOR_WORKERS)
        finally:
            client.close()
