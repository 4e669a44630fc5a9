"""Tells whether a matrix starts with a header, or at once with values."""

from collections.abc import Collection
from itertools import pairwise

from framegauge.tables.layout import ROWS_SEARCHED, Row, count_expected, find_header
from framegauge.tables.names import name_key
from framegauge.tables.numbers import is_missing, is_number, plain_number

_LABEL_HEADINGS = ("id", "name", "no", "#", "index", "item", "title", "label", "image", "sequence", "hrc")
_FEWEST_TO_COUNT_UP = 3
_SURELY_COUNTS_UP = 6
"""Votes hardly ever rise from each column to the next this many times."""


def first_row_of_values(rows: list[Row], expected: Collection[str]) -> int:
    """Where the values start, if there is no header. Short first rows are not taken for a title."""
    place = find_header(rows, expected)
    while place and _continues(rows[place - 1], rows[place]):
        place -= 1
    return place


def lacks_header(rows: list[Row], expected: Collection[str], notes: list[str]) -> bool:
    """A header of numbers names its columns in rising order, or with numbers that no value is near."""
    start = first_row_of_values(rows, expected)
    first, body = rows[start], rows[start + 1 : start + ROWS_SEARCHED]
    figures = _figures(first)
    if not figures or count_expected(first, expected):
        return False
    if _starts_with_heading(first, body):
        return False
    values = [value for row in body for value in map(plain_number, row.cells[1:]) if value is not None]
    low, high = min(values or figures), max(values or figures)
    margin = max((high - low) / 2, 4)
    plausible = [low - margin <= figure <= high + margin for figure in figures]
    steps = [after - before for before, after in pairwise(figures)]
    if 2 * sum(plausible) < len(figures) or (len(figures) >= _SURELY_COUNTS_UP and min(steps) > 0):
        return False
    if len(figures) >= _FEWEST_TO_COUNT_UP and set(steps) == {1} and figures[0] in (0, 1):
        notes.append(f"row {first.number} was taken for a header; if it holds values, give --header no")
        return False
    notes.append(f"row {first.number} was taken for values; if it is a header, give --header yes")
    return True


def _starts_with_heading(first: Row, body: list[Row]) -> bool:
    """Whether the first cell is unlike those below it, or the rows have the columns' names."""
    corner, below = first.cells[0], [row.cells[0] for row in body]
    if name_key(corner) in _LABEL_HEADINGS or (below and set(below) == set(first.cells[1:]) and not corner):
        return True
    numbers = sum(map(is_number, below))
    if not corner:
        return all(below) and not numbers
    is_label = not (is_number(corner) or is_missing(corner))
    return is_label and len(set(below)) == numbers == len(below) > 1


def _continues(above: Row, below: Row) -> bool:
    is_labelled = bool(above.cells[0]) and plain_number(above.cells[0]) is None
    if is_labelled and 2 * above.filled <= below.filled:
        return False
    return bool(_figures(above)) and (above.filled > 1 or above.number + 1 == below.number)


def _figures(row: Row) -> list[float]:
    """Empty unless the row is numbers and gaps, perhaps after a label."""
    numbers = list(map(plain_number, row.cells))
    if any(n is None and not is_missing(cell) for n, cell in zip(numbers[1:], row.cells[1:], strict=True)):
        return []
    return [number for number in numbers if number is not None]
