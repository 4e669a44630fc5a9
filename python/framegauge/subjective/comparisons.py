"""Reads the outcomes of a pair comparison: a row for each, or a matrix of counts."""

from dataclasses import dataclass

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.subjective.columns import TRUTH, VoteTable, plain_word
from framegauge.tables.numbers import is_missing
from framegauge.tables.tidying import clean_label, without_marks

_TIES = dict.fromkeys(("tie", "same", "equal", "draw", "=", "0.5"), 0.5)
_FLAGS = {word: float(truth) for word, truth in TRUTH.items()}
_SIDES = dict.fromkeys(("a", "1", "first", "left"), 1.0) | dict.fromkeys(("b", "2", "second", "right"), 0.0)
_LARGEST_COUNT = 1e9


@dataclass(frozen=True, slots=True)
class Comparison:
    content: str | None
    subject: str | None
    first: str
    second: str
    share: float
    """Of the vote that went to `first`: 1, 0, or a half for a tie."""
    count: float


def holds_comparisons(source: VoteTable) -> bool:
    has_outcome = source.find("winner") or source.find("first_chosen")
    return bool(has_outcome and (source.find("loser") or (source.find("first") and source.find("second"))))


def read_comparisons(source: VoteTable) -> list[Comparison]:
    comparisons = _read_matrix(source) if _is_matrix(source) else _read_rows(source)
    if not any(comparison.count for comparison in comparisons):
        raise InputError(f"{source.table.name} holds no comparison of two different stimuli")
    return comparisons


def _read_rows(source: VoteTable) -> list[Comparison]:
    table = source.table
    if source.find("loser"):
        firsts, seconds = (source.labels(source.require(role)) for role in ("winner", "loser"))
        shares: list[float | None] = [1.0] * len(table)
    else:
        firsts, seconds = (source.labels(source.require(role)) for role in ("first", "second"))
        shares = _read_shares(source, firsts, seconds)
    column = source.find("count")
    counts = _read_counts(source, column) if column else np.ones(len(table))
    absent = [None] * len(table)
    contents, subjects = source.texts("content") or absent, source.texts("subject") or absent
    comparisons = [
        Comparison(contents[row], subjects[row], firsts[row], seconds[row], share, counts[row])
        for row, share in enumerate(shares)
        if share is not None and firsts[row] != seconds[row]
    ]
    if unused := len(table) - len(comparisons):
        source.notes.append(f"rows left out for having no choice, or one stimulus on both sides: {unused}")
    return comparisons


def _read_shares(source: VoteTable, firsts: list[str], seconds: list[str]) -> list[float | None]:
    flags = None if "winner" in source.given else source.find("first_chosen")
    column = flags or source.require("winner")
    choices = without_marks(source.table, [column], source.missing).texts(column, allow_empty=True)
    cells = list(map(clean_label, choices))
    words = [plain_word(cell) for cell in cells]
    if flags:
        shares, problem = [_FLAGS.get(word) for word in words], "is not 1 (the first), 0 (the second) or tie"
    else:
        names = [{a: 1.0, b: 0.0}.get(cell) for cell, a, b in zip(cells, firsts, seconds, strict=True)]
        # Stimuli may be called A and B, or 1 and 2, so the whole column is read in the way that fits best.
        sides = [_SIDES.get(word) for word in words]
        shares = min(names, sides, key=lambda reading: reading.count(None))
        if names != sides and names.count(None) == sides.count(None):
            source.notes.append(f"{column!r} was taken to name the preferred stimulus, and not its side")
        problem = "is not one of the row's stimuli, A, B or tie; a column of 1 and 0 is for --first-chosen"
    shares = [_TIES.get(word) if share is None else share for share, word in zip(shares, words, strict=True)]
    unread = [share is None and not is_missing(cell) for share, cell in zip(shares, cells, strict=True)]
    source.refuse_first(unread, column, problem)
    return shares


def _is_matrix(source: VoteTable) -> bool:
    return {row[0] for row in source.table.rows} == set(source.table.header[1:])


def _read_matrix(source: VoteTable) -> list[Comparison]:
    source.notes.append(
        "read as a matrix: each cell counts the votes for its row's stimulus over its column's"
    )
    return [
        Comparison(None, None, row[0], loser, 1.0, count)
        for loser in source.table.header[1:]
        for row, count in zip(source.table.rows, _read_counts(source, loser), strict=True)
        if row[0] != loser
    ]


def _read_counts(source: VoteTable, column: str) -> Doubles:
    counts = np.nan_to_num(
        without_marks(source.table, [column], source.missing).numbers(column, allow_empty=True)
    )
    # Halves come from ties; any other fraction is a proportion, which says nothing of the panel's size.
    wrong = (counts < 0) | (counts > _LARGEST_COUNT) | (counts % 0.5 != 0)
    source.refuse_first(wrong, column, "is not a count of votes")
    return counts
