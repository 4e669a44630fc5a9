"""Numbers as spreadsheets write them in any country.

Only a figure like 1,234 or 1.234 can be read in two ways. It follows the other figures of its column, then
those of its table, and is refused if they do not settle it.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeAlias

Units: TypeAlias = Callable[[str], float | None]
"""Gives the factor for the text after a number (it may be empty), or None to refuse it."""

_MISSING = frozenset({"", "-", "\u2013", "\u2014", "na", "n/a", "#n/a", "<na>", "nan", "null", "none"})
_FIGURE = re.compile(r"([-+]?)\s?([\d.,' ]*\d[.,]?)([eE][-+]?\d+)?\s*(.*)", re.ASCII | re.DOTALL)
_PLAIN = re.compile(r"\d*([.,]?)\d*")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1)*\d{3}(?:(?!\1)([.,])\d*)?")
_TWO_WAYS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'", "\u200b": ""}
    | {chr(0xFF01 + place): chr(0x21 + place) for place in range(94)}  # full-width forms
)


@dataclass(frozen=True)
class Figure:
    """A number whose marks may still need their context."""

    sign: str
    digits: str
    exponent: str
    suffix: str
    decimal: str = ""
    grouping: str = ""
    doubtful: str = ""

    def value(self, doubtful_is_decimal: bool = True) -> float:
        decimal = self.decimal or (self.doubtful if doubtful_is_decimal else "")
        whole, fraction = self.digits.split(decimal) if decimal else (self.digits, "")
        return float(f"{self.sign}{re.sub(r'[^0-9]', '', whole)}.{fraction}{self.exponent}")


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def parse_figure(text: str) -> Figure | None:
    """The number at the start of `text`, with whatever follows as its suffix."""
    if not text.isascii():
        text = text.translate(_LOOKALIKES)
    # ="1.5" and '1.5 are how spreadsheets are told to keep a number as text.
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    match = _FIGURE.fullmatch(text)
    if not match:
        return None
    sign, digits, exponent, suffix = match.groups("")
    if not exponent and (marks := _TWO_WAYS.fullmatch(digits)):
        return Figure(sign, digits, exponent, suffix, doubtful=marks[1])
    if marks := _PLAIN.fullmatch(digits):
        return Figure(sign, digits, exponent, suffix, decimal=marks[1])
    if marks := _GROUPED.fullmatch(digits):
        return Figure(sign, digits, exponent, suffix, decimal=marks[2] or "", grouping=marks[1])
    return None


def plain_number(text: str) -> float | None:
    """The value of a cell that is a number and nothing else. It serves to tell numbers from labels."""
    figure = parse_figure(text)
    return figure.value() if figure and not figure.suffix else None


def is_number(text: str) -> bool:
    return plain_number(text) is not None


@dataclass(frozen=True)
class Marks:
    """The decimal and grouping marks that some figures show beyond doubt."""

    decimal: frozenset[str]
    grouping: frozenset[str]

    @classmethod
    def of(cls, figures: Iterable[Figure]) -> "Marks":
        seen = {(figure.decimal, figure.grouping) for figure in figures}
        return cls(frozenset(d for d, _ in seen if d), frozenset(g for _, g in seen if g))

    def is_decimal(self, mark: str) -> bool | None:
        """What `mark` is here, or None if these figures do not show it in just one role."""
        decimal, grouping = mark in self.decimal, mark in self.grouping
        return None if decimal == grouping else decimal


def settle_mark(mark: str, column: Marks, table: Marks, separator: str | None) -> bool | None:
    """Whether `mark` is decimal in a figure that its own column does not settle; None if nothing tells."""
    other = "," if mark == "." else "."
    # Workbooks and Python hold real numbers, which we spell with a point.
    if mark == "." and separator is None:
        return True
    if other in column.decimal or mark in column.grouping:
        return None
    if other not in table.decimal and mark not in table.grouping:
        return True if mark == "." or mark in table.decimal else None
    if mark in table.decimal:
        return True if mark == "." and separator == "," else None
    return False if mark in table.grouping or mark == separator else None
