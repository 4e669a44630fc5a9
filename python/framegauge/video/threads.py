"""Shares one thread budget between reading and scoring, and reads ahead within it."""

import threading
from collections import deque
from collections.abc import Generator
from contextlib import AbstractContextManager, nullcontext

from framegauge.cpu import thread_count, usable_cores
from framegauge.video.frame import Frame


class ThreadBudget:
    """With the whole machine to use, everything runs at once and the system shares out the cores.

    With less, decoders take turns on up to half of the budget, and the kernels get the rest.
    """

    def __init__(self, threads: int | None, input_count: int) -> None:
        self.total = thread_count(threads)
        self.has_all_cores = self.total > 1 and self.total >= usable_cores()
        self._decoding_cores = self.total if self.has_all_cores else self.total // 2
        self.threads_per_decoder = max(1, self._decoding_cores // input_count)
        self._turns = threading.Semaphore(max(1, self._decoding_cores // self.threads_per_decoder))
        self._decoder_threads = 0

    def add_decoder(self, threads: int) -> AbstractContextManager[object]:
        """Counts a decoder that runs beside the kernels, and gives what it must hold while it works."""
        self._decoder_threads += threads
        return nullcontext() if self.has_all_cores else self._turns

    @property
    def scoring_threads(self) -> int:
        return (
            self.total
            if self.has_all_cores
            else self.total - min(self._decoder_threads, self._decoding_cores)
        )


class ReadAhead:
    """Runs a generator on a thread of its own, at most `ahead` frames before its consumer."""

    def __init__(
        self, frames: Generator[Frame, None, None], ahead: int, turn: AbstractContextManager[object]
    ) -> None:
        self._ready: deque[Frame | BaseException | None] = deque()
        self._room = ahead
        self._stopped = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(
            target=self._run, args=(frames, turn), name="framegauge-read", daemon=True
        )
        self._thread.start()

    def take(self, timeout: float | None = None) -> Frame | None:
        """The next frame, or None at the end. Raises what the generator raised, or TimeoutError."""
        with self._changed:
            self._room += 1
            self._changed.notify()
            if not self._changed.wait_for(lambda: self._ready, timeout):
                raise TimeoutError
            item = self._ready.popleft()
        if isinstance(item, BaseException):
            raise item
        return item

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify()
        self._thread.join()

    def _run(self, frames: Generator[Frame, None, None], turn: AbstractContextManager[object]) -> None:
        has_more = True
        while has_more:
            with self._changed:
                self._changed.wait_for(lambda: self._room or self._stopped)
                if self._stopped:
                    return
                self._room -= 1
            item: Frame | BaseException | None
            try:
                with turn:
                    item = next(frames, None)
            except BaseException as error:
                item = error
            has_more = isinstance(item, Frame)
            with self._changed:
                self._ready.append(item)
                self._changed.notify()
            del item
