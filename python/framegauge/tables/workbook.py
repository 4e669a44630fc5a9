"""Excel workbooks."""

import io
import warnings
from contextlib import ExitStack, closing
from typing import Any
from zipfile import ZipFile

from framegauge.errors import InputError
from framegauge.tables.layout import Row
from framegauge.tables.memory import cell_text
from framegauge.tables.sheet_extents import Extent, measure_sheets


def read_workbook(data: bytes, name: str) -> dict[str, list[Row]]:
    """The rows of each visible sheet that holds something, by title."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which are not read
            return _read_sheets(data, name)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML parsers raise
        raise InputError(
            f"{name} is not a readable xlsx workbook ({error}): save it as xlsx or CSV"
        ) from error


def _read_sheets(data: bytes, name: str) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    with ZipFile(io.BytesIO(data)) as archive:
        extents = {title: extent for title, extent in measure_sheets(archive, name).items() if extent.rows}
    # Only a second view shows a formula whose result was never stored.
    kinds = (True, False) if any(extent.has_formulas for extent in extents.values()) else (True,)
    with ExitStack() as stack:
        views = [
            stack.enter_context(closing(load_workbook(io.BytesIO(data), read_only=True, data_only=kind)))
            for kind in kinds
        ]
        sheets = {title: _read_rows([view[title] for view in views], extents[title]) for title in extents}
    return {title: rows for title, rows in sheets.items() if rows}


def _read_rows(views: list[Any], extent: Extent) -> list[Row]:
    grids = (view.iter_rows(1, extent.rows, 1, extent.columns) for view in views)
    rows = (
        Row(number, list(map(_shown_text, cells[0], cells[-1])))
        for number, cells in enumerate(zip(*grids, strict=True), 1)
    )
    return [row for row in rows if any(row.cells)]


def _shown_text(cell: Any, written: Any) -> str:
    if cell.value is None:
        return cell_text(written.value) if cell.data_type == "n" else ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{cell.value * 100:.15g}%"
    return cell_text(cell.value)
