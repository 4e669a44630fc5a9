"""How the scheduler would do on many cores, and how much of its work cannot be shared between threads.

The simulation scores real files with the real readers, scheduler and metrics. Only the decoders and the
kernels are replaced, by sleeps of the lengths that they took here on one thread. A sleep occupies one of the
simulated cores. Memory bandwidth is left out, and so are the waits of a decoder's threads for one another.
"""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle
from pathlib import Path
from queue import SimpleQueue
from statistics import median
from typing import Any
from unittest.mock import patch

import av

import framegauge as fg
from bench.tables import print_header, print_row, verdict
from framegauge._core import basic, preparation, ssim
from framegauge.metrics.vadm import DetailAnalysis
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.decoding import HastyDecoder

_KERNELS: tuple[tuple[Any, str], ...] = (
    (basic, "squared_error"),
    (ssim, "gaussian_means"),
    (ssim, "score_blocks"),
    (ssim, "pool_blocks"),
    (DetailAnalysis, "energies"),
)
_FRAMES_MEASURED = 50
_THREADS = (2, 4, 8, 16)

Wrapper = Callable[[str, Callable[..., Any], tuple[Any, ...]], Any]


@contextmanager
def _wrapping(functions: tuple[tuple[Any, str], ...], wrapper: Wrapper) -> Iterator[None]:
    def wrapped(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *arguments: wrapper(name, function, arguments)

    with ExitStack() as stack:
        for owner, name in functions:
            stack.enter_context(patch.object(owner, name, wrapped(name, getattr(owner, name))))
        yield


def _kind(name: str, arguments: tuple[Any, ...]) -> object:
    return name, getattr(arguments[0], "shape", None)


class _Recording:
    """What the decoders and the kernels gave for a pair, and how long they took."""

    def __init__(self, pair: list[Path]) -> None:
        self.pictures = {str(path): self._decode(path) for path in pair}
        self.results: dict[object, Any] = {}
        self._lengths: dict[object, list[float]] = defaultdict(list)
        with _wrapping(_KERNELS, self._record):
            fg.score(pair[0], pair[1], threads=1, frames=_FRAMES_MEASURED)
        self.seconds = {kind: median(lengths) for kind, lengths in self._lengths.items()}

    def _record(self, name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        start = time.thread_time()
        result = self.results[_kind(name, arguments)] = function(*arguments)
        self._lengths[_kind(name, arguments)].append(time.thread_time() - start)
        return result

    @staticmethod
    def _decode(path: Path) -> list[tuple[av.VideoFrame, float]]:
        pictures: list[av.VideoFrame] = []
        lengths = []
        with av.open(path) as container:
            container.streams.video[0].codec_context.thread_count = 1
            for packet in container.demux(video=0):
                start = time.thread_time()
                # Pictures that are kept would make the decoder take fresh memory for each frame.
                pictures = [*pictures[:2], *packet.decode()]
                lengths.append(time.thread_time() - start)
                if len(lengths) == _FRAMES_MEASURED:
                    break
        return [(pictures[min(place, 1)], length) for place, length in enumerate(lengths)]


class _Machine:
    def __init__(self, cores: int) -> None:
        self._idle: SimpleQueue[None] = SimpleQueue()
        for _ in range(cores):
            self._idle.put(None)

    def work(self, seconds: float, result: Any) -> Any:
        self._idle.get()
        time.sleep(seconds)
        self._idle.put(None)
        return result


class _SleepingDecoder:
    """Like FFmpeg's frame threads, it takes packets until all are busy, and then waits for the oldest."""

    def __init__(self, machine: _Machine, pictures: list[tuple[av.VideoFrame, float]]) -> None:
        self.name = "h264"
        self.thread_count = 1
        self.options: dict[str, str] = {}
        self._machine = machine
        self._pictures = cycle(pictures)
        self._idle: deque[tuple[SimpleQueue[Any], SimpleQueue[av.VideoFrame]]] = deque()
        self._busy: deque[tuple[SimpleQueue[Any], SimpleQueue[av.VideoFrame]]] = deque()

    def decode(self, packet: object) -> list[av.VideoFrame]:
        if packet is None:
            pictures = [self._oldest() for _ in range(len(self._busy))]
            for requests, _ in self._idle:
                requests.put(None)
            return pictures
        picture, seconds = next(self._pictures)
        if self.thread_count == 1:
            return [self._machine.work(seconds, picture)]
        if not self._idle:
            self._idle.append((SimpleQueue(), SimpleQueue()))
            threading.Thread(target=self._serve, args=self._idle[0], daemon=True).start()
        self._busy.append(self._idle.popleft())
        self._busy[-1][0].put((seconds, picture))
        return [self._oldest()] if len(self._busy) == self.thread_count else []

    def _oldest(self) -> av.VideoFrame:
        self._idle.append(self._busy.popleft())
        return self._idle[-1][1].get()

    def _serve(self, requests: SimpleQueue[Any], replies: SimpleQueue[av.VideoFrame]) -> None:
        while request := requests.get():
            replies.put(self._machine.work(*request))


def _simulate(pair: list[Path], recording: _Recording, cores: int) -> float:
    machine = _Machine(cores)
    begin = HastyDecoder.__init__

    def begin_asleep(decoder: HastyDecoder, context: object, threads: int, name: str) -> None:
        stand_in: Any = _SleepingDecoder(machine, recording.pictures[name])
        begin(decoder, stand_in, threads, name)

    def sleep(name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        seconds, result = recording.seconds[_kind(name, arguments)], recording.results[_kind(name, arguments)]
        if name == "energies":
            bands = arguments[-1]
            return machine.work(seconds * len(bands) / len(result), [result[band] for band in bands])
        return machine.work(seconds, result)

    with (
        _wrapping(_KERNELS, sleep),
        patch.object(HastyDecoder, "__init__", begin_asleep),
        patch("framegauge.video.threads.usable_cores", lambda: cores),
    ):
        start = time.perf_counter()
        fg.score(pair[0], pair[1], threads=cores)
        return time.perf_counter() - start


def report_simulation(pair: list[Path], rounds: int) -> None:
    recording = _Recording(pair)
    print_header("simulated cores: default metrics, H.264 and H.264", "seconds", "against one", "target")
    alone = _simulate(pair, recording, 1)
    print_row("1", f"{alone:.2f}", "", "")
    for cores in _THREADS:
        seconds = median(_simulate(pair, recording, cores) for _ in range(rounds if cores == 16 else 1))
        speed = alone / seconds
        print_row(str(cores), f"{seconds:.2f}", f"{speed:.1f}x", verdict(speed, 13 if cores == 16 else None))


def report_serial_share(pair: list[Path], rounds: int) -> None:
    """Without start-up. Both are shares of the CPU time, which is what one thread would take."""
    print_header("default metrics, Y4M, two threads", "share of the time", "target")
    fg.score(pair[0], pair[1], threads=2, frames=2)
    alone, in_python = [], []
    for _ in range(rounds):
        start, cpu_start = time.perf_counter(), time.process_time()
        fg.score(pair[0], pair[1], threads=2)
        seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
        alone.append(max(0, 2 * seconds - cpu_seconds) / cpu_seconds)
        in_python.append(_share_in_python(pair))
    share = 100 * median(alone)
    print_row("only one thread works", f"{share:.1f} %", verdict(share, most=1))
    print_row("in Python, which the other threads' kernels overlap", f"{100 * median(in_python):.1f} %", "")


def _share_in_python(pair: list[Path]) -> float:
    """With the system's cost of switching between threads, and the cost of this measurement."""
    lengths = []

    def timed(name: str, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        start = time.thread_time()
        result = function(*arguments)
        lengths.append(time.thread_time() - start)
        return result

    with _wrapping((*_KERNELS, (preparation, "thumbnail"), (ByteStream, "read_into")), timed):
        start = time.process_time()
        fg.score(pair[0], pair[1], threads=2)
        return 1 - sum(lengths) / (time.process_time() - start)
