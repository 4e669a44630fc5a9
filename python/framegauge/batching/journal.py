"""The output file of a batch: held by one run at a time, and added to a whole line at a time."""

import json
import os
import stat
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from framegauge import system
from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.jobs import Job
from framegauge.batching.lines import Line, could_start_a_line, relabelled
from framegauge.errors import OutputError
from framegauge.output.files import copy_mode, draft_path, forbids_replacing, own_descriptor
from framegauge.output.json_document import require_document
from framegauge.results.releases import corrections_to, release_of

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
    release: str
    corrections: tuple[str, ...]
    """What later releases have corrected, of the things that may bear on this result."""

    @property
    def origin(self) -> tuple[Fingerprint | None, str]:
        """Results of one origin are the same."""
        return self.fingerprint, self.release


class Journal:
    """It locks, reads and writes through one descriptor, because on SMB a lock shuts out all others."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.places: dict[str, Place] = {}
        """Each job's line, in the order of the file. `keep` gives the first ones."""
        with self._writing():
            self._descriptor, self.is_locked = _open_locked(name)
        _open_journals.add(self)
        # The lock lets every run use one name for its draft, and so clear away that of a killed run.
        tag = f"{zlib.crc32(os.fsencode(os.path.basename(os.path.realpath(name)))):08x}"
        self._draft = draft_path(name, tag)
        with suppress(OSError):
            os.unlink(self._draft)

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
            text = system.read_at(self._descriptor, place.length, place.start).rstrip() + b"\n"
        return text if place.new_label is None else relabelled(text, place.new_label)

    def keep(self, places: dict[str, Place]) -> None:
        """Makes the file hold just these lines, in this order."""
        with self._writing():
            end = _end_if_in_place(places.values())
            if end is None or not self._ends_a_line(end):
                if not self._replace(places):
                    self._rewrite_in_place(places)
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
            if not self._ends_a_line(end):
                system.write_at(self._descriptor, b"\n", end)

    def append(self, lines: Iterable[Line]) -> None:
        """Returns once the lines are on the disk. If it fails, it leaves no part of a line."""
        with self._writing():
            end = os.fstat(self._descriptor).st_size
            try:
                for line in lines:
                    system.write_at(self._descriptor, line.text, end)
                    self.places[line.id] = Place(end, len(line.text))
                    end += len(line.text)
                os.fsync(self._descriptor)
            except BaseException:
                with suppress(OSError):
                    os.ftruncate(self._descriptor, end)
                raise

    def _ends_a_line(self, end: int) -> bool:
        return not end or system.read_at(self._descriptor, 1, end - 1) == b"\n"

    def _replace(self, places: dict[str, Place]) -> bool:
        """Puts a new file with these lines in this one's place. False if that is not allowed."""
        if system.descriptor_behind(self.name):
            return False  # The name would go on leading to the old file.
        successor = None
        try:
            # Locked before it takes the old file's name, so that no other run can slip in between.
            successor, _ = _open_locked(self._draft, os.O_EXCL)
            copy_mode(self.name, self._draft)
            new_places = self._copy(places, successor, 0)
            os.replace(self._draft, os.path.realpath(self.name))
            self._descriptor, successor, self.places = successor, self._descriptor, new_places
        except OSError as error:
            if forbids_replacing(error):
                return False
            raise
        finally:
            if successor is not None:
                os.close(successor)
                with suppress(OSError):
                    os.unlink(self._draft)
        system.sync_folder_of(self.name)
        return True

    def _rewrite_in_place(self, places: dict[str, Place]) -> None:
        """Copies the lines to the end and then to the start, so that each is whole somewhere at all times."""
        size = os.fstat(self._descriptor).st_size
        new_size = sum(len(self.read(place)) for place in places.values())
        spare = max(size, new_size + 1) + 1
        try:
            system.write_at(self._descriptor, b"\n" * (spare - size), size)
            copies = self._copy(places, self._descriptor, spare)
        except BaseException:
            os.ftruncate(self._descriptor, size)
            raise
        # If this is cut off, the brace makes the rest of an old line pass for a torn one.
        self.places = self._copy(copies, self._descriptor, 0, after_each=b"{")
        os.ftruncate(self._descriptor, new_size)

    def _copy(
        self, places: dict[str, Place], target: int, start: int, after_each: bytes = b""
    ) -> dict[str, Place]:
        """Writes the lines one after another. Each overwrites the `after_each` of the one before."""
        copies = {}
        for name, place in places.items():
            text = self.read(place)
            system.write_at(target, text + after_each, start)
            copies[name] = Place(start, len(text))
            start += len(text)
        os.fsync(target)
        return copies

    def _described(self, line: Any, number: int, place: Place) -> Stored:
        if not isinstance(line, dict) or line.get("schema") != "framegauge.batch":
            raise self._not_ours(number)
        require_document(line, "batch", self.name)
        try:
            job = Job(str(line["id"]), str(line["reference"]), str(line["distorted"]), line["columns"])
            parts = None if "error" in line else [line["fingerprint"][part] for part in Fingerprint._fields]
        except (KeyError, TypeError):
            raise self._not_ours(number) from None
        fingerprint = None if parts is None else Fingerprint(*parts)
        return Stored(job, fingerprint, place, release_of(line), corrections_to(line) if parts else ())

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


def _open_locked(name: str, more_flags: int = 0) -> tuple[int, bool]:
    """The descriptor, and whether the file system could lock it."""
    is_standard = own_descriptor(name) in (0, 1, 2)
    if is_standard or (os.path.exists(name) and not stat.S_ISREG(os.stat(name).st_mode)):
        raise OutputError(f"cannot write {name}: a batch needs an ordinary file, which it can resume from")
    while True:
        descriptor = system.open_descriptor(name, os.O_RDWR | os.O_CREAT | more_flags)
        try:
            is_locked = system.lock(descriptor)
            # The run that held the lock may have replaced the file since it was opened.
            if not is_locked or os.path.samestat(os.fstat(descriptor), os.stat(name)):
                system.sync_folder_of(name)
                return descriptor, is_locked
        except BlockingIOError:
            os.close(descriptor)
            raise OutputError(f"cannot write {name}: another batch is running on it") from None
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)


def _drop_inherited_locks() -> None:
    """An executor's forked process may outlive the run, and must not keep the next one out."""
    for journal in list(_open_journals):
        journal.close()


system.at_fork(after_in_child=_drop_inherited_locks)
