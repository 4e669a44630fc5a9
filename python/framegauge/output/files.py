"""Output files: checked before the work starts, and replaced whole or not at all."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import BinaryIO, TypeAlias

from framegauge import system
from framegauge.errors import OutputError
from framegauge.output.streams import descriptor_writer, is_open_for_writing

PathName: TypeAlias = str | os.PathLike[str]

STANDARD_OUTPUT = "-"

_CHUNK = 1 << 20


def own_descriptor(name: str) -> int | None:
    """The descriptor of this process that `name` stands for, as `-` and /dev/stderr do."""
    if name == STANDARD_OUTPUT:
        return 1
    process, descriptor = system.descriptor_behind(name) or (None, None)
    return descriptor if process == os.getpid() else None


def is_standard_output(name: str) -> bool:
    return own_descriptor(name) == 1


def check_output(path: PathName, inputs: Iterable[PathName] = ()) -> None:
    """Raises now if `path` could not be written later, or if it is one of `inputs`."""
    name = os.fspath(path)
    if not name:
        raise OutputError("cannot write the output: its name is empty")
    descriptor = own_descriptor(name)
    if descriptor is not None:
        if not is_open_for_writing(descriptor):
            what = "to standard output" if name == STANDARD_OUTPUT else name
            raise OutputError(f"cannot write {what}: it is not open for writing")
    elif not _is_stream(name):
        _check_file(name)
    with suppress(OSError):
        facts = os.stat(name if descriptor is None else descriptor)
        if stat.S_ISREG(facts.st_mode) and any(_is_same_file(facts, source) for source in inputs):
            raise OutputError(f"cannot write {name}: it is an input")


def _check_file(name: str) -> None:
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name) or name.endswith(os.sep):
        raise OutputError(f"cannot write {name}: it is a folder")
    if not os.path.isdir(folder):
        raise OutputError(f"cannot write {name}: the folder {folder} does not exist")
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise OutputError(f"cannot write {name}: permission denied")


def _is_same_file(facts: os.stat_result, path: PathName) -> bool:
    try:
        return os.path.samestat(facts, os.stat(path))
    except OSError:
        return False


@contextmanager
def replacing(path: PathName) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an error.

    A descriptor, a pipe or a device is written to directly. `-` is standard output.
    """
    name = os.fspath(path)
    if is_standard_output(name) and sys.stdout is not None:
        sys.stdout.flush()
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    try:
        with _opened(name) as file:
            yield file
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"cannot write {name}: {error.strerror}") from error


def write_text(path: PathName, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def draft_path(path: PathName, tag: str) -> str:
    return os.path.join(os.path.dirname(os.path.realpath(path)), f".framegauge-{tag}.tmp")


def forbids_replacing(error: OSError) -> bool:
    """Whether making a draft or renaming it failed for a reason that still lets the file be written.

    The file may be a mount point, as containers make them, or its folder may be closed to us.
    """
    return error.errno in (errno.EBUSY, errno.EXDEV, errno.EROFS, errno.EACCES, errno.EPERM)


def copy_mode(source: str, target: str) -> None:
    with suppress(OSError):
        os.chmod(target, stat.S_IMODE(os.stat(source).st_mode))


def _opened(name: str) -> AbstractContextManager[BinaryIO]:
    # Opening a descriptor's name would start the file behind it afresh, and that may be a log.
    if (descriptor := own_descriptor(name)) is not None:
        return descriptor_writer(descriptor)
    if system.descriptor_behind(name) or _is_stream(name):
        return open(name, "ab" if os.path.isfile(name) else "wb")
    return _replacing_file(os.path.realpath(name))


@contextmanager
def _replacing_file(target: str) -> Iterator[BinaryIO]:
    draft = draft_path(target, os.urandom(6).hex())
    with system.cleaning_up_before_termination():
        try:
            with _new_draft(draft, target) as file:
                yield file
                if isinstance(file, io.BytesIO):
                    _overwrite(target, file)
                    return
                file.flush()
                os.fsync(file.fileno())
            _move(draft, target)
        finally:
            with suppress(OSError):
                os.unlink(draft)


def _new_draft(draft: str, target: str) -> BinaryIO:
    """It is in memory if the folder takes no new file."""
    try:
        file = open(draft, "xb")  # noqa: SIM115 - the caller closes it
    except OSError as error:
        if forbids_replacing(error) and os.path.isfile(target):
            return io.BytesIO()
        raise
    copy_mode(target, draft)
    return file


def _move(draft: str, target: str) -> None:
    try:
        os.replace(draft, target)
    except OSError as error:
        if not forbids_replacing(error):
            raise
        with open(draft, "rb") as contents:
            _overwrite(target, contents)


def _overwrite(target: str, contents: BinaryIO) -> None:
    """The part that makes the file longer is written first, so that a full disk leaves the old contents."""
    descriptor = system.open_descriptor(target, os.O_WRONLY)

    def copy_from(position: int) -> None:
        contents.seek(position)
        while chunk := contents.read(_CHUNK):
            system.write_at(descriptor, chunk, contents.tell() - len(chunk))

    try:
        old_size = os.fstat(descriptor).st_size
        try:
            copy_from(old_size)
            os.fsync(descriptor)
        except BaseException:
            os.ftruncate(descriptor, old_size)
            raise
        copy_from(0)
        os.ftruncate(descriptor, contents.tell())
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _is_stream(name: str) -> bool:
    """Whether `name` is a pipe or a device, which must be written to and not replaced."""
    return os.path.exists(name) and not (os.path.isfile(name) or os.path.isdir(name))
