"""Holds the opening frames of an input until they can be scored, since a pipe cannot be read twice."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import BufferedRandom

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import OutputError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import Frame

_MEMORY_BYTES = 16 << 20


class Spool:
    """Frames of one format. The first few stay in memory, and the others go to a temporary file."""

    def __init__(self) -> None:
        self.byte_count = 0
        self._frames: list[Frame] = []
        self._offsets: dict[int, int] = {}
        self._file: BufferedRandom | None = None
        self._buffers = BufferPool()

    def __len__(self) -> int:
        return len(self._frames)

    def append(self, frame: Frame) -> None:
        self.byte_count += sum(plane.nbytes for plane in frame.planes)
        if self.byte_count <= _MEMORY_BYTES:
            self._frames.append(replace(frame, planes=frame.kept_planes(), borrowed=False))
            return
        with self._using_file() as file:
            self._offsets[len(self._frames)] = file.seek(0, 2)
            for plane in frame.planes:
                file.write(np.ascontiguousarray(plane).data)
            file.flush()
        self._frames.append(replace(frame, planes=(), borrowed=False))

    def frame(self, index: int) -> Frame:
        frame = self._frames[index]
        if frame.planes:
            return frame
        planes = self._buffers.take_planes(frame.format)
        self._read(self._offsets[index], *planes)
        return replace(frame, planes=planes)

    def luma(self, index: int, rows: range | None = None) -> Samples:
        frame = self._frames[index]
        layout = frame.format
        rows = rows or range(layout.height)
        if frame.planes:
            return frame.luma[rows.start : rows.stop]
        luma = np.empty((len(rows), layout.width), f"u{layout.sample_bytes}")
        self._read(self._offsets[index] + rows.start * luma.strides[0], luma)
        return luma

    def close(self) -> None:
        self._frames.clear()
        if self._file:
            file, self._file = self._file, None
            # After a failed write, closing fails in the same way.
            with suppress(OSError):
                file.close()

    def _read(self, offset: int, *planes: Samples) -> None:
        with self._using_file() as file:
            file.seek(offset)
            for plane in planes:
                file.readinto(plane.data)

    @contextmanager
    def _using_file(self) -> Iterator[BufferedRandom]:
        try:
            self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115 - close() does
            yield self._file
        except OSError as error:
            raise OutputError(
                f"--calibrate cannot hold the opening frames in a temporary file: {error.strerror}; "
                "TMPDIR names the folder to use"
            ) from None
