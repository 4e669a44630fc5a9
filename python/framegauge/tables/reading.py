"""Opens a table, whatever form it comes in. A file's content decides its format, and not its name."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from framegauge.errors import InputError
from framegauge.tables.decoding import decode
from framegauge.tables.delimited import read_delimited
from framegauge.tables.layout import cut_out
from framegauge.tables.memory import read_memory
from framegauge.tables.names import name_key
from framegauge.tables.table import Table
from framegauge.tables.workbook import read_workbook

TableSource: TypeAlias = str | os.PathLike[str] | Table | Mapping[str, Any] | Iterable[Any]

_LARGEST_FILE = 256 << 20
_ZIP = b"PK\x03\x04"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def read_table(source: TableSource, *, expect: Iterable[str] = ()) -> Table:
    """Reads a CSV, TSV or xlsx file, a mapping of columns, a list of rows or a data frame.

    `expect` lists names that the header may hold. None is required: they help to tell the header from a
    title, and to choose the separator and the sheet. A table without rows is an error.
    """
    if isinstance(source, Table):
        return source
    path = separator = None
    notes: list[str] = []
    if isinstance(source, str | os.PathLike):
        name, path = os.fspath(source), Path(source)
        expected = {name_key(column) for column in expect}
        data = _read_bytes(name)
        if data.startswith(_ZIP):
            grid, notes = read_workbook(data, expected, name)
        else:
            text, notes = decode(data, name)
            grid, separator = read_delimited(text, expected, name)
        header, rows = cut_out(grid, expected, name)
    else:
        name = "the table"
        header, rows = read_memory(source, name)
    if not rows:
        raise InputError(f"{name} has no rows of values")
    cells, numbers = tuple(tuple(row.cells) for row in rows), tuple(row.number for row in rows)
    return Table(name, tuple(header), cells, numbers, tuple(notes), path, separator)


def _read_bytes(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name}: {getattr(error, 'strerror', error)}") from error
    if len(data) > _LARGEST_FILE:
        raise InputError(f"{name} is too large for a table: the limit is {_LARGEST_FILE >> 20} MB")
    if data.startswith(_OLD_WORKBOOK):
        raise InputError(f"{name} is an old (.xls) or password-protected workbook: save it as xlsx or CSV")
    return data
