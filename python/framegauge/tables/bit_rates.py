"""Bit rates, with their unit in the cell, in the heading or in the column's name."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from framegauge.errors import InputError
from framegauge.tables.names import name_key
from framegauge.tables.table import Table

_UNIT_AT_END = re.compile(r"([km])(?:bps|bits?/s|b/s)$")
_BIT_RATE = re.compile(r"([kmg]?)(?:(?:bits?|b)(?:/s|/sec|ps)?)?", re.IGNORECASE | re.ASCII)
_BYTE_RATE = re.compile(r"[kKmMgG]?B(?:/s|/sec|ps)?")
_WHOLE = re.compile(r"[1-9]\d\d|[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}

BIT_RATE_COLUMNS = (
    "bitrate", "bitrate_bps", "bitrate_kbps", "kbps", "bitrate_mbps", "mbps",
    "rate_kbps", "rate_mbps", "kbit/s", "kb/s", "mbit/s", "bps", "video_bitrate",
)  # fmt: skip


def bit_rate_factor(unit: str) -> float | None:
    """Bit/s in one `k`, `Mbps`, `kbit/s`... Bytes are refused."""
    match = None if _BYTE_RATE.fullmatch(unit) else _BIT_RATE.fullmatch(unit)
    return _PREFIXES[match[1].lower()] if match else None


def read_bit_rates(
    table: Table, column: str, *, allow_empty: bool = False, unit: str | None = None
) -> NDArray[np.float64]:
    """The column in bit/s. `unit` overrules the heading."""
    in_name = _UNIT_AT_END.search(name_key(column))
    unit = unit or table.unit(column) or (in_name[1] if in_name else "")
    if bit_rate_factor(unit) is None:
        raise InputError(f"{table.name}, column {column!r}: the unit must be bit/s, kbit/s or Mbit/s")
    if bit_rate_factor(unit) in (1.0, 1e3) and table.separator is not None:
        table = _without_thousands_marks(table, column)
    return table.numbers(column, allow_empty=allow_empty, units=lambda own: bit_rate_factor(own or unit))


def _without_thousands_marks(table: Table, column: str) -> Table:
    """Beside 600 kbit/s, both 1.200 and 1,200 are 1200."""
    cells = set(table.texts(column, allow_empty=True)) - {""}
    if not all(map(_WHOLE.fullmatch, cells)) or not any(cell.isdigit() for cell in cells):
        return table
    place = table.header.index(table.require(column))
    rows = ((*row[:place], re.sub("[.,]", "", row[place]), *row[place + 1 :]) for row in table.rows)
    return replace(table, rows=tuple(rows))
