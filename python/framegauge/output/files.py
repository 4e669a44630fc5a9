"""Output files: checked before the work starts, and replaced whole or not at all."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias

from framegauge.errors import OutputError

PathName: TypeAlias = str | os.PathLike[str]

STANDARD_OUTPUT = "-"


def is_standard_output(name: str) -> bool:
    # Where the shell has sent standard output to a file, /dev/stdout leads to it and would replace it.
    return name in (STANDARD_OUTPUT, "/dev/stdout")


def check_output(path: PathName, inputs: Iterable[PathName] = ()) -> None:
    """Raises now if `path` could not be written later, or if it is one of `inputs`."""
    name = os.fspath(path)
    if not name:
        raise OutputError("cannot write the output: its name is empty")
    if is_standard_output(name) or _is_stream(name):
        return
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name) or name.endswith(os.sep):
        raise OutputError(f"cannot write {name}: it is a folder")
    if not os.path.isdir(folder):
        raise OutputError(f"cannot write {name}: the folder {folder} does not exist")
    if not os.access(folder, os.W_OK) or (os.path.exists(name) and not os.access(name, os.W_OK)):
        raise OutputError(f"cannot write {name}: permission denied")
    for source in inputs if os.path.exists(name) else ():
        with suppress(OSError):
            if os.path.samefile(name, source):
                raise OutputError(f"cannot write {name}: it is an input")


@contextmanager
def replacing(path: PathName, tag: str | None = None) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an error. `-` is standard output.

    Until then it is at `draft_path(path, tag)`, by default with a random tag.
    """
    name = os.fspath(path)
    if is_standard_output(name):
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    try:
        with open(name, "wb") if _is_stream(name) else _replacing_file(os.path.realpath(name), tag) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {name}: {error.strerror}") from error


def draft_path(path: PathName, tag: str) -> str:
    return os.path.join(os.path.dirname(os.path.realpath(path)), f".framegauge-{tag}.tmp")


def write_text(path: PathName, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


@contextmanager
def _replacing_file(target: str, tag: str | None) -> Iterator[BinaryIO]:
    draft = draft_path(target, tag or os.urandom(6).hex())
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(draft)


def _is_stream(name: str) -> bool:
    """Whether `name` is a pipe or a device, which must be written to and not replaced."""
    return os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
