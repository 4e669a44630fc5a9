"""Shares one thread budget between reading and scoring, and reads ahead within it."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from queue import Empty, SimpleQueue

from framegauge.cpu import start_thread, thread_count, usable_cores
from framegauge.video.frame import Frame
from framegauge.video.source import Source

_DECODED_AHEAD = 4
"""Frames. Key frames take several times as long as others, and scoring should not run dry meanwhile."""
_MOST_DECODER_THREADS = 16
_LARGE_PICTURE = 1 << 20
"""Pixels."""
_SMALLEST_WORTH_A_THREAD = 1 << 19
"""Bytes in an uncompressed frame."""
_CHEAPEST_WORTH_HASTE = 0.4
"""Milliseconds to decode a frame."""
_READING_COST, _SCALING_COST = 0.4, 0.6
"""Rough nanoseconds for each byte of an uncompressed frame, and for each pixel of a scaled one."""
_NO_LIMIT: AbstractContextManager[object] = nullcontext()


class ThreadBudget:
    """With the whole machine to use, everything runs at once and the system shares out the cores.

    With less, threads take turns. A caller that scores on its own thread keeps what the decoders leave, which
    is at least half. One that has a pool of workers takes turns from the same store as the decoders.
    """

    def __init__(self, threads: int | None, input_count: int, *, pool_cost: float | None = None) -> None:
        """`pool_cost` says that there is a pool, and about how many nanoseconds it needs for each pixel."""
        self.total = thread_count(threads)
        self.input_count = input_count
        self._has_all_cores = self.total > 1 and self.total >= usable_cores()
        self._pool_cost = pool_cost
        self._shared_cores = self.total if self._has_all_cores or pool_cost else max(1, self.total // 2)
        self._turns = _Turns(self._shared_cores)
        self._sources: list[Source] = []
        self._decoder_threads = 0

    def declare(self, source: Source) -> None:
        """Makes an input's cost known."""
        self._sources.append(source)

    def hasty_threads(self, source: Source) -> int:
        """The threads for a decoder that may hurry, by its share of all the work. 0 if haste cannot pay."""
        if source.decoding_cost < _CHEAPEST_WORTH_HASTE:
            return 0
        pixels = [each.pixel_count or each.frame_bytes / 1.5 for each in self._sources]
        work = sum(each.decoding_cost + _READING_COST * each.frame_bytes / 1e6 for each in self._sources)
        work += _SCALING_COST * max(pixels) * sum(count < max(pixels) for count in pixels) / 1e6
        work *= max(1, self.input_count / len(self._sources))
        work += (self._pool_cost or 0) * max(pixels) * max(1, self.input_count - 1) / 1e6
        cores = self._shared_cores * source.decoding_cost / work
        if not self._has_all_cores:
            return 1 + self._turns.reserve(min(round(cores), _MOST_DECODER_THREADS) - 1)
        # The estimate is rough, and the costliest decoder is the one that would set the pace if it were low.
        is_costliest = all(each.decoding_cost <= source.decoding_cost for each in self._sources)
        if cores < (0.5 if is_costliest else 0.8):
            return 1
        # Frame threads wait for one another, so it takes more of them than the cores that they are to fill.
        # With small pictures those waits weigh more, and another thread costs little cache.
        fewest = 2 if source.pixel_count >= _LARGE_PICTURE else 3
        return min(max(fewest, round(2 * cores)), self.total + 1, _MOST_DECODER_THREADS)

    def turn(self, cores: int = 1) -> AbstractContextManager[object]:
        """The block in which a thread keeps this many cores busy."""
        return _NO_LIMIT if self._has_all_cores or self.total == 1 else self._turns.taken(cores)

    def read_pipe(self, frames: Generator[Frame, None, None]) -> "ReadAhead":
        return ReadAhead(frames, 2, nullcontext)

    def read_file(self, frames: Generator[Frame, None, None], source: Source) -> "ReadAhead | None":
        """None if the frames are best read by the thread that scores them."""
        if self.total > 1 and source.decoder_threads:
            self._decoder_threads += source.decoder_threads
            # Large frames that wait go cold in the cache, which costs a few cores more than running dry.
            depth = _DECODED_AHEAD if source.pixel_count < _LARGE_PICTURE else min(self.total, _DECODED_AHEAD)
            return ReadAhead(frames, depth, self.turn)
        has_spare_core = self._has_all_cores or (self.total > 1 and self._pool_cost)
        if has_spare_core and source.frame_bytes >= _SMALLEST_WORTH_A_THREAD:
            return ReadAhead(frames, 2, self.turn)
        return None

    @property
    def scoring_threads(self) -> int:
        if self._has_all_cores:
            return self.total
        if self._pool_cost:
            return self._turns.count
        return self.total - min(self._decoder_threads, self.total // 2)


class _Turns:
    """A semaphore of which a thread may take several at once."""

    def __init__(self, count: int) -> None:
        self.count = self._free = count
        self._changed = threading.Condition(threading.Lock())

    def reserve(self, wanted: int) -> int:
        """Takes turns for good, for threads that cannot be made to wait. One is always left."""
        with self._changed:
            granted = max(0, min(wanted, self.count - 1))
            self.count -= granted
            self._free -= granted
            return granted

    @contextmanager
    def taken(self, wanted: int) -> Iterator[None]:
        with self._changed:
            while self._free < min(wanted, self.count):
                self._changed.wait()
            granted = min(wanted, self.count)
            self._free -= granted
        try:
            yield
        finally:
            with self._changed:
                self._free += granted
                self._changed.notify_all()


class ReadAhead:
    """Runs a generator on a thread of its own, at most `depth` frames ahead."""

    def __init__(
        self,
        frames: Generator[Frame, None, None],
        depth: int,
        turn: Callable[[], AbstractContextManager[object]],
    ) -> None:
        self._ready: SimpleQueue[Frame | BaseException | None] = SimpleQueue()
        self._room: SimpleQueue[None] = SimpleQueue()
        self._is_stopped = False
        for _ in range(depth):
            self._room.put(None)
        self._thread = start_thread("read", self._run, frames, turn)

    def take(self, timeout: float | None = None) -> Frame | None:
        """The next frame, or None at the end. Raises what the generator raised, or TimeoutError."""
        try:
            item = self._ready.get(timeout=timeout)
        except Empty:
            raise TimeoutError from None
        self._room.put(None)
        if isinstance(item, BaseException):
            raise item
        return item

    def stop(self) -> None:
        self._is_stopped = True
        self._room.put(None)
        self._thread.join()
        self._ready = SimpleQueue()

    def _run(
        self, frames: Generator[Frame, None, None], turn: Callable[[], AbstractContextManager[object]]
    ) -> None:
        while True:
            self._room.get()
            if self._is_stopped:
                return
            item: Frame | BaseException | None
            try:
                with turn():
                    item = next(frames, None)
            except BaseException as error:
                item = error
            self._ready.put(item)
            if not isinstance(item, Frame):
                return
            del item
