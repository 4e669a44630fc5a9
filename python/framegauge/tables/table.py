"""A table that has been read: text cells, found by column name, with errors that say where."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from framegauge.errors import InputError
from framegauge.tables.names import name_key, split_unit
from framegauge.tables.numbers import Figure, Marks, Units, is_missing, parse_figure, settle_mark

_COLUMNS_LISTED = 40


@dataclass(frozen=True)
class Table:
    name: str
    """What messages call it."""
    header: tuple[str, ...]
    """The column names as they were written."""
    rows: tuple[tuple[str, ...], ...]
    """Each cell's text without the spaces around it."""
    row_numbers: tuple[int, ...]
    """Each row's number as a spreadsheet shows it."""
    notes: tuple[str, ...] = ()
    """What had to be guessed, for the user to see."""
    path: Path | None = None
    separator: str | None = None
    has_header: bool = True
    """If not, the columns are called `column 1`, `column 2` and so on."""
    origins: tuple[str, ...] = ()
    """Where each row came from, if that was more than one file or sheet."""

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *names: str) -> str | None:
        """The heading of the first of `names` that the table has, in any case or spacing."""
        for name in names:
            written, spelt, bare = self._headings
            matches = written.get(name) or spelt.get(name_key(name)) or bare.get(name_key(name), [])
            if len(matches) > 1:
                listed = ", ".join(map(repr, matches))
                raise InputError(f"{self.name} has more than one column for {name!r} ({listed}): rename one")
            if matches:
                return matches[0]
        return None

    def require(self, *names: str) -> str:
        """As `find`, but an error if the table has none of them."""
        title = self.find(*names)
        if title is None:
            raise self.lacks(*names)
        return title

    def lacks(self, *names: str, flag: str | None = None) -> InputError:
        """An error to raise about a column that was not found, and the flag that would name it."""
        wanted, remedy = " or ".join(map(repr, names)), f". Name it with {flag}" if flag else ""
        return InputError(
            f"{self.name} has no column {wanted}; its columns are {self.listed_columns}{remedy}"
        )

    @property
    def listed_columns(self) -> str:
        rest = len(self.header) - _COLUMNS_LISTED
        return ", ".join(map(repr, self.header[:_COLUMNS_LISTED])) + (f" and {rest} more" if rest > 0 else "")

    def unit(self, column: str) -> str:
        """What stands in brackets after the column's name."""
        return split_unit(self.require(column))[1]

    def texts(self, column: str, *, allow_empty: bool = False) -> list[str]:
        place = self.header.index(self.require(column))
        cells = [row[place] for row in self.rows]
        if not allow_empty and "" in cells:
            raise self.error(cells.index(""), column, "the cell is empty")
        return cells

    def numbers(
        self, column: str, *, allow_empty: bool = False, units: Units | None = None
    ) -> NDArray[np.float64]:
        """The column as finite numbers, with NaN for an empty cell (or NA, null...) if that is allowed."""
        cells = self.texts(column, allow_empty=allow_empty)
        figures = {text: parse_figure(text) for text in dict.fromkeys(cells)}
        marks = Marks.of(figure for figure in figures.values() if figure)
        values = {}
        for text, figure in figures.items():
            try:
                missing = allow_empty and is_missing(text)
                values[text] = math.nan if missing else self._value(figure, marks, units or {"": 1.0}.get)
            except ValueError as problem:
                raise self.error(cells.index(text), column, f"{text!r} {problem}") from None
        return np.array([values[text] for text in cells], dtype=np.float64)

    def records(self) -> list[dict[str, str]]:
        """Each row as a mapping from heading to text."""
        for title in self.header:
            self.require(title)  # two columns of one name would lose a value
        return [dict(zip(self.header, row, strict=True)) for row in self.rows]

    def error(self, index: int, column: str | None, problem: str) -> InputError:
        """An error to raise about `rows[index]`, which names the file, the row and the column."""
        place = "" if column is None else f", column {self.find(column) or column!r}"
        name = self.origins[index] if self.origins else self.name
        return InputError(f"{name}, row {self.row_numbers[index]}{place}: {problem}")

    def _value(self, figure: Figure | None, column: Marks, units: Units) -> float:
        factor = units(figure.suffix) if figure else None
        if figure is None or factor is None:
            raise ValueError("is not a number")
        is_decimal = column.is_decimal(figure.doubtful) if figure.doubtful else True
        if is_decimal is None:
            is_decimal = settle_mark(figure.doubtful, column, self._marks, self.separator)
        if is_decimal is None:
            whole, fraction = figure.value(False), figure.value(True)
            raise ValueError(f"could be {whole:g} or {fraction:g}: write {whole:g} or {figure.digits}0")
        value = figure.value(is_decimal) * factor
        if not math.isfinite(value):
            raise ValueError("is too large")
        return value

    @cached_property
    def _headings(self) -> tuple[dict[str, list[str]], ...]:
        """The headings by their text, by their key, and by their key without the unit."""
        indexes: tuple[dict[str, list[str]], ...] = ({}, {}, {})
        for title in self.header:
            keys = title, name_key(title), name_key(split_unit(title)[0])
            for index, key in zip(indexes, keys, strict=True):
                index.setdefault(key, []).append(title)
        return indexes

    @cached_property
    def _marks(self) -> Marks:
        figures = map(parse_figure, {cell for row in self.rows for cell in row})
        return Marks.of(figure for figure in figures if figure and not figure.suffix)
