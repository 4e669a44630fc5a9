"""Finds the table in a grid of cells: its header, and the rows and columns that hold something."""

import re
from collections import Counter
from collections.abc import Collection
from itertools import islice, zip_longest
from typing import NamedTuple

from framegauge.errors import InputError
from framegauge.tables.limits import check_shape
from framegauge.tables.names import name_key, split_unit

ROWS_SEARCHED = 100
_COLUMNS_SEARCHED = 500
_UNIT = re.compile(r"[(\[][^\d()\[\]]+[)\]]|[kmg]?(?:bps|b/s|bit/s)|db|fps|hz|ms|px|%|-", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?[\d.,]*\d")


class Row(NamedTuple):
    """A row that is not empty, with its number as a spreadsheet shows it."""

    number: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def extent(self) -> int:
        return max(place for place, cell in enumerate(self.cells, 1) if cell)


def count_expected(row: Row, expected: Collection[str]) -> int:
    """How many of the expected name keys the row holds."""
    cells = set(row.cells[:_COLUMNS_SEARCHED])
    keys = {name_key(name) for cell in cells for name in (cell, split_unit(cell)[0])}
    return len(keys.intersection(expected))


def best_match(rows: list[Row], expected: Collection[str]) -> int:
    return max((count_expected(row, expected) for row in rows[:ROWS_SEARCHED]), default=0)


def find_header(rows: list[Row], expected: Collection[str]) -> int:
    """The place of the header among `rows`. What stands above it is a title."""
    top = rows[:ROWS_SEARCHED]
    by_shape = _first_full_row(top)
    matches = [count_expected(row, expected) for row in top]
    best = max(matches)
    if matches[by_shape] == best:
        return by_shape
    by_name = max(
        (place for place, count in enumerate(matches) if count == best), key=lambda p: top[p].filled
    )
    if by_name < by_shape and all(_FIGURE.fullmatch(cell) for cell in top[by_shape].cells):
        return by_name
    # One matching word may be a title, or a value in the table, rather than a column's name.
    if best == 1 and (top[by_name].filled < top[by_shape].filled or _has_figures(top[by_name])):
        return by_shape
    return by_name


def _first_full_row(rows: list[Row]) -> int:
    extents = Counter(row.extent for row in rows if row.filled > 1)
    if not extents:
        return 0
    width = max(extents, key=lambda extent: (extents[extent], extent))
    place = next(place for place, row in enumerate(rows) if row.extent >= width and row.filled > 1)
    if place == 0:
        return 0
    # A header that is too short must lead to a message, and not to the first values being taken for names.
    above = rows[place - 1]
    if _has_figures(rows[place]) and not _has_figures(above) and above.filled > max(1, width / 2):
        return place - 1
    return place


def _has_figures(row: Row) -> bool:
    return any(_FIGURE.fullmatch(cell) for cell in row.cells)


def cut_out(rows: list[Row], expected: Collection[str], name: str) -> tuple[list[str], list[Row]]:
    """The header, and the rows under it, all of one length. Empty columns and repeated headers go."""
    if not rows:
        raise InputError(f"{name} is empty")
    start = find_header(rows, expected)
    header = rows[start].cells[: rows[start].extent]
    check_shape(name, len(rows) - start, len(header))
    if start + 1 < len(rows) and _holds_units(rows[start + 1], header):
        start += 1
        units = (cell.strip("()[]-") for cell in rows[start].cells)
        header = [
            f"{title} ({unit})" if title and unit else title for title, unit in zip_longest(header, units)
        ][: len(header)]
    body = []
    for row in islice(rows, start + 1, None):
        if any(row.cells[len(header) :]):
            raise InputError(
                f"{name}, row {row.number}, column {row.extent}: {row.cells[row.extent - 1]!r} has no "
                f"heading in row {rows[start].number}; add one, or quote the cell that holds the separator"
            )
        cells = row.cells[: len(header)] + [""] * (len(header) - len(row.cells))
        is_comment = cells[0].startswith("# ") and not any(cells[1:])
        if cells != header and not is_comment:
            body.append(Row(row.number, cells))
    return _without_empty_columns(header, body)


def _holds_units(row: Row, header: list[str]) -> bool:
    """Whether the row continues the header, as in `,,kbit/s,dB`."""
    return row.extent <= len(header) and all(_UNIT.fullmatch(cell) for cell in row.cells if cell)


def cut_out_values(rows: list[Row], name: str) -> tuple[list[str], list[Row]]:
    """As `cut_out`, for rows that have no header."""
    width = max(row.extent for row in rows)
    check_shape(name, len(rows), width)
    body = [
        Row(row.number, row.cells[:width] + [""] * (width - len(row.cells)))
        for row in rows
        if not (row.cells[0].startswith("# ") and row.filled == 1)
    ]
    return _without_empty_columns([""] * width, body)


def _without_empty_columns(header: list[str], body: list[Row]) -> tuple[list[str], list[Row]]:
    kept = [place for place, title in enumerate(header) if title or any(row.cells[place] for row in body)]
    if len(kept) < len(header):
        body = [Row(row.number, [row.cells[place] for place in kept]) for row in body]
    return [header[place] or f"column {place + 1}" for place in kept], body
