"""A Dask cluster as an executor."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from typing import Any

from framegauge.errors import MissingDependencyError, UsageError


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


@contextmanager
def cluster_executor(scheduler: str) -> Iterator[Executor]:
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
        client.close()
