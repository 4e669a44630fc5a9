"""Shares one thread budget between reading and scoring, and reads ahead within it."""

import threading
from collections import deque
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from framegauge._core import cpu
from framegauge.cpu import thread_count, usable_cores
from framegauge.video.frame import Frame

_BURST = 4
_SMALLEST_WORTH_A_THREAD = 1 << 19
"""Bytes in an uncompressed frame."""
_NO_LIMIT: AbstractContextManager[object] = nullcontext()


class ThreadBudget:
    """With the whole machine to use, everything runs at once and the system shares out the cores.

    With less, decoders take turns on up to half of the budget, and the kernels get the rest.
    Two threads cannot be split well, and three on two cores stall at the kernels' barriers. So there,
    decoders work in bursts, and the kernels take the second core in between.
    """

    def __init__(self, threads: int | None, input_count: int, *, allows_bursts: bool = False) -> None:
        """A caller that `allows_bursts` runs its kernels inside `scoring`."""
        self.total = thread_count(threads)
        self._has_all_cores = self.total > 1 and self.total >= usable_cores()
        self._burst = _BURST if allows_bursts and self.total == 2 and input_count <= 2 else 1
        self._decoding_cores = self.total if self._has_all_cores else self.total // 2
        self.threads_per_decoder = max(1, self._decoding_cores // input_count)
        self._turns = threading.Semaphore(max(1, self._decoding_cores // self.threads_per_decoder))
        self._decoders: list[ReadAhead] = []
        self._decoder_threads = 0

    def read_pipe(self, frames: Generator[Frame, None, None]) -> "ReadAhead":
        return ReadAhead(frames, 1, _NO_LIMIT)

    def read_file(
        self, frames: Generator[Frame, None, None], decoder_threads: int, frame_bytes: int
    ) -> "ReadAhead | None":
        """None if the frames are best read by the thread that scores them."""
        if self.total > 1 and decoder_threads:
            self._decoder_threads += decoder_threads
            self._decoders.append(
                ReadAhead(frames, self._burst, _NO_LIMIT if self._has_all_cores else self._turns)
            )
            return self._decoders[-1]
        if self._has_all_cores and frame_bytes >= _SMALLEST_WORTH_A_THREAD:
            return ReadAhead(frames, 1, _NO_LIMIT)
        return None

    @property
    def scoring_threads(self) -> int:
        if self._has_all_cores or self._burst > 1:
            return self.total
        return self.total - min(self._decoder_threads, self._decoding_cores)

    def scoring(self) -> AbstractContextManager[object]:
        """The block in which one pair is scored."""
        in_burst = self._burst > 1 and any(decoder.room > 1 for decoder in self._decoders)
        return _on_this_thread_alone() if in_burst else _NO_LIMIT


@contextmanager
def _on_this_thread_alone() -> Iterator[None]:
    cpu.set_serial(True)
    try:
        yield
    finally:
        cpu.set_serial(False)


class ReadAhead:
    """Runs a generator on a thread of its own, `burst` frames at a time and at most one more ahead."""

    def __init__(
        self, frames: Generator[Frame, None, None], burst: int, turn: AbstractContextManager[object]
    ) -> None:
        self.room = burst + 1
        """Frames that it may still read before it has to wait."""
        self._burst = burst
        self._taken = 0
        self._ready: deque[Frame | BaseException | None] = deque()
        self._stopped = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(
            target=self._run, args=(frames, turn), name="framegauge-read", daemon=True
        )
        self._thread.start()

    def take(self, timeout: float | None = None) -> Frame | None:
        """The next frame, or None at the end. Raises what the generator raised, or TimeoutError."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._ready, timeout):
                raise TimeoutError
            item = self._ready.popleft()
            self._taken += 1
            if self._taken % self._burst == 0 and not self._stopped:
                self.room += self._burst
                self._changed.notify()
        if isinstance(item, BaseException):
            raise item
        return item

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify()
        self._thread.join()
        self._ready.clear()

    def _run(self, frames: Generator[Frame, None, None], turn: AbstractContextManager[object]) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self.room or self._stopped)
                if self._stopped:
                    return
                self.room -= 1
            item: Frame | BaseException | None
            try:
                with turn:
                    item = next(frames, None)
            except BaseException as error:
                item = error
            with self._changed:
                if not isinstance(item, Frame):
                    self._stopped, self.room = True, 0
                self._ready.append(item)
                self._changed.notify()
            del item
