"""Scores as a table, whether they are saved results or a table from anywhere."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace

from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.metrics.registry import metric_names
from framegauge.results.saved import flat_rows, holds_results, read_results
from framegauge.tables.reading import TableSource, read_table
from framegauge.tables.table import Table
from framegauge.tables.tidying import without_summary_rows


def read_score_table(source: TableSource, expect: Iterable[str]) -> Table:
    """The failed jobs of a batch are left out, with a note."""
    if not (isinstance(source, str | os.PathLike) and holds_results(source)):
        return without_summary_rows(read_table(source, expect=[*expect, *metric_names()]))
    name = os.fspath(source)
    rows = flat_rows(read_results(source, series=False))
    done = [number for number, row in enumerate(rows, 1) if row["error"] is None]
    failed = [row["id"] for row in rows if row["error"] is not None]
    if not done:
        raise InputError(f"{name} holds no scores" + (": every job failed" if failed else ""))
    notes = (f"jobs that failed are left out: {some_of(failed)}",) if failed else ()
    table = read_table([rows[number - 1] for number in done])
    return replace(table, name=name, row_numbers=tuple(done), notes=notes)


def metric_columns(table: Table, names: Sequence[str]) -> list[str]:
    """One name for each column of `names`; if there are none, for each that is named for a metric."""
    asked = {table.require(name): name for name in names or filter(table.find, metric_names())}
    # A heading such as `PSNR (dB)` must not become a key of the results.
    found = [title if title == name.lower() else name for title, name in asked.items()]
    if not found:
        columns = ", ".join(map(repr, table.header))
        raise UsageError(f"name the metrics' columns with -m: {table.name} has {columns}")
    return found


def row_names(table: Table) -> list[str]:
    """What to call each row in a list or a chart."""
    column = table.find("id", "stimulus", "distorted", "name", "video", "file")
    cells = table.texts(column, allow_empty=True) if column else [""] * len(table)
    return [cell or f"row {number}" for cell, number in zip(cells, table.row_numbers, strict=True)]
