"""Standard output, standard error and other descriptors, which may be closed, full or without a reader."""

import errno
import io
import os
import sys
import time
from collections.abc import Callable
from typing import Any, TextIO

from framegauge.errors import OutputError

_SECONDS_BETWEEN_TRIES = 0.005


class _Sink(io.RawIOBase):
    """Hands its first failure to `fail`, and drops all later bytes, so that no flush at exit fails again."""

    def __init__(self, raw: Any, fail: Callable[[OSError], None]) -> None:
        self._raw = raw
        self._fail = fail
        self._has_failed = False

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def isatty(self) -> bool:
        return bool(self._raw.isatty())

    def write(self, data: Any) -> int:
        while not self._has_failed:
            try:
                written: int | None = self._raw.write(data)
            except OSError as error:
                self._has_failed = True
                self._fail(error)
            else:
                if written is not None:
                    return written
                # The descriptor is shared with a program that has made it non-blocking.
                time.sleep(_SECONDS_BETWEEN_TRIES)
        return memoryview(data).nbytes


def descriptor_writer(descriptor: int) -> io.BufferedWriter:
    """Closing it leaves the descriptor open."""
    return io.BufferedWriter(_Sink(io.FileIO(descriptor, "w", closefd=False), _raise))


def is_open_for_writing(descriptor: int) -> bool:
    try:
        os.write(descriptor, b"")
    except OSError as error:
        return error.errno != errno.EBADF
    return True


def guard_standard_streams(*, is_output_needed: bool = True) -> None:
    """For a process of our own. Afterwards a failure to write a message is no error.

    A failure of standard output is an OutputError or a BrokenPipeError, if `is_output_needed`. What is
    printed to a stream that was closed from the start is dropped.
    """
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:
            # Or the next file to be opened would take this number. In the wrong mode, it still acts closed.
            os.set_inheritable(os.open(os.devnull, os.O_RDONLY if descriptor else os.O_WRONLY), True)
    sys.stdout = _guarded(sys.stdout, _raise_for_standard_output if is_output_needed else _ignore)
    sys.stderr = _guarded(sys.stderr, _ignore)


def _guarded(stream: TextIO | None, fail: Callable[[OSError], None]) -> TextIO:
    if stream is None:
        return io.TextIOWrapper(_closed_stream(), "utf-8", "backslashreplace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.flush()
    if stream not in (sys.__stdout__, sys.__stderr__):  # Replaced by the program that called us.
        stream.reconfigure(errors="backslashreplace")
        return stream
    return io.TextIOWrapper(
        io.BufferedWriter(_Sink(getattr(stream.buffer, "raw", stream.buffer), fail)),
        stream.encoding,
        "backslashreplace",
        line_buffering=stream.line_buffering or stream.write_through,
    )


def _closed_stream() -> io.BufferedWriter:
    return descriptor_writer(os.open(os.devnull, os.O_WRONLY))


def _raise(error: OSError) -> None:
    raise error


def _raise_for_standard_output(error: OSError) -> None:
    if isinstance(error, BrokenPipeError):
        raise error
    raise OutputError(f"cannot write to standard output: {error.strerror}") from error


def _ignore(error: OSError) -> None:
    pass
