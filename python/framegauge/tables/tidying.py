"""What hand-kept tables gather: totals, marks for gaps, and labels left out or typed in two ways."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TypeAlias

from framegauge.choices import some_of, split_names
from framegauge.tables.memory import cell_text
from framegauge.tables.names import name_key
from framegauge.tables.numbers import parse_figure
from framegauge.tables.table import Table

TOTALS = ("total", "totals", "grandtotal", "subtotal", "sum", "mean", "average", "avg", "overall", "median")
SUMMARIES = (*TOTALS, "mos", "dmos", "std", "stdev", "ci95")
_ZERO_WIDTH = dict.fromkeys(map(ord, "\u200b\u2060\xad"))

MissingMarks: TypeAlias = str | float | Iterable[str | float]
"""What stands for no value: one mark or several."""


def keep_rows(table: Table, rows: Sequence[int]) -> Table:
    return replace(
        table,
        rows=tuple(table.rows[row] for row in rows),
        row_numbers=tuple(table.row_numbers[row] for row in rows),
        origins=table.origins and tuple(table.origins[row] for row in rows),
    )


def with_note(table: Table, note: str) -> Table:
    return table if note in table.notes else replace(table, notes=(*table.notes, note))


def without_summary_rows(table: Table) -> Table:
    """Leaves out the last rows if each starts with a word like Total that no other row starts with."""
    starts = [next(filter(None, row), "") for row in table.rows]
    end = len(starts)
    while (
        end > 1 and name_key(starts[end - 1]).rstrip(":") in SUMMARIES and starts.count(starts[end - 1]) == 1
    ):
        end -= 1
    if end == len(starts):
        return table
    return with_note(keep_rows(table, range(end)), f"summary rows are left out: {some_of(starts[end:])}")


def without_marks(table: Table, columns: Iterable[str], missing: MissingMarks | None) -> Table:
    """Empties the cells of `columns` that hold one of the marks. The mark -1 also stands for -1.0."""
    if missing is None:
        return table
    given = missing if isinstance(missing, Iterable) and not isinstance(missing, str) else [missing]
    marks = set(map(_meaning, split_names(map(cell_text, given))))
    titles, is_mark = set(columns), cache(lambda cell: _meaning(cell) in marks)
    wanted = [title in titles for title in table.header]
    rows = (
        tuple(
            "" if is_wanted and is_mark(cell) else cell for cell, is_wanted in zip(row, wanted, strict=True)
        )
        for row in table.rows
    )
    return replace(table, rows=tuple(rows))


def _meaning(cell: str) -> str | float:
    figure = parse_figure(cell)
    return figure.value() if figure and not figure.suffix else cell.casefold()


def filled_down(table: Table, columns: Iterable[str]) -> Table:
    """Repeats each label down its group, in those of `columns` that have it only on the group's first row."""
    for title in map(table.require, columns):
        cells = table.texts(title, allow_empty=True)
        if _heads_groups(cells):
            place, labels = table.header.index(title), repeat_down(cells)
            rows = (
                (*row[:place], label, *row[place + 1 :])
                for row, label in zip(table.rows, labels, strict=True)
            )
            note = f"an empty cell of {title!r} was taken to repeat the one above it"
            table = with_note(replace(table, rows=tuple(rows)), note)
    return table


def repeat_down(cells: list[str]) -> list[str]:
    """Each empty cell takes the text above it."""
    filled = cells[:1]
    for cell in cells[1:]:
        filled.append(cell or filled[-1])
    return filled


def _heads_groups(cells: list[str]) -> bool:
    """A few gaps, or gaps in a column that repeats its labels elsewhere, are mistakes and not groups."""
    repeats = any(above and above == own for above, own in pairwise(cells))
    return bool(cells[0]) and 3 * cells.count("") >= len(cells) and not repeats


def clean_label(text: str) -> str:
    """Without the differences that cannot be seen, such as a no-break space in place of a space."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_ZERO_WIDTH)
    return " ".join(text.split())


def likeness(label: str) -> str:
    """The same for labels that were probably meant to be one."""
    return "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")


def read_labels(table: Table, columns: Iterable[str], notes: list[str]) -> list[str]:
    """Each row's cells in `columns`, joined by slashes. Labels that look like one are noted, not merged."""
    columns = list(columns)
    filled = filled_down(table, columns)
    found = list(filled.notes[len(table.notes) :])
    labels = list(map(cache(clean_label), map("/".join, zip(*map(filled.texts, columns), strict=True))))
    spellings = defaultdict(list)
    for label in dict.fromkeys(labels):
        spellings[likeness(label)].append(label)
    if alike := [" and ".join(map(repr, own)) for own in spellings.values() if len(own) > 1]:
        found.append(f"these labels look alike but were kept apart: {some_of(alike)}")
    notes += [note for note in found if note not in notes]
    return labels
