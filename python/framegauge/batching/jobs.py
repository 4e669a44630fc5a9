"""Reads the table of jobs."""

import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from framegauge.batching.hidden_references import require_no_hidden_reference
from framegauge.choices import choose
from framegauge.tables import Table, TableSource, name_key, read_table
from framegauge.tables.numbers import parse_figure
from framegauge.tables.tidying import filled_down, without_summary_rows

_REFERENCE_COLUMNS = ("reference", "ref")
_DISTORTED_COLUMNS = ("distorted", "dist")
_VIDEO_COLUMNS = ("video", "file", "path", "filename")
"""Without a reference, the videos may stand under these too."""


class Job(NamedTuple):
    """The fields are the keys that label the job's line."""

    id: str
    reference: str
    """An absolute path; empty if the cell was, or for an inspection."""
    distorted: str
    columns: dict[str, str]

    @property
    def files(self) -> tuple[str, str]:
        return self.reference, self.distorted


def read_job_table(
    source: TableSource, columns: Mapping[str, str | None] | None = None, sheet: str | None = None
) -> Table:
    """`columns` has the user's heading for `reference`, `distorted` or `id`. `none` is no reference."""
    given = {
        choose(role, Job._fields[:3], "kind of column"): str(name) for role, name in (columns or {}).items()
    }
    expected = (*given.values(), *_REFERENCE_COLUMNS, *_DISTORTED_COLUMNS, "id")
    table = read_table(source, expect=expected, sheet=sheet)
    if not table.find(*expected[:-1]) and table.path and table.path.is_file():
        # Only now, for these headings must not draw the choice of a sheet away from a table of pairs.
        table = read_table(source, expect=(*expected, *_VIDEO_COLUMNS), sheet=sheet)
    wants_no_reference = given.get("reference", "").lower() == "none" and not table.find("none")
    named = {role: name for role, name in given.items() if not (wants_no_reference and role == "reference")}
    roles = {table.require(name): role for role, name in named.items()}
    header = (
        roles.get(title, f"job_{title}" if name_key(title) in given else title) for title in table.header
    )
    table = replace(table, header=tuple(header))
    while wants_no_reference and (title := table.find(*_REFERENCE_COLUMNS)):
        table = replace(table, header=tuple(f"job_{own}" if own == title else own for own in table.header))
    ours = _path_columns(table)
    if not (has_references(table) or wants_no_reference):
        require_no_hidden_reference(
            table, [*ours, table.find("id")], partial(_locate, folder=folder_of(table))
        )
        note = f"{table.name} has no reference column, so its videos were inspected"
        table = replace(table, notes=tuple(dict.fromkeys([*table.notes, note])))
    # A job whose id is `mean` is no summary: it names its files.
    last = (table.texts(title, allow_empty=True)[-1] for title in ours)
    if not all(cell and not _is_amount(cell) and not _is_lone_label(cell, table) for cell in last):
        table = without_summary_rows(table)
    return filled_down(table, ours[:-1])


def has_references(table: Table) -> bool:
    return table.find(*_REFERENCE_COLUMNS) is not None


def _path_columns(table: Table) -> list[str]:
    """That of the references, if there is one, and that of the videos."""
    reference = table.find(*_REFERENCE_COLUMNS)
    videos = table.find(*_DISTORTED_COLUMNS, *(() if reference else _VIDEO_COLUMNS))
    if videos is None:
        raise table.lacks(*_DISTORTED_COLUMNS, flag="--distorted-column")
    return [reference, videos] if reference else [videos]


def _is_lone_label(cell: str, table: Table) -> bool:
    """Such as `Total`, where a row has only one path."""
    return (
        not has_references(table) and "." not in cell and not os.path.exists(_locate(cell, folder_of(table)))
    )


def _is_amount(cell: str) -> bool:
    """Such as `12` or `12 files`, but not `12.mp4`."""
    figure = parse_figure(cell)
    return figure is not None and (not figure.suffix or (" " in cell and "." not in figure.suffix))


def files_of(jobs: Iterable[Job]) -> set[str]:
    return {path for job in jobs for path in job.files if path and "\0" not in path}


def read_jobs(table: Table) -> list[Job]:
    ours = _path_columns(table)
    encodes = table.texts(ours[-1], allow_empty=True)
    references = table.texts(ours[0], allow_empty=True) if has_references(table) else [""] * len(table)
    given_ids = [""] * len(table)
    if (id_column := table.find("id")) is not None:
        ours.append(id_column)
        given_ids = table.texts(id_column, allow_empty=True)
    folder = folder_of(table)
    return [
        Job(
            name,
            _locate(reference, folder),
            _locate(distorted, folder),
            {column: text for column, text in record.items() if column not in ours},
        )
        for name, reference, distorted, record in zip(
            _ids(table, given_ids, references, encodes), references, encodes, table.records(), strict=True
        )
    ]


def _ids(table: Table, given: list[str], references: list[str], encodes: list[str]) -> list[str]:
    """A job without an id is named after its files, and not its row, which changes as rows are added."""
    rows: dict[str, int] = {}
    for index, name in enumerate(given):
        if name and rows.setdefault(name, index) != index:
            raise table.error(index, "id", f"{name!r} is also the id of row {table.row_numbers[rows[name]]}")
    taken = set(rows)
    pairings = Counter(distorted for _, distorted in set(zip(references, encodes, strict=True)))
    repeats: Counter[str] = Counter()
    ids = []
    for name, reference, distorted in zip(given, references, encodes, strict=True):
        if not name:
            name = stem = (
                distorted if distorted and pairings[distorted] == 1 else f"{reference} vs {distorted}".strip()
            )
            while name in taken:
                repeats[stem] += 1
                name = f"{stem} #{repeats[stem] + 1}"
            taken.add(name)
        ids.append(name)
    return ids


def folder_of(table: Table) -> Path:
    """Paths in a table that comes from memory or through a pipe start from the working folder."""
    if table.path is None or not table.path.is_file() or str(table.path.parent) in ("/dev", "/dev/fd"):
        return Path.cwd()
    return table.path.parent.resolve()


def _locate(cell: str, folder: Path) -> str:
    if not cell:
        return ""
    path = os.path.expanduser(cell)
    # A table made on Windows has backslashes, and one made on macOS may spell accents as separate marks.
    respelt = (unicodedata.normalize(form, path.replace("\\", "/")) for form in ("NFC", "NFD"))
    found = (spelling for spelling in chain([path], respelt) if os.path.exists(folder / spelling))
    return str(folder / next(found, path))
