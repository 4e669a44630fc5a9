"""Tables that Python callers hold: rows, columns or a data frame."""

import datetime
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from framegauge.errors import InputError
from framegauge.tables.layout import Row
from framegauge.tables.limits import check_shape

_FORMS = "a table is a file's path, a mapping of columns, a list of rows or a data frame"


def cell_text(value: object) -> str:
    """A value as a CSV file would hold it. Numbers lose no digits."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()


def is_matrix(source: Any) -> bool:
    """Whether it is rows of plain values, of which the first may or may not be a header."""
    if isinstance(source, np.ndarray):
        return source.ndim == 2 and source.size > 0
    if not (isinstance(source, list | tuple) and source):
        return False
    return all(type(row) in (list, tuple) or getattr(row, "ndim", 0) == 1 for row in source)


def read_memory(source: Any, name: str) -> tuple[list[str], list[Row]]:
    """The header, and the rows that hold something, counted from 1."""
    if isinstance(source, np.ndarray) and source.dtype.names:
        source = {column: source[column] for column in source.dtype.names}
    elif hasattr(source, "columns"):
        source = {column: source[column] for column in source.columns}
    if not _is_collection(source):
        raise InputError(f"{_FORMS}, not {type(source).__name__}")
    header, values = _from_columns(source, name) if isinstance(source, Mapping) else _from_rows(source, name)
    rows = (Row(number, list(map(cell_text, cells))) for number, cells in enumerate(values, 1))
    return list(map(cell_text, header)), [row for row in rows if any(row.cells)]


def _is_collection(value: object) -> bool:
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0
    )


def _from_columns(source: Mapping[Any, Any], name: str) -> tuple[list[Any], Iterable[Iterable[Any]]]:
    columns: list[list[Any]] = []
    for title, column in source.items():
        if not _is_collection(column):
            raise InputError(f"{name}, column {title!r}: expected a value for each row, not {column!r}")
        columns.append(list(column.values() if isinstance(column, Mapping) else column))
        if len(columns[-1]) != len(columns[0]):
            raise InputError(
                f"{name}, column {title!r}: {len(columns[-1])} values, but the first has {len(columns[0])}"
            )
    return list(source), zip(*columns, strict=True)


def _from_rows(source: Iterable[Any], name: str) -> tuple[list[Any], Iterable[Iterable[Any]]]:
    rows = [row._asdict() if hasattr(row, "_asdict") else row for row in source]
    if all(isinstance(row, Mapping) for row in rows):
        header = list(dict.fromkeys(title for row in rows for title in row))
        check_shape(name, len(rows), len(header))
        return header, ([row.get(title) for title in header] for row in rows)
    if any(isinstance(row, Mapping) or not _is_collection(row) for row in rows):
        raise InputError(f"{_FORMS}; its rows are all mappings, or all sequences with the header first")
    header, *body = map(list, rows)
    for number, row in enumerate(body, 1):
        if len(row) != len(header):
            raise InputError(f"{name}, row {number}: {len(row)} values under {len(header)} headings")
    return header, body
