"""Excel workbooks."""

import io
import warnings
from collections.abc import Collection
from contextlib import closing
from typing import Any

from framegauge.errors import InputError
from framegauge.tables.layout import Row, best_match
from framegauge.tables.memory import cell_text


def read_workbook(data: bytes, expected: Collection[str], name: str) -> tuple[list[Row], list[str]]:
    """The rows of the first visible sheet that best matches the expected names, and notes."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            sheets = _read_sheets(data)
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML parsers raise
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}): save it as xlsx or CSV"
        ) from error
    if not sheets:
        return [], []
    title = max(sheets, key=lambda title: best_match(sheets[title], expected))
    return sheets[title], [f"{name} has several sheets; {title!r} was read"] if len(sheets) > 1 else []


def _read_sheets(data: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    # Only the second view shows a formula whose result was never stored.
    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as results,
        closing(load_workbook(io.BytesIO(data), read_only=True)) as formulas,
    ):
        visible = [sheet for sheet in results.worksheets if sheet.sheet_state == "visible"]
        sheets = {sheet.title: _read_rows(sheet, formulas[sheet.title]) for sheet in visible}
    return {title: rows for title, rows in sheets.items() if rows}


def _read_rows(results: Any, formulas: Any) -> list[Row]:
    # Some writers declare a wrong size, which would cut the table short.
    results.reset_dimensions()
    formulas.reset_dimensions()
    rows = (
        Row(number, list(map(_shown_text, cells, written)))
        for number, (cells, written) in enumerate(zip(results.rows, formulas.rows, strict=True), 1)
    )
    return [row for row in rows if any(row.cells)]


def _shown_text(cell: Any, written: Any) -> str:
    if cell.value is None:
        return cell_text(written.value) if cell.data_type == "n" else ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{cell.value * 100:.15g}%"
    return cell_text(cell.value)
