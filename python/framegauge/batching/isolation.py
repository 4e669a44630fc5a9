"""Runs each task in a child process, so that a crash costs neither the batch nor its executor.

The children are new interpreters: forking is unsafe in a program with threads, and multiprocessing's
`spawn` would run the user's script again. A child is kept for the next task of the same run.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from typing import BinaryIO, Literal

from framegauge._version import __version__
from framegauge.batching.lines import Line
from framegauge.batching.worker import Failure

_IDLE_SECONDS = 10.0
_BOOTSTRAP = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[4:]; "
    "from framegauge.batching.worker import serve; serve(*map(int, sys.argv[1:4]))"
)


def run_isolated(run: str, version: str, request: bytes) -> list[Line] | Failure:
    """What an executor is given. It writes nothing, so running it twice, as Dask may, does no harm."""
    if version != __version__:
        return Failure(f"a worker has framegauge {__version__}, and the batch was started with {version}")
    return _pool_of(run).answer(request)


def end_run(run: str) -> None:
    """Stops this process's children of that run. Those on other machines stop when they have been idle."""
    _pool_of(run).close()


def _start_worker(pipe_ends: list[int]) -> "subprocess.Popen[bytes]":
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    # Dask sets this for its workers. It makes the allocator give each frame's memory back to the system.
    environment.pop("MALLOC_TRIM_THRESHOLD_", None)
    arguments = [*map(str, pipe_ends), *map(os.path.abspath, sys.path)]
    # Ctrl-C is for the parent to act on. The child inherits this mask, so it is deaf from its start.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _BOOTSTRAP, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=2,  # A user's metric may print, and standard output may be carrying a CSV table.
            pass_fds=pipe_ends,
            env=environment,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


class _Child:
    def __init__(self) -> None:
        with ExitStack() as ours, ExitStack() as its:
            its_ends: list[int] = []

            def pipe(mode: Literal["rb", "wb"]) -> BinaryIO:
                reading, writing = os.pipe()
                our_end, its_end = (reading, writing) if mode == "rb" else (writing, reading)
                its.callback(os.close, its_end)
                its_ends.append(its_end)
                return ours.enter_context(open(our_end, mode))

            self._requests, self._replies, _lifeline = pipe("wb"), pipe("rb"), pipe("wb")
            self._process = _start_worker(its_ends)
            self._pipes = ours.pop_all()

    def answer(self, request: bytes) -> list[Line] | Failure | None:
        """None if the child has died."""
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            reply: list[Line] | Failure = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None
        return reply

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> str:
        """Says how the child ended."""
        # One that is on its way out must give its own status, before the lifeline can end it.
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=5)
        self.kill()
        with suppress(OSError):
            self._pipes.close()
        status = self._process.wait()
        return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"


class _Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle_since: dict[_Child, float] = {}
        self._busy: set[_Child] = set()
        self._closed = threading.Event()
        self._is_watched = False

    def answer(self, request: bytes) -> list[Line] | Failure:
        with self._lock:
            if self._closed.is_set():
                return Failure("the batch has ended")
            child = self._idle_since.popitem()[0] if self._idle_since else _Child()
            self._busy.add(child)
        reply = child.answer(request)
        with self._lock:
            self._busy.remove(child)
            if reply is not None and not self._closed.is_set():
                self._idle_since[child] = time.monotonic()
                if not self._is_watched:
                    self._is_watched = True
                    threading.Thread(target=self._watch, daemon=True).start()
                return reply
        return Failure(f"the worker crashed ({child.close()})")

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            for child in self._busy:
                child.kill()
            self._retire(list(self._idle_since))

    def _watch(self) -> None:
        """Retires idle children, until there are none."""
        while not self._closed.wait(_IDLE_SECONDS / 2):
            with self._lock:
                limit = time.monotonic() - _IDLE_SECONDS
                self._retire([child for child, since in self._idle_since.items() if since <= limit])
                if not self._idle_since:
                    self._is_watched = False
                    return

    def _retire(self, children: list[_Child]) -> None:
        for child in children:
            child.kill()
        for child in children:
            del self._idle_since[child]
            child.close()


_pools: dict[str, _Pool] = {}


def _pool_of(run: str) -> _Pool:
    return _pools.get(run) or _pools.setdefault(run, _Pool())
