"""Decides which of an earlier run's results still hold."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.jobs import Job
from framegauge.batching.journal import Place, Stored
from framegauge.choices import some_of


class Resumption(NamedTuple):
    kept: dict[str, Place]
    """The lines that stay, by the id that each is to have."""
    notes: list[str]


def resume(
    jobs: Sequence[Job], fingerprints: Mapping[str, Fingerprint], stored: Iterable[Stored]
) -> Resumption:
    """A result is dropped only for a job that will be redone. Lines of failed jobs are always dropped."""
    by_id = {line.job.id: line for line in stored if line.fingerprint is not None}
    by_fingerprint = {line.fingerprint: line for line in by_id.values()}
    kept: dict[str, Place] = {}
    unchecked = []
    for job in jobs:
        now, line = fingerprints[job.id], by_id.get(job.id)
        if line is None or not _still_holds(line, job, now):
            # Finding it under another id spares the work when rows are renamed or renumbered.
            line = by_fingerprint.get(now) if now.is_whole else None
        if line is not None:
            kept[job.id] = line.place._replace(new_label=None if line.job == job else job)
            if not now.is_whole:
                unchecked.append(job.id)
    wanted = set(fingerprints.values())
    others = [
        name for name, line in by_id.items() if name not in fingerprints and line.fingerprint not in wanted
    ]
    kept.update((name, by_id[name].place) for name in others)
    notes = [
        f"{what}: {some_of(ids)}"
        for what, ids in (
            ("kept the earlier results of jobs whose files cannot be read now", unchecked),
            ("kept the earlier results of jobs that are not in the table", others),
        )
        if ids
    ]
    return Resumption(dict(sorted(kept.items(), key=lambda item: item[1].start)), notes)


def _still_holds(line: Stored, job: Job, now: Fingerprint) -> bool:
    """Encodes are often deleted once scored, and a disk may be unmounted: neither should cost a result."""
    same_paths = (line.job.reference, line.job.distorted) == (job.reference, job.distorted)
    return line.fingerprint is not None and now.could_be(line.fingerprint) and (now.is_whole or same_paths)
