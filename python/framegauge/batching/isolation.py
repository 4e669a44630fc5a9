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
from contextlib import suppress

from framegauge._version import __version__
from framegauge.batching.lines import Line
from framegauge.batching.worker import Failure

_IDLE_SECONDS = 10.0
# Ctrl-C is for the parent to act on.
_BOOTSTRAP = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    "from framegauge.batching.worker import serve; serve(int(sys.argv[1]))"
)


def run_isolated(run: str, version: str, request: bytes) -> list[Line] | Failure:
    """What an executor is given. It writes nothing, so running it twice, as Dask may, does no harm."""
    if version != __version__:
        return Failure(f"a worker has framegauge {__version__}, and the batch was started with {version}")
    return _pool_of(run).answer(request)


def end_run(run: str) -> None:
    """Stops this process's children of that run. Those on other machines stop when they have been idle."""
    _pool_of(run).close()


class _Child:
    def __init__(self) -> None:
        reading, writing = os.pipe()
        self._replies = open(reading, "rb")  # noqa: SIM115 - lives as long as the child
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-u", "-c", _BOOTSTRAP, str(writing), *map(os.path.abspath, sys.path)],
                stdin=subprocess.PIPE,
                stdout=2,  # A user's metric may print, and standard output may be carrying a CSV table.
                pass_fds=[writing],
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ},
            )
        except OSError:
            self._replies.close()
            raise
        finally:
            os.close(writing)

    def answer(self, request: bytes) -> list[Line] | Failure | None:
        """None if the child has died."""
        assert self._process.stdin is not None
        try:
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()
            reply: list[Line] | Failure = pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            return None
        return reply

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> str:
        """Says how the child ended."""
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()
        self._replies.close()
        try:
            status = self._process.wait(timeout=5)
        except subprocess.TimeoutExpired:
            self.kill()
            status = self._process.wait()
        return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"


class _Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[_Child, threading.Timer] = {}
        self._busy: set[_Child] = set()
        self._is_closed = False

    def answer(self, request: bytes) -> list[Line] | Failure:
        with self._lock:
            if self._is_closed:
                return Failure("the batch has ended")
            if self._idle:
                child, timer = self._idle.popitem()
                timer.cancel()
            else:
                child = _Child()
            self._busy.add(child)
        reply = child.answer(request)
        with self._lock:
            self._busy.remove(child)
            if reply is not None and not self._is_closed:
                timer = self._idle[child] = threading.Timer(_IDLE_SECONDS, self._retire, [child])
                timer.daemon = True
                timer.start()
                return reply
        return Failure(f"the worker crashed ({child.close()})")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for child in self._busy:
                child.kill()
            idle = list(self._idle)
        for child in idle:
            self._retire(child)

    def _retire(self, child: _Child) -> None:
        with self._lock:
            timer = self._idle.pop(child, None)
        if timer is not None:
            timer.cancel()
            child.kill()
            child.close()


_pools: dict[str, _Pool] = {}


def _pool_of(run: str) -> _Pool:
    return _pools.setdefault(run, _Pool())
