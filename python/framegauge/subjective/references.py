"""Matches each stimulus with its hidden reference."""

import re
from collections.abc import Iterable

import numpy as np

from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.subjective.columns import TRUTH, VoteTable, plain_word
from framegauge.subjective.votes import Indices, Votes
from framegauge.tables import name_key
from framegauge.tables.tidying import clean_label

_MARKS_REFERENCES = re.compile(r"ref|hidden|orig|pristine|^is|^hr$|flag")


def find_references(source: VoteTable, votes: Votes, marker: str | None) -> Indices:
    """For each stimulus, the place of its reference.

    The column holds flags, or the references' names, or conditions of which `marker` is the reference.
    """
    column = _column(source, marker)
    cells = list(map(clean_label, source.table.texts(column, allow_empty=True)))
    if marker is not None and column in (source.find("stimulus"), *source.parts.get("stimulus", ())):
        cells = source.labels(column)
    contents = source.texts("content") or [""] * len(cells)
    facts: dict[int, tuple[str, str]] = {}
    for stimulus, row in zip(votes.stimulus.tolist(), votes.row.tolist(), strict=True):
        if facts.setdefault(stimulus, (cells[row], contents[row]))[0] != cells[row]:
            raise source.table.error(row, column, f"an earlier row of {votes.stimuli[stimulus]} disagrees")
    name = source.table.name
    if marker is not None:
        found = _by_flag(_marked(facts, marker, f"{name}, column {column!r}"), votes, name)
    elif all(_flag(cell) is not None for cell in set(cells)):
        # In a column of conditions, 0 and 1 are numbers, and 0 is the more likely reference.
        if not _MARKS_REFERENCES.search(name_key(column)) and set(map(plain_word, cells)) == {"0", "1"}:
            raise _doubtful(name, column, cells)
        found = _by_flag(facts, votes, name)
    else:
        found = _by_name(facts, votes, name)
        own_contents = [content for _, content in facts.values()]
        if found == list(facts) or [facts[reference][1] for reference in found] != own_contents:
            raise _doubtful(name, column, cells)
    references = np.arange(len(votes.stimuli))
    references[list(facts)] = found
    return references


def _column(source: VoteTable, marker: str | None) -> str:
    if marker is None or source.find("reference"):
        return source.require("reference")
    return source.parts.get("stimulus", [source.require("stimulus")])[-1]


def _doubtful(name: str, column: str, cells: Iterable[str]) -> InputError:
    return InputError(
        f"{name}, column {column!r} does not show which stimuli are the hidden references: "
        f"say which of its values ({some_of(dict.fromkeys(cells))}) marks them, with --reference-value"
    )


def _marked(facts: dict[int, tuple[str, str]], marker: str, place: str) -> dict[int, tuple[str, str]]:
    """The facts with a flag in place of each condition."""
    wanted, conditions = plain_word(clean_label(marker)), dict.fromkeys(cell for cell, _ in facts.values())
    if wanted not in map(plain_word, conditions):
        raise InputError(f"{place} has no votes for the value {marker!r}, only for {some_of(conditions)}")
    return {
        stimulus: (str(int(plain_word(cell) == wanted)), content)
        for stimulus, (cell, content) in facts.items()
    }


def _flag(cell: str) -> bool | None:
    return TRUTH.get(plain_word(cell) or "0")


def _by_flag(facts: dict[int, tuple[str, str]], votes: Votes, name: str) -> list[int]:
    flagged: dict[str, list[int]] = {content: [] for _, content in facts.values()}
    for stimulus, (cell, content) in facts.items():
        if _flag(cell):
            flagged[content].append(stimulus)
    for content, stimuli in flagged.items():
        place = f"{name}: content {content}" if content else name
        if not stimuli:
            raise InputError(f"{place} has no votes for a hidden reference, which dmos needs")
        if len(stimuli) > 1:
            raise InputError(
                f"{place} has several hidden references ({some_of(votes.stimuli[s] for s in stimuli)}): "
                "a content column (--content) must tell which stimuli each belongs to"
            )
    return [flagged[content][0] for _, content in facts.values()]


def _by_name(facts: dict[int, tuple[str, str]], votes: Votes, name: str) -> list[int]:
    places = {votes.stimuli[stimulus]: stimulus for stimulus in facts}
    references = []
    for stimulus, (cell, content) in facts.items():
        reference = places.get(cell, places.get(f"{content}/{cell}")) if cell else stimulus
        if reference is None:
            raise InputError(
                f"{name}: {cell!r}, the reference of {votes.stimuli[stimulus]}, has no votes; if the column "
                "holds conditions, say which of them is the reference with --reference-value"
            )
        references.append(reference)
    return references
