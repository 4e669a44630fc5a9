"""Decides which of an earlier run's results still hold."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.jobs import Job
from framegauge.batching.journal import Place, Stored
from framegauge.choices import some_of


class Resumption(NamedTuple):
    kept: dict[str, Place]
    """The output's lines that stay, by the id that each is to have."""
    restored: dict[str, Place]
    """Likewise, the lines that come back from the file of superseded results."""
    superseded: list[Stored]
    """The output's results that do not stay."""
    reused: dict[str, Stored]
    """The results behind `kept` and `restored`, each with its job as it is now."""
    notes: list[str]


def resume(
    jobs: Sequence[Job],
    fingerprints: Mapping[str, Fingerprint],
    stored: Iterable[Stored],
    set_aside: Iterable[Stored],
    is_unwanted: Callable[[Stored], bool],
) -> Resumption:
    """A result is superseded only for a job that will be redone. Lines of failed jobs are dropped.

    One that `is_unwanted` is redone although it holds, if its files can be read.
    """
    results = [line for line in stored if line.fingerprint is not None]
    kept = _holding(jobs, fingerprints, results, is_unwanted)
    restored = _holding([job for job in jobs if job.id not in kept], fingerprints, set_aside, is_unwanted)
    unchecked = [name for name in (*kept, *restored) if not fingerprints[name].is_whole]
    in_use = {line.origin for line in kept.values()}
    unused = [line for line in results if line.origin not in in_use]
    others = {line.job.id: line for line in unused if line.job.id not in fingerprints}
    settings = {fingerprint.settings for fingerprint in fingerprints.values()}
    unlike = [
        name
        for name, line in others.items()
        if line.fingerprint and line.fingerprint.settings not in settings
    ]
    notes = [
        f"{what}: {some_of(ids)}"
        for what, ids in (
            ("kept the earlier results of jobs whose files cannot be read now", unchecked),
            ("kept the earlier results of jobs that are not in the table", list(others)),
            ("of those, these were scored with other settings", unlike),
        )
        if ids
    ]
    places = _labelled(kept, jobs) | {name: line.place for name, line in others.items()}
    return Resumption(
        dict(sorted(places.items(), key=lambda item: item[1].start)),
        _labelled(restored, jobs),
        [line for line in unused if line is not others.get(line.job.id)],
        {job.id: line._replace(job=job) for job in jobs if (line := kept.get(job.id) or restored.get(job.id))}
        | others,
        notes,
    )


def _holding(
    jobs: Sequence[Job],
    fingerprints: Mapping[str, Fingerprint],
    lines: Iterable[Stored],
    is_unwanted: Callable[[Stored], bool],
) -> dict[str, Stored]:
    """The latest line that still holds for each job. Rows may have been renamed or renumbered."""
    index: dict[object, list[Stored]] = defaultdict(list)
    for line in lines:
        for key in (line.job.id, line.fingerprint, line.job.files):
            index[key].append(line)
    found = {}
    for job in jobs:
        now = fingerprints[job.id]
        candidates = (line for key in (job.id, now, job.files) for line in reversed(index.get(key, ())))
        wanted = (line for line in candidates if not (now.is_whole and is_unwanted(line._replace(job=job))))
        if match := next((line for line in wanted if _still_holds(line, job, now)), None):
            found[job.id] = match
    return found


def _still_holds(line: Stored, job: Job, now: Fingerprint) -> bool:
    """Encodes are often deleted once scored, and a disk may be unmounted: neither should cost a result."""
    if line.fingerprint is None or not now.could_be(line.fingerprint):
        return False
    if now.is_whole or line.job.files == job.files:
        return True
    # One file is known by its digest, and the other stands where it stood beside that: both were moved.
    is_one_known = now.reference is not None or now.distorted is not None
    return is_one_known and all(job.files) and _way_between(job) == _way_between(line.job)


def _way_between(job: Job) -> tuple[str, str]:
    return os.path.relpath(job.reference, job.distorted), os.path.relpath(job.distorted, job.reference)


def _labelled(lines: Mapping[str, Stored], jobs: Sequence[Job]) -> dict[str, Place]:
    return {
        job.id: line.place._replace(new_label=None if line.job == job else job)
        for job in jobs
        if (line := lines.get(job.id))
    }
