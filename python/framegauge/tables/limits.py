"""How large a table may be. A small file can describe a huge grid, so sizes are checked before use."""

from framegauge.errors import InputError

LARGEST_FILE = 256 << 20
LARGEST_UNPACKED_WORKBOOK = 512 << 20
MOST_ROWS = 2_000_000
MOST_COLUMNS = 20_000
MOST_CELLS = 20_000_000


def too_large(name: str, fact: str, limit: str) -> InputError:
    return InputError(f"{name} is too large for a table: {fact}, and the limit is {limit}")


def check_bytes(name: str, count: int) -> None:
    if count > LARGEST_FILE:
        raise InputError(f"{name} is too large for a table: the limit is {LARGEST_FILE >> 20} MB")


def check_shape(name: str, rows: int, columns: int) -> None:
    if rows > MOST_ROWS:
        raise too_large(name, f"it reaches row {rows:,}", f"{MOST_ROWS:,} rows")
    if columns > MOST_COLUMNS:
        raise too_large(name, f"it has {columns:,} columns", f"{MOST_COLUMNS:,} columns")
    if rows * columns > MOST_CELLS:
        raise too_large(name, f"it spans {rows:,} rows of {columns:,} columns", f"{MOST_CELLS:,} cells")
