"""Matches each stimulus with its hidden reference."""

from unicodedata import normalize

import numpy as np

from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.subjective.columns import TRUTH, VoteTable, plain_word
from framegauge.subjective.votes import Indices, Votes


def find_references(source: VoteTable, votes: Votes) -> Indices:
    """For each stimulus, the place of its reference. The column holds flags, or the references' names."""
    column = source.require("reference")
    cells = [normalize("NFC", cell) for cell in source.table.texts(column, allow_empty=True)]
    contents = source.texts("content") or [""] * len(cells)
    facts: dict[int, tuple[str, str]] = {}
    for stimulus, row in zip(votes.stimulus.tolist(), votes.row.tolist(), strict=True):
        if facts.setdefault(stimulus, (cells[row], contents[row]))[0] != cells[row]:
            raise source.table.error(row, column, f"an earlier row of {votes.stimuli[stimulus]} disagrees")
    are_flags = all(_flag(cell) is not None for cell in set(cells))
    match = _by_flag if are_flags else _by_name
    references = np.arange(len(votes.stimuli))
    references[list(facts)] = match(facts, votes, source.table.name)
    return references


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
            raise InputError(f"{name}: {cell!r}, the reference of {votes.stimuli[stimulus]}, has no votes")
        references.append(reference)
    return references
