"""Opens a table, whatever form it comes in. A file's content decides its format, and not its name."""

import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.tables import limits
from framegauge.tables.decoding import decode
from framegauge.tables.delimited import read_delimited
from framegauge.tables.headerless import first_row_of_values, lacks_header
from framegauge.tables.json_tables import is_json, read_json
from framegauge.tables.layout import Row, best_match, cut_out, cut_out_values
from framegauge.tables.memory import cell_text, is_matrix, read_memory
from framegauge.tables.names import name_key
from framegauge.tables.other_tools import libvmaf_xml_record
from framegauge.tables.table import Table
from framegauge.tables.workbook import read_workbook

TableSource: TypeAlias = str | os.PathLike[str] | Table | Mapping[str, Any] | Iterable[Any]

_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_LIBVMAF_XML = re.compile(r"\s*(?:<\?xml[^>]*>\s*)?<VMAF[\s>]")


@dataclass
class Grid:
    """The cells of a file or a sheet, before the table among them has been found."""

    name: str
    rows: list[Row]
    notes: list[str] = field(default_factory=list)
    path: Path | None = None
    separator: str | None = None
    header: list[str] | None = None
    """Known beforehand if the format names its columns, as JSON does."""

    def table(self, expected: Collection[str], header: bool | None = True) -> Table:
        notes, titles, rows = list(self.notes), self.header, self.rows
        if titles is None and header is None and rows:
            header = not lacks_header(rows, expected, notes)
        has_header = titles is not None or bool(header) or not rows
        if not has_header:
            titles, rows = cut_out_values(rows[first_row_of_values(rows, expected) :], self.name)
        elif titles is None:
            titles, rows = cut_out(rows, expected, self.name)
        if not rows:
            raise InputError(f"{self.name} has no rows of values")
        cells, numbers = tuple(tuple(row.cells) for row in rows), tuple(row.number for row in rows)
        return Table(
            self.name, tuple(titles), cells, numbers, tuple(notes), self.path, self.separator, has_header
        )


def read_table(
    source: TableSource, *, expect: Iterable[str] = (), sheet: str | None = None, header: bool | None = True
) -> Table:
    """Reads a CSV, TSV, xlsx or JSON file, a mapping of columns, a list of rows or a data frame.

    `expect` lists names that the header may hold. None is required: they help to tell the header from a
    title, and to choose the separator and the sheet. `header` is False for a matrix that has none, and None
    to find that out. A table without rows is an error.
    """
    if isinstance(source, Table):
        return source
    expected = {name_key(column) for column in expect}
    if isinstance(source, str | os.PathLike):
        return choose_sheet(read_grids(source, expected), expected, sheet).table(expected, header)
    grid = _from_memory(source, "the table", may_lack_header=header is not True)
    return choose_sheet({"": grid}, expected, sheet).table(expected, header)


def read_grids(path: str | os.PathLike[str], expected: Collection[str]) -> dict[str, Grid]:
    """Each sheet of a workbook by its title, or the one grid of any other file under an empty title."""
    name = os.fspath(path)
    data = _read_bytes(name)
    if data.startswith(_ZIP):
        sheets = read_workbook(data, name) or {"": []}
        return {title: Grid(name, rows, path=Path(name)) for title, rows in sheets.items()}
    text, notes = decode(data, name)
    if is_json(text):
        grid = _from_memory(read_json(text, expected, name), name, may_lack_header=True)
    elif _LIBVMAF_XML.match(text):
        grid = _from_memory([libvmaf_xml_record(text, name)], name, may_lack_header=False)
    else:
        rows, separator = read_delimited(text, expected, name)
        grid = Grid(name, rows, separator=separator)
    grid.notes, grid.path = notes, Path(name)
    return {"": grid}


def choose_sheet(grids: Mapping[str, Grid], expected: Collection[str], sheet: str | None) -> Grid:
    """The one that was asked for, or else the first that best matches the expected names."""
    name = next(iter(grids.values())).name
    if sheet is not None:
        if "" in grids:
            raise UsageError(f"--sheet is for a workbook, and {name} is not one")
        titles = [sheet] if sheet in grids else [own for own in grids if name_key(own) == name_key(sheet)]
        if len(titles) != 1:
            raise UsageError(f"{name} has no sheet {sheet!r}; its sheets are {', '.join(map(repr, grids))}")
        return grids[titles[0]]
    title = max(grids, key=lambda title: best_match(grids[title].rows, expected))
    if others := [repr(own) for own in grids if own != title]:
        note = f"{name} has several sheets; {title!r} was read, and not {some_of(others)}"
        grids[title].notes.append(note)
    return grids[title]


def _from_memory(source: Any, name: str, *, may_lack_header: bool) -> Grid:
    if may_lack_header and is_matrix(source):
        limits.check_shape(name, len(source), max(map(len, source)))
        rows = (Row(number, list(map(cell_text, cells))) for number, cells in enumerate(source, 1))
        return Grid(name, [row for row in rows if any(row.cells)])
    header, body = read_memory(source, name)
    return Grid(name, body, header=header)


def _read_bytes(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = file.read(limits.LARGEST_FILE + 1) if size <= limits.LARGEST_FILE else b""
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from error
    limits.check_bytes(name, max(size, len(data)))
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{name} is an old (.xls) or password-protected workbook: save it as xlsx or CSV")
    return data
