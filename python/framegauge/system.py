"""All that the package asks of POSIX or Linux, each with a fallback for a system that lacks it.

Every command imports this module, so it imports what it needs only when that is used.
"""

import errno
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ctypes import CDLL

OWN_PROCESS_FOLDER = "/proc/self"
"""Where Linux describes this process. Other systems have no such folder."""

_DESCRIPTOR_FOLDER = "/dev/fd"
_STANDARD_STREAMS = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
_MOST_LINKS = 40
_SECONDS_TO_CLEAN_UP = 10
_LC_NUMERIC_MASKS = {"linux": 1 << 1, "darwin": 1 << 4}

_seeking = threading.Lock()


# Files


def open_descriptor(path: str, flags: int, *, wait: bool = True) -> int:
    """For bytes. Without `wait`, opening a FIFO does not wait for its other end."""
    flags |= getattr(os, "O_BINARY", 0) | (0 if wait else getattr(os, "O_NONBLOCK", 0))
    return os.open(path, flags, 0o666)


def read_at(descriptor: int, count: int, position: int) -> bytes:
    """Leaves the descriptor's own position as it was."""
    if hasattr(os, "pread"):
        return os.pread(descriptor, count, position)
    with _moved_to(descriptor, position):
        return os.read(descriptor, count)


def write_at(descriptor: int, data: bytes, position: int) -> None:
    """Writes all of `data`, and leaves the descriptor's own position as it was."""
    written = 0
    while written < len(data):
        if hasattr(os, "pwrite"):
            written += os.pwrite(descriptor, data[written:], position + written)
        else:
            with _moved_to(descriptor, position + written):
                written += os.write(descriptor, data[written:])


@contextmanager
def _moved_to(descriptor: int, position: int) -> Iterator[None]:
    with _seeking:
        before = os.lseek(descriptor, 0, os.SEEK_CUR)
        os.lseek(descriptor, position, os.SEEK_SET)
        try:
            yield
        finally:
            os.lseek(descriptor, before, os.SEEK_SET)


def readiness_check(descriptor: int) -> Callable[[int], object] | None:
    """A function that waits some milliseconds for a pipe, and is true if a read would not block."""
    import select

    if not hasattr(select, "poll"):
        return None
    poll = select.poll()
    poll.register(descriptor, select.POLLIN)
    return poll.poll


def lock(descriptor: int) -> bool:
    """Locks a file until it is closed. False where there are no locks; BlockingIOError if another has it."""
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        # SMB reports another's lock as EACCES.
        if error.errno == errno.EPERM:
            return False
        raise BlockingIOError(*error.args) from None
    except (ImportError, OSError):
        return False
    return True


def sync_folder_of(path: str) -> None:
    """Makes a file's name as durable as its contents, on the systems that allow it."""
    with suppress(OSError):
        folder = os.open(os.path.dirname(os.path.realpath(path)), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def descriptor_behind(path: str) -> tuple[int, int] | None:
    """The process and the descriptor that a name such as /dev/fd/3 stands for, also through links."""
    for _ in range(_MOST_LINKS):
        if path in _STANDARD_STREAMS:
            return os.getpid(), _STANDARD_STREAMS[path]
        folder, name = os.path.split(path)
        if name.isascii() and name.isdigit() and len(name) < 10:
            real_folder = os.path.realpath(folder)
            if real_folder == os.path.realpath(_DESCRIPTOR_FOLDER):
                return os.getpid(), int(name)
            if match := re.fullmatch(r"/proc/(\d+)(/task/\d+)?/fd", real_folder):
                return int(match[1]), int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def name_of_descriptor(descriptor: int) -> str | None:
    """A path at which a library can open the same file, if the system has such paths."""
    path = f"{_DESCRIPTOR_FOLDER}/{descriptor}"
    return path if os.path.exists(path) else None


# Processes


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def at_fork(**callbacks: Callable[[], object]) -> None:
    """The keywords are those of `os.register_at_fork`. A system without it never forks."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(**callbacks)


@contextmanager
def children_deaf_to_ctrl_c() -> Iterator[dict[str, Any]]:
    """Gives keywords for `subprocess.Popen`, to be called in this block."""
    import signal
    import subprocess

    if not hasattr(signal, "pthread_sigmask"):
        yield {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}
        return
    # The child inherits this mask, so it is deaf from its start. It stays in our group, and so hears Ctrl-Z.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield {}
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def descendants(*processes: int) -> list[int]:
    """The programs that these processes have started, and theirs. Only Linux tells."""
    children: dict[int, list[int]] = {}
    all_processes = os.path.dirname(OWN_PROCESS_FOLDER)
    for name in os.listdir(all_processes) if processes and os.path.isdir(OWN_PROCESS_FOLDER) else ():
        with suppress(OSError, ValueError, IndexError):
            number = int(name)
            with open(f"{all_processes}/{name}/stat", "rb") as facts:
                children.setdefault(int(facts.read().rpartition(b")")[2].split()[1]), []).append(number)
    found = list(processes)
    for process in found:
        found += children.pop(process, ())
    return found[len(processes) :]


def kill(*processes: int) -> None:
    import signal

    for process in processes:
        with suppress(OSError):
            os.kill(process, getattr(signal, "SIGKILL", signal.SIGTERM))


class _Terminated(BaseException):
    pass


@contextmanager
def cleaning_up_before_termination() -> Iterator[None]:
    """SIGTERM and SIGHUP still end the process, but first this block is left as it would be for an error.

    It does nothing outside the main thread, or to a signal that the program handles or ignores.
    """
    import signal

    process, received = os.getpid(), list[int]()

    def die(number: int) -> None:
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
        os._exit(128 + number)  # A container's first process survives its own signal.

    def leave(number: int, frame: object) -> None:
        if os.getpid() != process:
            die(number)
        if not received:
            received.append(number)
            last_resort = threading.Timer(_SECONDS_TO_CLEAN_UP, os._exit, [128 + number])
            with suppress(RuntimeError):
                last_resort.start()
            raise _Terminated

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    is_main = threading.current_thread() is threading.main_thread()
    taken = [number for number in numbers if is_main and signal.getsignal(number) == signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, leave)
        yield
    finally:
        if received:
            die(received[0])
        for number in taken:
            if signal.getsignal(number) is leave:
                signal.signal(number, signal.SIG_DFL)


# C libraries


def library_with_dependencies(path: str) -> "CDLL":
    """On POSIX, a search for a name in it also goes through the libraries that it depends on."""
    import ctypes

    return ctypes.CDLL(path)


@contextmanager
def decimal_points() -> Iterator[None]:
    """In this block, C code on this thread reads and writes numbers as in the C locale.

    Without `uselocale` it does so on every thread.
    """
    import locale

    if (chosen := locale.setlocale(locale.LC_NUMERIC)) == "C":
        yield
    elif switch := _thread_locale_switch():
        use_locale, c_locale = switch
        before = use_locale(c_locale)
        try:
            yield
        finally:
            use_locale(before)
    else:
        locale.setlocale(locale.LC_NUMERIC, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_NUMERIC, chosen)


@cache
def _thread_locale_switch() -> tuple[Callable[[int], int], int] | None:
    """`uselocale`, and the C locale to give it."""
    import ctypes

    try:
        mask, library = _LC_NUMERIC_MASKS[sys.platform], ctypes.CDLL(None)
        new_locale, use_locale = library.newlocale, library.uselocale
    except (KeyError, AttributeError, OSError, TypeError):
        return None
    new_locale.restype = use_locale.restype = ctypes.c_void_p
    use_locale.argtypes = [ctypes.c_void_p]
    c_locale = new_locale(mask, b"C", None)
    return (use_locale, c_locale) if c_locale else None
