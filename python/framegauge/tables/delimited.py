"""CSV and its relatives, with the separator found from the text."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice

from framegauge.errors import InputError
from framegauge.tables.layout import ROWS_SEARCHED, Row, best_match, find_header

# A comma may also be a decimal mark, so it loses ties.
_SEPARATORS = ("\t", ";", ",", "|")
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?[ ,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_delimited(text: str, expected: Collection[str], name: str) -> tuple[list[Row], str]:
    """The rows that hold something, and the separator."""
    declared = _DECLARED_SEPARATOR.match(text)
    lines = io.StringIO(text[declared.end() :] if declared else text, newline="").readlines()
    if declared:
        separator = declared[1]
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _suitability(lines, candidate, expected))
    return list(_split(lines, separator, name)), separator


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
            cells = [cell.strip() for cell in cells]
            if any(cells):
                yield Row(number, cells)
    except csv.Error:
        raise InputError(
            f'{name}, row {number + 1}: a quote (") is not closed, or a cell is too long'
        ) from None
