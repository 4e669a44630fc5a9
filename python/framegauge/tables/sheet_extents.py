"""Measures the sheets of an xlsx file before openpyxl reads them.

openpyxl fills every gap up to the last cell that the file mentions, even if that cell has only a colour.
"""

import posixpath
import re
from dataclasses import dataclass
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from framegauge.tables import limits

_ADDRESS = re.compile(r"\$?([A-Za-z]+)\$?(\d+)")


@dataclass
class Extent:
    """The last row and column that hold a value."""

    rows: int = 0
    columns: int = 0
    has_formulas: bool = False


def measure_sheets(archive: ZipFile, name: str) -> dict[str, Extent]:
    """Of each visible sheet, by title. Raises as soon as the workbook passes a limit."""
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > limits.LARGEST_UNPACKED_WORKBOOK:
        limit = f"{limits.LARGEST_UNPACKED_WORKBOOK >> 20} MB"
        raise limits.too_large(name, f"it unpacks to {unpacked >> 20} MB", limit)
    book = next(part for kind, part in _linked_parts(archive, "").values() if kind == "officeDocument")
    parts = _linked_parts(archive, book)
    extents = {}
    for sheet in ElementTree.fromstring(archive.read(book)).iterfind("{*}sheets/{*}sheet"):
        kind, part = parts[next(value for key, value in sheet.items() if key.endswith("}id"))]
        if kind == "worksheet" and sheet.get("state", "visible") == "visible":
            title = sheet.attrib["name"]
            extents[title] = _measure(archive, part, f"{name}, sheet {title!r},")
            cells = sum(extent.rows * extent.columns for extent in extents.values())
            if cells > limits.MOST_CELLS:
                raise limits.too_large(name, f"its sheets span {cells:,} cells", f"{limits.MOST_CELLS:,}")
    return extents


def _linked_parts(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that `part` links to, by the link's id."""
    folder, file = posixpath.split(part)
    links = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{file}.rels")))
    return {
        link.attrib["Id"]: (
            link.attrib["Type"].rpartition("/")[2],
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in links
    }


def _measure(archive: ZipFile, part: str, name: str) -> Extent:
    extent = Extent()
    row = column = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        tag = tag.rpartition(":")[2] if not tag.startswith("xm:") else ""  # xm:f is a rule, not a cell
        if tag == "row":
            row, column = int(float(attributes.get("r", row + 1))), 0
        elif tag == "c":
            address = _ADDRESS.fullmatch(attributes.get("r", ""))
            column = _column_number(address[1]) if address else column + 1
        elif tag in ("v", "is", "f"):
            extent.has_formulas |= tag == "f"
            if row > extent.rows or column > extent.columns:
                extent.rows, extent.columns = max(row, extent.rows), max(column, extent.columns)
                limits.check_shape(name, extent.rows, extent.columns)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open(part) as file:
        parser.ParseFile(file)
    return extent


@cache
def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))
