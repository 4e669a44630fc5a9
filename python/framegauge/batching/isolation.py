"""Runs each task in a child process, so that a crash or a hang costs neither the batch nor its executor.

The children are new interpreters: forking is unsafe in a program with threads, and multiprocessing's
`spawn` would run the user's script again. A child is kept for the next task of the same run.
"""

import math
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress

from framegauge import system
from framegauge._version import __version__
from framegauge.batching.cluster import cancellation_check
from framegauge.batching.worker import GREETING, Allowance, Failure, Reply

_IDLE_SECONDS = 10.0
_SECONDS_BETWEEN_CHECKS = 0.2
_SECONDS_TO_END = 5
_BOOTSTRAP = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; "
    "from framegauge.batching.worker import serve; serve()"
)
_ENDED = Failure("the batch has ended")


def run_isolated(run: str, version: str, request: bytes) -> Reply:
    """What an executor is given. It writes nothing, so running it twice, as Dask may, does no harm."""
    if version != __version__:
        return Failure(f"a worker has framegauge {__version__}, and the batch was started with {version}")
    return _pool_of(run).answer(request, cancellation_check())


def end_run(run: str) -> None:
    """Stops this process's children of that run. Where nobody calls this, they stop once they are idle."""
    _pool_of(run).close()


def _start_worker() -> "subprocess.Popen[bytes]":
    environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}
    # Dask sets this for its workers. It makes the allocator give each frame's memory back to the system.
    environment.pop("MALLOC_TRIM_THRESHOLD_", None)
    # Ctrl-C is for the parent to act on.
    with system.children_deaf_to_ctrl_c() as keywords:
        return subprocess.Popen(
            [sys.executable, "-P", "-u", "-c", _BOOTSTRAP, *map(os.path.abspath, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # If we started without one, its number may now be that of any file.
            stderr=subprocess.DEVNULL if sys.__stderr__ is None else None,
            env=environment,
            **keywords,
        )


class _Child:
    def __init__(self) -> None:
        self.process = _start_worker()
        self.is_sound = False
        """Whether it answered the last request, and so can take another."""
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._messages: queue.SimpleQueue[Reply | Allowance | None] = queue.SimpleQueue()
        # A thread of its own uses the pipes, so that we can stop waiting at any time.
        self._courier = threading.Thread(target=self._carry_messages, daemon=True)
        self._courier.start()

    def answer(self, request: bytes, is_cancelled: Callable[[], bool]) -> Reply:
        self.is_sound = False
        self._requests.put(request)
        seconds_left = math.inf
        while seconds_left > 0:
            if is_cancelled():
                return _ENDED
            start = time.monotonic()
            try:
                message = self._messages.get(timeout=min(seconds_left, _SECONDS_BETWEEN_CHECKS))
            except queue.Empty:
                # A far longer wait means that we were suspended, as by Ctrl-Z, and the child with us.
                seconds_left -= min(time.monotonic() - start, 5 * _SECONDS_BETWEEN_CHECKS)
                continue
            if message is None:
                return Failure(f"the worker crashed ({self._cause_of_death()})")
            if not isinstance(message, Allowance):
                self.is_sound = True
                return message
            seconds_left = message.seconds
        return Failure("it took too long", is_timeout=True)

    def close(self) -> None:
        """Call it once the process has been killed."""
        self._requests.put(None)
        # One that is stuck in the kernel, as on a lost network disk, must not hold the batch.
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_SECONDS_TO_END)
            self._courier.join(_SECONDS_TO_END)

    def _carry_messages(self) -> None:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None
        assert replies is not None
        with suppress(EOFError, OSError, pickle.UnpicklingError), requests, replies:
            # Whatever Python's start-up files print comes first.
            while (line := replies.readline()) and not line.endswith(GREETING):
                pass
            try:
                while (request := self._requests.get()) is not None:
                    pickle.dump(request, requests)
                    requests.flush()
                    while isinstance(message := pickle.load(replies), Allowance):
                        self._messages.put(message)
                    self._messages.put(message)
            finally:
                self._messages.put(None)
                # Closing its requests would end a child that is on its way out, before it gives its status.
                with suppress(subprocess.TimeoutExpired):
                    self.process.wait(_SECONDS_TO_END)

    def _cause_of_death(self) -> str:
        try:
            status = self.process.wait(_SECONDS_TO_END)
        except subprocess.TimeoutExpired:
            return "it closed its pipes"
        return f"exit status {status}" if status >= 0 else f"signal {-status}, {signal.strsignal(-status)}"


def _kill(children: Collection[_Child]) -> None:
    """And the programs that a user's metric has started in them."""
    living = [child.process.pid for child in children if child.process.poll() is None]
    system.kill(*living, *system.descendants(*living))


class _Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle_since: dict[_Child, float] = {}
        self._busy: set[_Child] = set()
        self._closed = threading.Event()
        self._is_watched = False

    def answer(self, request: bytes, is_cancelled: Callable[[], bool]) -> Reply:
        with self._lock:
            if self._closed.is_set():
                return _ENDED
            child = self._idle_since.popitem()[0] if self._idle_since else _Child()
            self._busy.add(child)
        try:
            return child.answer(request, lambda: self._closed.is_set() or is_cancelled())
        finally:
            if not self._take_back(child):
                _kill([child])
                child.close()

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            _kill(self._busy)
            self._retire(list(self._idle_since))

    def _take_back(self, child: _Child) -> bool:
        with self._lock:
            self._busy.remove(child)
            if not child.is_sound or self._closed.is_set():
                return False
            self._idle_since[child] = time.monotonic()
            if not self._is_watched:
                self._is_watched = True
                threading.Thread(target=self._watch, daemon=True).start()
            return True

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
        _kill(children)
        for child in children:
            del self._idle_since[child]
            child.close()


_pools: dict[str, _Pool] = {}


def _pool_of(run: str) -> _Pool:
    return _pools.get(run) or _pools.setdefault(run, _Pool())
