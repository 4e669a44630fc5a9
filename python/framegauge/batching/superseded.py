"""Where superseded results wait until their jobs have new ones: a second batch file beside the output."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing

from framegauge._version import __version__
from framegauge.batching.jobs import Job
from framegauge.batching.journal import Journal, Place, Stored
from framegauge.batching.lines import Line
from framegauge.choices import some_of


class SupersededResults:
    """Open it while the output is locked. Its file exists only while it holds something."""

    def __init__(self, output: Journal) -> None:
        self._output = output
        stem = os.path.realpath(output.name) if os.path.islink(output.name) else output.name
        self._name, self._archive_name = f"{stem}.earlier", f"{stem}.before-{__version__}"
        self._journal = Journal(self._name) if os.path.exists(self._name) else None
        self.lines: list[Stored] = []
        """What it held when it was opened."""
        self._added: list[Stored] = []
        try:
            self.lines.extend(self._journal.stored() if self._journal else ())
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if self._journal:
            journal, self._journal = self._journal, None
            journal.close()

    def exchange(
        self, superseded: Iterable[Stored], kept: dict[str, Place], restored: Mapping[str, Place]
    ) -> None:
        """Makes the output hold `kept` and `restored`. Each result is always in one of the files."""
        known = {line.origin for line in self.lines}
        self._added = [line for line in superseded if line.origin not in known]
        if self._added and not self._journal:
            self._journal = Journal(self._name)
        earlier = self._journal
        if earlier and self._added:
            earlier.cut_after(self.lines[-1].place if self.lines else None)
            earlier.append(Line(line.job.id, self._output.read(line.place)) for line in self._added)
        self._output.keep(kept)
        if earlier and restored:
            self._output.append(Line(name, earlier.read(place)) for name, place in restored.items())

    def clear_if_replaced(self, scored: Iterable[Job]) -> list[str]:
        """Removes the file if all its jobs are among those that have a result. Otherwise, gives a note."""
        if self._journal is None:
            return []
        replaced = {key for job in scored for key in (job.id, job.files)}
        jobs = (line.job for line in (*self.lines, *self._added))
        if lacking := {job.id: None for job in jobs if replaced.isdisjoint((job.id, job.files))}:
            return [
                f"these jobs have no new result, so {self._name} keeps the earlier ones, which a run with "
                f"the earlier settings and files takes back: {some_of(list(lacking))}"
            ]
        notes = self._archive_other_releases(self._journal)
        self.close()
        os.unlink(self._name)
        return notes

    def _archive_other_releases(self, earlier: Journal) -> list[str]:
        """This release cannot compute their results again, so those are kept for good."""
        if all(line.release == __version__ for line in (*self.lines, *self._added)):
            return []
        in_use = {line.origin for line in self._output.stored()}
        replaced = [
            line for line in earlier.stored() if line.release != __version__ and line.origin not in in_use
        ]
        if not replaced:
            return []
        with closing(Journal(self._archive_name)) as archive:
            held = list(archive.stored())
            known = {line.origin for line in held}
            archive.cut_after(held[-1].place if held else None)
            archive.append(
                Line(line.job.id, earlier.read(line.place)) for line in replaced if line.origin not in known
            )
        return [f"{self._archive_name} keeps the replaced results of other releases"]
