"""The one CSV writer. No cell that it writes can become a formula in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence

from framegauge.json_types import to_json_types
from framegauge.output.files import PathName, replacing

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
# A spreadsheet that expects semicolons or tabs starts a cell after each, whatever our quotes say.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[ \"]*[=+\-@\uff1d\uff0b\uff0d\uff20])")


def write_csv(path: PathName, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Writes UTF-8, row by row. Numbers keep every digit; None and NaN are empty. `-` is standard output."""
    with replacing(path) as file:
        file.write(_line(header))
        file.writelines(map(_line, rows))


def write_records(path: PathName, records: Sequence[Mapping[str, object]]) -> None:
    """Writes a row for each mapping, under every key that any of them has."""
    header = list(dict.fromkeys(key for record in records for key in record))
    write_csv(path, header, ([record.get(key) for key in header] for record in records))


def _line(row: Sequence[object]) -> bytes:
    text = io.StringIO()
    # The writer quotes only the line breaks that are in its terminator, so it must be given both.
    csv.writer(text, lineterminator="\r\n").writerow(map(_cell, row))
    return text.getvalue()[:-2].encode("utf-8", "backslashreplace") + b"\n"


def _cell(value: object) -> object:
    value = to_json_types(value)
    if value is None or isinstance(value, int | float):
        return value
    text = str(value)
    return text if _NUMBER.fullmatch(text) else _FORMULA_START.sub(r"\1'", text)
