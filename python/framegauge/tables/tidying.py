"""What hand-kept tables gather: totals at the foot, and labels that were typed in more than one way."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from framegauge.choices import some_of
from framegauge.tables.names import name_key
from framegauge.tables.table import Table

SUMMARIES = ("total", "sum", "mean", "average", "median", "mos", "dmos", "std", "stdev", "ci95")


def keep_rows(table: Table, rows: Sequence[int]) -> Table:
    cells, numbers = (table.rows[row] for row in rows), (table.row_numbers[row] for row in rows)
    return replace(table, rows=tuple(cells), row_numbers=tuple(numbers))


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
    note = f"summary rows are left out: {some_of(starts[end:])}"
    return replace(keep_rows(table, range(end)), notes=(*table.notes, note))


def read_labels(table: Table, columns: Iterable[str], notes: list[str]) -> list[str]:
    """Each row's cells in `columns`, joined by slashes. Labels that look like one are noted, not merged."""
    labels = [
        unicodedata.normalize("NFC", "/".join(row)) for row in zip(*map(table.texts, columns), strict=True)
    ]
    spellings = defaultdict(list)
    for label in dict.fromkeys(labels):
        spellings["".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".")].append(label)
    if alike := [" and ".join(map(repr, own)) for own in spellings.values() if len(own) > 1]:
        note = f"these labels look alike but were kept apart: {some_of(alike)}"
        if note not in notes:
            notes.append(note)
    return labels
