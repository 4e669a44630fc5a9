"""The output file of a batch: held by one run at a time, and added to a whole line at a time."""

import fcntl
import json
import os
import stat
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.jobs import Job
from framegauge.batching.lines import Line, could_start_a_line, relabelled
from framegauge.errors import OutputError
from framegauge.output.files import draft_path, is_standard_output, replacing
from framegauge.output.json_document import require_document

_open_journals: "weakref.WeakSet[Journal]" = weakref.WeakSet()


class Place(NamedTuple):
    """Where a line is in the file."""

    start: int
    length: int
    new_label: Job | None = None
    """What a copy is to call the line's job, if that has changed."""


class Stored(NamedTuple):
    """A line that was in the file when it was opened."""

    job: Job
    fingerprint: Fingerprint | None
    """None for a job that failed."""
    place: Place


class Journal:
    def __init__(self, name: str) -> None:
        self.name = name
        self.places: dict[str, Place] = {}
        """Each job's line, in the order of the file. `keep` gives the first ones."""
        with self._writing():
            self._descriptor = _open_locked(name)
        _open_journals.add(self)
        # The lock lets every run use one name for its draft, and so clear away that of a killed run.
        self._draft_tag = f"{zlib.crc32(os.fsencode(os.path.basename(os.path.realpath(name)))):08x}"
        with suppress(OSError):
            os.unlink(draft_path(name, self._draft_tag))

    def close(self) -> None:
        _open_journals.discard(self)
        os.close(self._descriptor)

    def stored(self) -> Iterator[Stored]:
        """The whole lines. Raises if the file holds anything that a batch did not write."""
        start, is_ours = 0, False
        with self._writing(), open(self._descriptor, "rb", closefd=False) as file:
            file.seek(0)
            # Spares reading a video, which may have no line break, into memory.
            if file.peek(1).lstrip(b"\xef\xbb\xbf\0 \r\n")[:1] not in (b"{", b""):
                raise self._not_ours(1)
            for number, text in enumerate(file, 1):
                try:
                    line = json.loads(text)
                except (ValueError, RecursionError):
                    is_torn = is_ours and (text.startswith((b"{", b"\0")) or not text.endswith(b"\n"))
                    if not (is_torn or could_start_a_line(text)):
                        raise self._not_ours(number) from None
                else:
                    yield self._described(line, number, Place(start, len(text)))
                    is_ours = True
                start += len(text)

    def read(self, place: Place) -> bytes:
        with self._writing():
            text = os.pread(self._descriptor, place.length, place.start).rstrip() + b"\n"
        return text if place.new_label is None else relabelled(text, place.new_label)

    def keep(self, places: dict[str, Place]) -> None:
        """Makes the file hold just these lines, in this order."""
        with self._writing():
            end = _end_if_in_place(places.values())
            if end is None or (end and os.pread(self._descriptor, 1, end - 1) != b"\n"):
                self._rewrite(places)
                return
            # No copy is needed, so a run can resume on a disk that has little room.
            if end != os.fstat(self._descriptor).st_size:
                os.ftruncate(self._descriptor, end)
            self.places = places

    def cut_after(self, last: Place | None) -> None:
        """Drops what follows this line, or everything, and moves no line."""
        end = last.start + last.length if last else 0
        with self._writing():
            os.ftruncate(self._descriptor, end)
            if end and os.pread(self._descriptor, 1, end - 1) != b"\n":
                os.pwrite(self._descriptor, b"\n", end)

    def append(self, lines: Iterable[Line]) -> None:
        """Returns once the lines are on the disk. If it fails, it leaves no part of a line."""
        with self._writing():
            end = os.fstat(self._descriptor).st_size
            try:
                for line in lines:
                    written = 0
                    while written < len(line.text):
                        written += os.pwrite(self._descriptor, line.text[written:], end + written)
                    self.places[line.id] = Place(end, written)
                    end += written
                os.fsync(self._descriptor)
            except BaseException:
                with suppress(OSError):
                    os.ftruncate(self._descriptor, end)
                raise

    def _rewrite(self, places: dict[str, Place]) -> None:
        new_places, end, successor = {}, 0, None
        try:
            with replacing(self.name, self._draft_tag) as file:
                # Locked before it takes the old file's name, so that no other run can slip in between.
                successor = _open_locked(file.name)
                for name, place in places.items():
                    text = self.read(place)
                    new_places[name] = Place(end, file.write(text))
                    end += len(text)
            self._descriptor, successor = successor, self._descriptor
            self.places = new_places
        finally:
            if successor is not None:
                os.close(successor)
        _sync_folder(self.name)

    def _described(self, line: Any, number: int, place: Place) -> Stored:
        if not isinstance(line, dict) or line.get("schema") != "framegauge.batch":
            raise self._not_ours(number)
        require_document(line, "batch", self.name)
        try:
            job = Job(str(line["id"]), str(line["reference"]), str(line["distorted"]), line["columns"])
            parts = None if "error" in line else [line["fingerprint"][part] for part in Fingerprint._fields]
        except (KeyError, TypeError):
            raise self._not_ours(number) from None
        return Stored(job, None if parts is None else Fingerprint(*parts), place)

    def _not_ours(self, number: int) -> OutputError:
        return OutputError(
            f"cannot write {self.name}: its line {number} is not from a framegauge batch, "
            "so the file is left as it is; choose another name"
        )

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            remedy = "; finished jobs are kept, and the same command resumes" if self.places else ""
            raise OutputError(f"cannot write {self.name}: {error.strerror}{remedy}") from error


def _end_if_in_place(places: Iterable[Place]) -> int | None:
    """Where the lines end, if they already stand one after another from the start of the file."""
    end = 0
    for place in places:
        if place.start != end or place.new_label is not None:
            return None
        end += place.length
    return end


def _open_locked(name: str) -> int:
    if is_standard_output(name) or (os.path.exists(name) and not stat.S_ISREG(os.stat(name).st_mode)):
        raise OutputError(f"cannot write {name}: a batch needs an ordinary file, which it can resume from")
    while True:
        descriptor = os.open(name, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The run that held the lock may have replaced the file since it was opened.
            if os.path.samestat(os.fstat(descriptor), os.stat(name)):
                _sync_folder(name)
                return descriptor
        except BlockingIOError:
            os.close(descriptor)
            raise OutputError(f"cannot write {name}: another batch is running on it") from None
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _sync_folder(name: str) -> None:
    """Makes the file's name as durable as its lines, on the file systems that allow it."""
    with suppress(OSError):
        folder = os.open(os.path.dirname(os.path.realpath(name)), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _drop_inherited_locks() -> None:
    """An executor's forked process may outlive the run, and must not keep the next one out."""
    for journal in list(_open_journals):
        journal.close()


os.register_at_fork(after_in_child=_drop_inherited_locks)
