"""Several tables as one, with the rows of each under those of the one before."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from framegauge.choices import some_of
from framegauge.tables import limits
from framegauge.tables.names import name_key
from framegauge.tables.table import Table


def paths_in(source: Any) -> list[str] | None:
    """The files, if `source` is one path or a list of them."""
    items = source if isinstance(source, list | tuple) else [source]
    is_paths = items and all(isinstance(item, str | os.PathLike) for item in items)
    return [os.fspath(item) for item in items] if is_paths else None


def file_labels(paths: Sequence[str]) -> list[str]:
    """The shortest way to tell the files apart: by name, by folder, or else by path."""
    files = list(map(PurePath, paths))
    for labels in ([file.stem for file in files], [file.parent.name for file in files]):
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return list(paths)


def with_column(table: Table, title: str, cells: Sequence[str]) -> Table:
    rows = tuple((*row, cell) for row, cell in zip(table.rows, cells, strict=True))
    return replace(table, header=(*table.header, title), rows=rows)


def stack(tables: Sequence[Table]) -> Table:
    """Columns are matched by name. A table that lacks one gets empty cells there."""
    if len(tables) == 1:
        return tables[0]
    name = some_of(dict.fromkeys(table.name for table in tables))
    titles: dict[str, str] = {}
    for table in tables:
        for title in table.header:
            titles.setdefault(name_key(title), title)
    limits.check_shape(name, sum(map(len, tables)), len(titles))
    rows: list[tuple[str, ...]] = []
    for table in tables:
        places = {name_key(title): place for place, title in reversed(list(enumerate(table.header)))}
        rows += (tuple(row[places[key]] if key in places else "" for key in titles) for row in table.rows)
    separators = {table.separator for table in tables}
    return Table(
        name,
        tuple(titles.values()),
        tuple(rows),
        tuple(number for table in tables for number in table.row_numbers),
        tuple(dict.fromkeys(note for table in tables for note in table.notes)),
        separator=separators.pop() if len(separators) == 1 else "\t",
        origins=tuple(own for table in tables for own in table.origins or [table.name] * len(table)),
    )
