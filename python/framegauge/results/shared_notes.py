"""The notes that most jobs of a batch carry, which would otherwise stay hidden in its file."""

import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

_FIGURE = re.compile(r"\d+(?:[.,:]\d+)*")


def shared_notes(rows: Iterable[Mapping[str, Any]]) -> list[str]:
    """Of flat rows of results. Notes count as one if they differ only in files' names and in figures."""
    carriers: dict[str, dict[int, str]] = {}
    scored = [row for row in rows if not row["error"]]
    for place, row in enumerate(scored):
        for note in filter(None, (row["notes"] or "").split(" | ")):
            carriers.setdefault(_gist(note, row), {}).setdefault(place, note)
    notes = []
    for own in carriers.values():
        if 2 * len(own) >= len(scored):
            example, *others = own.values()
            kind = "this note" if set(others) <= {example} else "a note like this"
            jobs = "the job has" if len(scored) == 1 else f"{len(own)} of {len(scored)} jobs have"
            notes.append(f"{jobs} {kind}: {example}")
    return notes


def _gist(note: str, row: Mapping[str, Any]) -> str:
    paths = [str(row[side]) for side in ("reference", "distorted") if row[side]]
    for name in sorted([*paths, *map(os.path.basename, paths)], key=len, reverse=True):
        note = re.sub(rf"\S*{re.escape(name)}(?!\w)", "", note) if name and name in note else note
    return _FIGURE.sub("", note)
