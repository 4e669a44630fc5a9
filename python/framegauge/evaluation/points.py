"""Gathers each row's metric scores and viewers' score, from one table or from two."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import PureWindowsPath

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.evaluation.results import Points
from framegauge.results.score_table import metric_columns, read_score_table, row_names
from framegauge.tables import Table, TableSource, read_table
from framegauge.tables.tidying import keep_rows, read_labels

_MOS_COLUMNS = ("mos", "dmos")
_STD_COLUMNS = ("std", "mos_std", "dmos_std", "stdev", "sd")
_CI_COLUMNS = ("ci95", "ci", "mos_ci")
_NAME_COLUMNS = ("stimulus", "id", "distorted", "name", "video", "file")
_MEDIA_SUFFIXES = (
    ".yuv",
    ".y4m",
    ".mp4",
    ".mkv",
    ".mov",
    ".avi",
    ".ts",
    ".webm",
    ".ivf",
    ".264",
    ".265",
    ".png",
)


@dataclass(frozen=True)
class Columns:
    """The names that the user gave."""

    metrics: Sequence[str]
    by: Sequence[str]
    mos: str | None
    std: str | None
    ci: str | None


def read_points(
    source: TableSource, ratings: TableSource | None, columns: Columns
) -> tuple[str, Points, list[str]]:
    """The heading of the viewers' scores, the rows that have one, and notes."""
    targets = [columns.mos] if columns.mos else [*_MOS_COLUMNS, *(() if ratings is None else ("score",))]
    table = rated = read_score_table(source, [*targets, *columns.metrics, *columns.by])
    notes = list(table.notes)
    if ratings is not None:
        rated = read_table(ratings, expect=[*targets, *_NAME_COLUMNS])
        notes += rated.notes
    target = rated.require(*targets)
    mos, tolerance = rated.numbers(target, allow_empty=True), _tolerances(rated, columns, notes)
    if ratings is not None:
        # The place -1, of a row without a match, picks the NaN.
        places = _match(table, rated)
        mos, tolerance = (np.append(values, np.nan)[places] for values in (mos, tolerance))

    names, kept = row_names(table), np.flatnonzero(~np.isnan(mos))
    if not kept.size:
        raise InputError(f"{rated.name} has no values in the column {target!r}")
    if kept.size < mos.size:
        unrated = (names[row] for row in np.flatnonzero(np.isnan(mos)))
        notes.append(f"left out for having no viewers' score: {some_of(unrated)}")
        table = keep_rows(table, kept.tolist())
    scores = {key: table.numbers(key, allow_empty=True) for key in metric_columns(table, columns.metrics)}
    groups = read_labels(table, columns.by, notes) if columns.by else None
    return target, Points(row_names(table), mos[kept], scores, tolerance[kept], groups), notes


def _tolerances(table: Table, columns: Columns, notes: list[str]) -> Doubles:
    if columns.std and columns.ci:
        raise UsageError("an outlier is judged by --std or by --ci, not by both")
    std = columns.std or (None if columns.ci else table.find(*_STD_COLUMNS))
    column = std or columns.ci or table.find(*_CI_COLUMNS)
    values = table.numbers(column, allow_empty=True) if column else np.full(len(table), np.nan)
    if column is None or np.isnan(values).all():
        notes.append(
            "the outlier ratio needs a column with the spread of the votes: name it with --std or --ci"
        )
        return values
    for row in np.flatnonzero(values < 0)[:1]:
        raise table.error(row, column, "a spread cannot be negative")
    limit = "twice the votes' standard deviation" if std else "the 95 % half-interval"
    notes.append(f"an outlier misses by more than {limit} (column {table.require(column)!r})")
    return 2 * values if std else values


def _match(table: Table, rated: Table) -> list[int]:
    """For each row, that of the same stimulus among the ratings, or -1."""
    column = rated.require(*_NAME_COLUMNS)
    stimuli = rated.texts(column)
    for name, count in Counter(stimuli).items():
        if count > 1:
            raise rated.error(
                stimuli.index(name), column, f"{name!r} has several rows; expected one score each"
            )
    table.require(*_NAME_COLUMNS)
    spellings: tuple[Callable[[str], str], ...] = (str, _file_name, _bare_name)
    matches = [
        _places(list(map(spell, table.texts(title, allow_empty=True))), list(map(spell, stimuli)))
        for spell in spellings
        for title in filter(None, map(table.find, _NAME_COLUMNS))
    ]
    best = min(matches, key=lambda places: places.count(-1))
    if max(best) < 0:
        raise InputError(
            f"no stimulus of {rated.name} ({some_of(stimuli)}) is the id or the file of "
            f"just one row of {table.name}"
        )
    return best


def _places(names: list[str], stimuli: list[str]) -> list[int]:
    """A name that stands twice on either side is no match."""
    uses = Counter(names) + Counter(stimuli)
    places = {name: place for place, name in enumerate(stimuli) if uses[name] == 2}
    return [places.get(name, -1) for name in names]


def _file_name(path: str) -> str:
    return PureWindowsPath(path).name  # which takes both kinds of slash


def _bare_name(path: str) -> str:
    name = _file_name(path)
    return name.rpartition(".")[0] if name.lower().endswith(_MEDIA_SUFFIXES) else name
