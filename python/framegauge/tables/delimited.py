"""CSV and its relatives, with the separator found from the text."""

import csv
import io
import re
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from framegauge.errors import InputError
from framegauge.tables import limits
from framegauge.tables.layout import ROWS_SEARCHED, Row, best_match, find_header

# A comma may also be a decimal mark, so it loses ties.
_SEPARATORS = ("\t", ";", ",", "|")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)
_SPACED_NUMBERS = re.compile(r"[-+\d.eENaAn \r\n]+")


def read_delimited(text: str, expected: Collection[str], name: str) -> tuple[list[Row], str]:
    """The rows that hold something, and the separator."""
    _check_size(text, name)
    declared = _DECLARED_SEPARATOR.match(text)
    lines = io.StringIO(text[declared.end() :] if declared else text, newline="").readlines()
    top = lines[:ROWS_SEARCHED]
    limits.check_shape(name, 1, max((line.count(mark) for line in top for mark in _SEPARATORS), default=0))
    if declared:
        separator = declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _suitability(lines, candidate, expected))
        if _is_spaced_matrix(lines):
            rows = (Row(number, line.split()) for number, line in enumerate(lines, 1))
            return [row for row in rows if row.cells and row.cells[0] != "#"], " "
    return list(_split(lines, separator, name)), separator


def _check_size(text: str, name: str) -> None:
    """Counts marks, which is far quicker than splitting. Spreadsheets may save empty rows at the end."""
    text = text.rstrip("".join(_SEPARATORS) + " \r\n")
    limits.check_shape(name, (text.count("\n") or text.count("\r")) + 1, 1)
    cells = max(map(text.count, _SEPARATORS)) or len(text) // 2 * (" " in text)
    if cells > limits.MOST_CELLS:
        raise limits.too_large(name, f"it has about {cells:,} cells", f"{limits.MOST_CELLS:,} cells")


def _is_spaced_matrix(lines: list[str]) -> bool:
    """Numbers with only spaces between them, as MATLAB and NumPy write them."""
    top = [line for line in lines[:ROWS_SEARCHED] if line.strip() and not line.startswith("# ")]
    widths = {len(line.split()) for line in top}
    return len(widths) == 1 and min(widths) > 2 and all(map(_SPACED_NUMBERS.fullmatch, top))


def _suitability(lines: list[str], separator: str, expected: Collection[str]) -> tuple[int, int]:
    rows: list[Row] = []
    with suppress(InputError):
        rows.extend(islice(_split(lines, separator, ""), ROWS_SEARCHED))
    width = len(rows[find_header(rows, expected)].cells) if rows else 0
    return best_match(rows, expected), sum(len(row.cells) == width > 1 for row in rows)


def _split(lines: list[str], separator: str, name: str) -> Iterator[Row]:
    skip_spaces = separator != " "
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=skip_spaces)
    number = first_line = 0
    try:
        for cells in reader:
            if any("\n" in cell or "\r" in cell for cell in cells):
                # A stray quote would swallow rows, so a cell of several lines must be well formed.
                record = lines[first_line : reader.line_num]
                list(csv.reader(record, delimiter=separator, skipinitialspace=skip_spaces, strict=True))
            number, first_line = number + 1, reader.line_num
            # Votes and labels repeat, and sharing their texts saves most of a large table's memory.
            cells = [sys.intern(cell.strip()) for cell in cells]
            if any(cells):
                yield Row(number, cells)
    except csv.Error:
        raise InputError(
            f'{name}, row {number + 1}: a quote (") is not closed, or a cell is too long'
        ) from None
