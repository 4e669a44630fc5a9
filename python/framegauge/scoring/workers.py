"""Threads that run tasks, the oldest first."""

import threading
from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from queue import SimpleQueue

from framegauge.cpu import start_thread, team_of
from framegauge.video.threads import ThreadBudget

_STOP = -1


class Batch:
    """Tasks that are waited for together. A task deals with its own errors."""

    def __init__(self) -> None:
        self._unfinished = 1
        self._counting = threading.Lock()
        self._running = threading.Lock()
        self._running.acquire()

    @property
    def is_done(self) -> bool:
        return not self._unfinished

    def add_one(self) -> None:
        with self._counting:
            self._unfinished += 1

    def finish_one(self) -> None:
        """Call it for each task, and once more when all have been added."""
        with self._counting:
            self._unfinished -= 1
            if not self._unfinished:
                self._running.release()

    def wait(self) -> None:
        with self._running:
            pass


class Chain:
    """Tasks that run one at a time, in the order in which they were submitted."""

    def __init__(self) -> None:
        self.waiting: deque[_Task] = deque()
        """The first is ready or running."""


_Task = tuple[int, Callable[[], object], Batch, Chain | None]


class Workers:
    def __init__(self, budget: ThreadBudget, team: int = 1) -> None:
        """Each worker's kernels may use `team` threads."""
        self._budget = budget
        self._team = team
        self._threads: list[threading.Thread] = []
        # A PriorityQueue does the same in Python, at several times the cost.
        self._ready: list[_Task] = []
        self._calls: SimpleQueue[None] = SimpleQueue()
        self._numbers = count()
        self._changing = threading.Lock()

    def start(self, size: int) -> None:
        for _ in range(size):
            self._threads.append(start_thread("score", self._work))

    def submit(self, function: Callable[[], object], batch: Batch, chain: Chain | None = None) -> None:
        batch.add_one()
        task = next(self._numbers), function, batch, chain
        with self._changing:
            if chain is not None:
                chain.waiting.append(task)
            if chain is None or len(chain.waiting) == 1:
                self._offer(task)

    def close(self) -> None:
        """Waits for the tasks that are running, and drops the others."""
        with self._changing:
            for number in range(len(self._threads)):
                self._offer((_STOP - number, tuple, Batch(), None))
        for thread in self._threads:
            thread.join()
        self._threads, self._ready = [], []

    def _offer(self, task: _Task) -> None:
        heappush(self._ready, task)
        self._calls.put(None)

    def _take(self) -> _Task:
        self._calls.get()
        with self._changing:
            return heappop(self._ready)

    def _work(self) -> None:
        with team_of(self._team):
            while self._run(*self._take()):
                pass

    def _run(self, number: int, function: Callable[[], object], batch: Batch, chain: Chain | None) -> bool:
        if number <= _STOP:
            return False
        with self._budget.turn(self._team):
            function()
        if chain is not None:
            with self._changing:
                chain.waiting.popleft()
                if chain.waiting:
                    self._offer(chain.waiting[0])
        batch.finish_one()
        return True
