"""Scores as a table, whether they are saved results or a table from anywhere."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.results.metric_columns import known_metrics
from framegauge.results.releases import mixed_release_notes
from framegauge.results.saved import SavedResult, flat_rows, holds_results, read_results
from framegauge.results.shared_notes import shared_notes
from framegauge.tables.reading import TableSource, read_table
from framegauge.tables.stacking import file_labels, paths_in, stack, with_column
from framegauge.tables.table import Table
from framegauge.tables.tidying import without_summary_rows

FILE_COLUMN = "(file)"
"""Added when several files are read as one table."""
CODED_SIZE_COLUMN = "(coded size)"
"""Added to saved results, whose `width` and `height` are those at which the frames were scored."""

_BYTES_SEARCHED = 1 << 16
_ROW_NAMES = ("id", "stimulus", "distorted", "name", "video", "file", "video_name", "file_name", FILE_COLUMN)


@dataclass(frozen=True)
class _SavedTable(Table):
    releases: tuple[str | None, ...] = ()
    """Of framegauge, for each row."""


def read_score_table(source: TableSource, expect: Iterable[str], *, sheet: str | None = None) -> Table:
    """Of one table or a list of files. The failed jobs of a batch are left out, with a note."""
    paths, expect = paths_in(source), [*expect, *known_metrics()]
    if paths and len(paths) > 1:
        return stack_files([_pooled(read_score_table(path, expect, sheet=sheet)) for path in paths], paths)
    if paths and is_saved_by_us(paths[0]):
        if sheet is not None:
            raise UsageError(f"--sheet is for a workbook, and {paths[0]} is not one")
        return with_shared_notes(_read_saved(paths[0]))
    table = read_table(paths[0] if paths else source, expect=expect, sheet=sheet)
    return with_shared_notes(without_summary_rows(table))


def stack_files(tables: Sequence[Table], paths: Sequence[str]) -> Table:
    """The table of each file as one, with a column that tells several files apart."""
    if len(tables) == 1:
        return tables[0]
    labelled = zip(tables, file_labels(paths), strict=True)
    whole = stack([with_column(table, FILE_COLUMN, [label] * len(table)) for table, label in labelled])
    releases = [table.releases for table in tables if isinstance(table, _SavedTable)]
    of_parts = {note for own in releases for note in mixed_release_notes(own)}
    others = (note for note in whole.notes if note not in of_parts)
    return replace(whole, notes=(*mixed_release_notes(chain(*releases)), *others))


def is_saved_by_us(path: str) -> bool:
    """Whether the file holds results, and not a table in JSON. Sorting its keys moves `schema` to the end."""
    if not holds_results(path):
        return False
    with open(path, "rb") as file:
        start = file.read(_BYTES_SEARCHED)
        file.seek(max(os.fstat(file.fileno()).st_size - _BYTES_SEARCHED, 0))
        text = (start + file.read(_BYTES_SEARCHED)).replace(b"\0", b"")
    return any(b'"framegauge.%s"' % kind in text for kind in (b"batch", b"score", b"inspect"))


def with_shared_notes(table: Table) -> Table:
    """Adds what most rows note, if the table is our own results."""
    if not {"reference", "distorted", "notes", "error"} <= set(table.header):
        return table
    return replace(table, notes=tuple(dict.fromkeys([*table.notes, *shared_notes(table.records())])))


def coded_size(saved: SavedResult) -> str:
    """Of the distorted video, before it was scaled to be scored. Empty if it is not known."""
    facts = saved.result.details.get("inputs", {}).get("distorted", {}) if saved.result else {}
    return f"{facts['width']}x{facts['height']}" if "width" in facts and "height" in facts else ""


def row_names(table: Table) -> list[str]:
    """What to call each row in a list or a chart."""
    column = table.find(*_ROW_NAMES)
    cells = table.texts(column, allow_empty=True) if column else [""] * len(table)
    return [cell or f"row {number}" for cell, number in zip(cells, table.row_numbers, strict=True)]


def _read_saved(name: str) -> Table:
    releases = []

    def results() -> Iterator[SavedResult]:
        for saved in read_results(name, series=False):
            if saved.error is None:
                releases.append(saved.release)
            yield replace(saved, columns={**saved.columns, CODED_SIZE_COLUMN: coded_size(saved)})

    rows = flat_rows(results())
    done = [number for number, row in enumerate(rows, 1) if row["error"] is None]
    failed = [row["id"] for row in rows if row["error"] is not None]
    if not done:
        raise InputError(f"{name} holds no scores" + (": every job failed" if failed else ""))
    notes = (f"jobs that failed are left out: {some_of(failed)}",) if failed else ()
    table = read_table([rows[number - 1] for number in done])
    table = replace(table, name=name, row_numbers=tuple(done), notes=(*mixed_release_notes(releases), *notes))
    return _SavedTable(**vars(table), releases=tuple(releases))


def _pooled(table: Table) -> Table:
    """libvmaf's CSV log, which has a row for each frame, as one row of means. Other tables are unchanged."""
    if table.header[0] != "Frame":
        return table
    series = {title: table.numbers(title, allow_empty=True) for title in table.header[1:]}
    means = {title: np.nanmean(values) for title, values in series.items() if not np.isnan(values).all()}
    return replace(read_table([means]), name=table.name)
