"""Holds frames of an input that cannot be read twice: in memory, and beyond a limit in a temporary file."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from io import SEEK_END, BufferedRandom

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import OutputError
from framegauge.output.temporary import temporary_folder
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import Frame


class FrameStore:
    """Frames of one format, numbered from 0 in the order in which they came.

    `failure` is the message for a temporary file that cannot be used, with `{cause}` in it.
    """

    def __init__(self, memory_bytes: int, failure: str) -> None:
        self.byte_count = 0
        """Of the frames that it holds, wherever they are."""
        self._free_memory = memory_bytes
        self._failure = failure
        self._count = 0
        self._frames: dict[int, Frame] = {}
        """One that is in the file has no planes."""
        self._offsets: dict[int, int] = {}
        self._free_offsets: list[int] = []
        self._file: BufferedRandom | None = None
        self._buffers, self._rgb_buffers = BufferPool(), BufferPool()

    def __len__(self) -> int:
        """How many frames have come, with those that were taken out."""
        return self._count

    def append(self, frame: Frame) -> None:
        size = _byte_count(frame)
        if size <= self._free_memory:
            self._free_memory -= size
            planes = frame.kept_planes()
            colours = tuple(plane.copy() if frame.borrowed else plane for plane in _colours(frame))
        else:
            self._offsets[self._count] = self._write(frame)
            planes = colours = ()
        rgb = frame.rgb and frame.rgb._replace(planes=colours)
        self._frames[self._count] = replace(frame, planes=planes, borrowed=False, rgb=rgb)
        self._count += 1
        self.byte_count += size

    def frame(self, index: int) -> Frame:
        frame = self._frames[index]
        if frame.planes:
            return frame
        planes = self._buffers.take_planes(frame.format)
        if rgb := frame.rgb:
            format = frame.format._replace(bit_depth=rgb.bit_depth, chroma="444")
            rgb = rgb._replace(planes=self._rgb_buffers.take_planes(format))
        frame = replace(frame, planes=planes, rgb=rgb)
        self._read(self._offsets[index], *planes, *_colours(frame))
        return frame

    def take(self, index: int) -> Frame:
        """Gives a frame for the last time, and frees its room for a later one."""
        frame = self.frame(index)
        del self._frames[index]
        size = _byte_count(frame)
        self.byte_count -= size
        if index in self._offsets:
            self._free_offsets.append(self._offsets.pop(index))
        else:
            self._free_memory += size
        return frame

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

    def _write(self, frame: Frame) -> int:
        with self._using_file() as file:
            offset = file.seek(self._free_offsets.pop()) if self._free_offsets else file.seek(0, SEEK_END)
            for plane in (*frame.planes, *_colours(frame)):
                file.write(np.ascontiguousarray(plane).data)
            file.flush()
        return offset

    def _read(self, offset: int, *planes: Samples) -> None:
        with self._using_file() as file:
            file.seek(offset)
            for plane in planes:
                file.readinto(plane.data)

    @contextmanager
    def _using_file(self) -> Iterator[BufferedRandom]:
        try:
            import tempfile  # It is slow to import, and seldom needed.

            self._file = self._file or tempfile.TemporaryFile(dir=temporary_folder())  # noqa: SIM115
            yield self._file
        except OSError as error:
            cause = f"{error.strerror} in {temporary_folder()}"
            raise OutputError(self._failure.format(cause=cause)) from None


def _colours(frame: Frame) -> tuple[Samples, ...]:
    return frame.rgb.planes if frame.rgb else ()


def _byte_count(frame: Frame) -> int:
    return sum(plane.nbytes for plane in (*frame.planes, *_colours(frame)))
