"""Tables and notes for people. Users' text is never read as markup."""

import math
from collections.abc import Iterable, Sequence


def number(value: float | None, decimals: int = 4) -> str:
    return "-" if value is None or math.isnan(value) else f"{value:.{decimals}f}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` columns are set to the left, and the others to the right."""
    lines = [list(header), *map(list, rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"note: {note}")
