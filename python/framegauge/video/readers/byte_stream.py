"""The bytes of a file or a pipe. A wait for a pipe can be ended from another thread."""

import errno
import io
import os
import re
import stat
from functools import partial
from typing import Any

from framegauge import system
from framegauge.errors import InputError

_WAIT_MS = 50
# Others, such as gzip's, can seek only by reading everything again.
_PLAIN_FILES = (io.BytesIO, io.FileIO, io.BufferedReader, io.BufferedRandom)


class InterruptedReadError(Exception):
    """`interrupt` was called while a read waited."""


class ByteStream:
    def __init__(self, file: Any, name: str) -> None:
        """`file` is a path, `-` for standard input, or an open binary file, which stays open."""
        self.name = name
        self.position = 0
        self.size: int | None = None
        """Known for a regular file, which alone can be read out of order."""
        self._peeked = b""
        self._interrupted = False
        self._owned = isinstance(file, str | bytes | os.PathLike)
        self.path = os.fsdecode(file) if self._owned else None
        self._file = file if self.path is None else _open(self.path, name)
        self._is_ready = None
        if self._owned:
            status = os.fstat(self._file.fileno())
            if stat.S_ISREG(status.st_mode) and self._file.tell() == 0:
                self.size = status.st_size
            else:
                self._is_ready = system.readiness_check(self._file.fileno())
        elif not hasattr(file, "readinto"):
            raise InputError(f"{name} must be opened in binary mode")
        elif isinstance(file, _PLAIN_FILES) and not file.closed and file.seekable() and file.tell() == 0:
            self.size = file.seek(0, os.SEEK_END)
            file.seek(0)

    @property
    def is_pipe(self) -> bool:
        return self._owned and self.size is None

    def fileno(self) -> int:
        return int(self._file.fileno())

    def peek(self, count: int) -> bytes:
        """The next `count` bytes, or all that are left, without moving on."""
        while len(self._peeked) < count:
            more = bytearray(count - len(self._peeked))
            received = self._read_once(memoryview(more))
            if not received:
                break
            self._peeked += more[:received]
        return self._peeked[:count]

    def read_into(self, buffer: memoryview) -> int:
        """Fills `buffer`, unless the stream ends first. Gives the count."""
        filled = min(len(self._peeked), len(buffer))
        buffer[:filled] = self._peeked[:filled]
        self._peeked = self._peeked[filled:]
        while filled < len(buffer) and (received := self._read_once(buffer[filled:])):
            filled += received
        self.position += filled
        return filled

    def read(self, count: int) -> bytes:
        """Up to `count` bytes: as many as are there, but none only at the end."""
        buffer = memoryview(bytearray(min(count, len(self._peeked)) or count))
        if self._peeked:
            return bytes(buffer[: self.read_into(buffer)])
        received = self._read_once(buffer)
        self.position += received
        return bytes(buffer[:received])

    def read_line(self, shortest: int, longest: int) -> bytes:
        """A line with its newline; without one if the stream ends, or at `longest` bytes."""
        line = self.peek(shortest)
        while b"\n" not in line and len(line) < longest:
            # A pipe may hold nothing beyond this line yet, so take only what has arrived.
            more = bytearray(len(line) + 64)
            received = self._read_once(memoryview(more)) if len(line) == len(self._peeked) else 0
            self._peeked += more[:received]
            if len(self._peeked) == len(line):
                break
            line = self._peeked
        line = line[: line.find(b"\n") + 1 or longest]
        self._peeked = self._peeked[len(line) :]
        self.position += len(line)
        return line

    def read_at(self, position: int, count: int) -> bytes:
        """Bytes of a regular file, without moving on."""
        try:
            if self._owned:
                return system.read_at(self.fileno(), count, position)
            before = self._file.tell()
            self._file.seek(position)
            data: bytes = self._file.read(count)
            self._file.seek(before)
            return data
        except OSError as error:
            raise _unreadable(self.name, error) from None

    def present_size(self) -> int:
        """That of a regular file, which may have shrunk; of a pipe, what has been read."""
        if self.size is None:
            return self.position
        return os.fstat(self.fileno()).st_size if self._owned else self.size

    def seek(self, position: int) -> None:
        self._file.seek(position)
        self.position = position
        self._peeked = b""

    def interrupt(self) -> None:
        self._interrupted = True

    def close(self) -> None:
        if self._owned:
            self._file.close()

    def _read_once(self, buffer: memoryview) -> int:
        try:
            while not self._interrupted:
                # Until its writer comes, a FIFO reads as ended but does not poll as ready.
                if self._is_ready is None or self._is_ready(_WAIT_MS):
                    received: int | None = self._file.readinto(buffer)
                    if received is not None:
                        return received
        except (OSError, ValueError, EOFError) as error:
            raise _unreadable(self.name, error) from None
        raise InterruptedReadError


def _open(path: str, name: str) -> io.FileIO:
    try:
        if path != "-":
            # Opening a FIFO must not wait for its writer, who may be waiting at the other input.
            file = io.FileIO(path, opener=partial(system.open_descriptor, wait=False))
        else:
            file = io.FileIO(0, closefd=False)
    except (OSError, ValueError) as error:
        if re.match("[a-zA-Z][a-zA-Z0-9+.-]*://", path):
            raise InputError(f"{name} is a URL, and only local files are read; download it first") from None
        raise _unreadable(name, error) from None
    if file.isatty():
        file.close()
        raise InputError(f"{name} is a terminal; pipe a video into it, or name a file")
    return file


def _unreadable(name: str, error: Exception) -> InputError:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT:
        return InputError(f"{name}: no such file")
    if code == errno.EISDIR:
        return InputError(f"{name} is a folder, not a video")
    return InputError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}")
