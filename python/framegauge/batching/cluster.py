"""A Dask cluster as an executor."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from framegauge.errors import MissingDependencyError, UsageError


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
        # Tasks read files, so their arguments do not settle their results.
        yield client.get_executor(pure=False)
    finally:
        client.close()
