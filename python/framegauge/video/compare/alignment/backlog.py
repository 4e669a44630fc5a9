"""Holds the frames of an input that can be read only once, while alignment looks ahead."""

import tempfile
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from io import BufferedRandom

import numpy as np

from framegauge.errors import OutputError
from framegauge.video.frame import Frame

MEMORY_BYTES = 32 << 20


class Backlog:
    """A queue of frames of one format. What does not fit in memory waits in a temporary file."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[Frame, int | None]] = deque()
        """Each frame, and where in the file its planes are if it has none."""
        self._bytes_in_memory = 0
        self._file: BufferedRandom | None = None
        self._file_size = 0
        self._free_places: list[int] = []

    def record(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """Passes the frames on, and queues them."""
        for frame in frames:
            size = _size(frame)
            if self._bytes_in_memory + size <= MEMORY_BYTES:
                self._bytes_in_memory += size
                self._waiting.append((replace(frame, planes=frame.kept_planes(), borrowed=False), None))
            else:
                self._waiting.append((replace(frame, planes=(), borrowed=False), self._write(frame)))
            yield frame

    def replay(self) -> Iterator[Frame]:
        while self._waiting:
            frame, place = self._waiting.popleft()
            if place is None:
                self._bytes_in_memory -= _size(frame)
            else:
                self._read(frame, place)
            yield frame

    def close(self) -> None:
        self._waiting.clear()
        if self._file is not None:
            self._file.close()

    def _write(self, frame: Frame) -> int:
        if not self._free_places:
            self._free_places.append(self._file_size)
            self._file_size += _size(frame)
        place = self._free_places.pop()
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - close() closes it
            self._file.seek(place)
            for plane in frame.planes:
                self._file.write(np.ascontiguousarray(plane).data)
            self._file.flush()
        except OSError as error:
            raise OutputError(
                f"cannot hold frames in a temporary file while pairing by content: {error.strerror}; "
                "set TMPDIR to a folder with more room, or give both videos as files"
            ) from error
        return place

    def _read(self, frame: Frame, place: int) -> None:
        assert self._file is not None
        sample = np.uint8 if frame.format.bit_depth == 8 else np.uint16
        frame.planes = tuple(np.empty(shape, sample) for shape in frame.format.plane_shapes)
        self._file.seek(place)
        for plane in frame.planes:
            self._file.readinto(plane.data)
        self._free_places.append(place)


def _size(frame: Frame) -> int:
    return sum(plane.nbytes for plane in frame.planes)
