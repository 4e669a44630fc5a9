"""Gathers each row's metric scores and viewers' score, from one table or from two."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import Names, some_of
from framegauge.errors import InputError, UsageError
from framegauge.evaluation.results import Points
from framegauge.results.metric_columns import find_metric_column, metric_columns, other_scores
from framegauge.results.score_table import read_score_table, row_names
from framegauge.subjective import ratings as score_votes
from framegauge.subjective.columns import USUAL_NAMES
from framegauge.tables import Table, TableSource, name_key, read_table
from framegauge.tables.joining import NAME_COLUMNS, join_rows
from framegauge.tables.tidying import (
    MissingMarks,
    filled_down,
    keep_rows,
    read_labels,
    without_marks,
    without_summary_rows,
)

_MOS_COLUMNS = (
    "mos",
    "dmos",
    "mos_score",
    "mos_mean",
    "mean_opinion_score",
    "subjective_score",
    "groundtruth",
)
_RATED_COLUMNS = ("score", "quality_score", "jod")
"""Where a table of ratings may also have its scores."""
_STD_COLUMNS = ("std", "mos_std", "dmos_std", "stdev", "sd")
_CI_COLUMNS = ("ci95", "ci", "mos_ci")
_NOT_METRICS = ("mos", "std", "var", "rate", "bps", "bpp", "fps", "time", "size", "duration")
_CENTRED = 0.02
"""A scene's mean counts as 0 within this share of its scores' range, which allows for rounding."""


@dataclass(frozen=True)
class Columns:
    """How the user said that the tables are to be read."""

    metrics: Sequence[str]
    by: Sequence[str]
    mos: str | None
    std: str | None
    ci: str | None
    on: Names | None = None
    missing: MissingMarks | None = None
    sheet: str | None = None


def read_points(
    source: TableSource, ratings: TableSource | None, columns: Columns
) -> tuple[str, Points, list[str]]:
    """The heading of the viewers' scores, the rows that have one, and notes."""
    if ratings is None and columns.on:
        raise UsageError("--on says how to match the rows of --ratings, which is not given")
    targets = [columns.mos] if columns.mos else [*_MOS_COLUMNS, *(() if ratings is None else _RATED_COLUMNS)]
    table = rated = read_score_table(source, [*targets, *columns.metrics, *columns.by], sheet=columns.sheet)
    if ratings is not None:
        rated = _read_ratings(ratings, targets, columns)
    target = rated.find(*targets)
    if target is None:
        raise rated.lacks(*targets[:2], flag="--mos" if ratings else "--mos, or give a table of --ratings")
    rated = filled_down(without_marks(rated, [target], columns.missing), filter(rated.find, columns.by))
    table = rated if ratings is None else filled_down(table, filter(table.find, columns.by))
    notes = list(dict.fromkeys([*table.notes, *rated.notes]))
    places = np.arange(len(table))
    if ratings is not None:
        join = join_rows(table, rated, columns.on)
        places = np.array(join.places)
        notes.append(join.note)

    # The place -1, of a row without a match, picks the NaN.
    every_mos = rated.numbers(target, allow_empty=True)
    mos, tolerance = (
        np.append(own, np.nan)[places] for own in (every_mos, _tolerances(rated, columns, notes))
    )
    names, kept = row_names(table), np.flatnonzero(~np.isnan(mos))
    if not kept.size:
        raise InputError(f"{rated.name} has no values in the column {target!r}")
    if kept.size < mos.size:
        unrated = (names[row] for row in np.flatnonzero(np.isnan(mos)))
        notes.append(f"left out for having no viewers' score: {some_of(unrated)}")
    scenes = _separately_scaled_scenes(rated, every_mos, columns.by, notes)
    table, rated = keep_rows(table, kept.tolist()), keep_rows(rated, places[kept].tolist())
    groups = _groups(table, rated, columns.by, notes) if columns.by else None
    if scenes is not None and not columns.by:
        groups = [scenes[place] for place in places[kept]]
    scores = _scores(table, rated, target, columns, notes)
    return target, Points(row_names(table), mos[kept], scores, tolerance[kept], groups), notes


def _read_ratings(source: TableSource, targets: Sequence[str], columns: Columns) -> Table:
    table = without_summary_rows(read_table(source, expect=[*targets, *NAME_COLUMNS]))
    if table.find(*USUAL_NAMES["subject"]) and table.find(*USUAL_NAMES["score"]) and not columns.mos:
        result = score_votes(table, missing=columns.missing)
        notes = (f"{table.name} holds single votes, and their means were taken", *result.notes)
        return replace(read_table(result.records()), name=table.name, notes=notes)
    return table


def _scores(
    table: Table, rated: Table, target: str, columns: Columns, notes: list[str]
) -> dict[str, Doubles]:
    """A metric that was asked for may stand in either table."""
    theirs = [n for n in columns.metrics if not find_metric_column(table, n) and find_metric_column(rated, n)]
    ours = [name for name in columns.metrics if name not in theirs]
    parts = [(table, metric_columns(table, ours))] if ours or not theirs else []
    parts += [(rated, metric_columns(rated, theirs))] if theirs else []
    scores: dict[str, Doubles] = {}
    for own, titles in parts:
        own = without_marks(own, titles.values(), columns.missing)
        scores |= {key: own.numbers(title, allow_empty=True) for key, title in titles.items()}
    if not columns.metrics:
        spreads = filter(None, map(table.find, (*_STD_COLUMNS, *_CI_COLUMNS)))
        others = other_scores(table, [target, *parts[0][1].values(), *spreads])
        if others := [title for title in others if not any(word in name_key(title) for word in _NOT_METRICS)]:
            notes.append(f"these columns were not judged: {some_of(others)}; -m chooses the metrics")
    return scores


def _groups(table: Table, rated: Table, by: Sequence[str], notes: list[str]) -> list[str]:
    homes = (rated if rated.find(name) and not table.find(name) else table for name in by)
    labels = (read_labels(home, [name], notes) for home, name in zip(homes, by, strict=True))
    return list(map("/".join, zip(*labels, strict=True)))


def _separately_scaled_scenes(
    rated: Table, mos: Doubles, by: Sequence[str], notes: list[str]
) -> list[str] | None:
    """Each row's scene, if every scene's scores have mean 0 as those of a pair comparison do."""
    column = rated.find(*USUAL_NAMES["content"])
    if column is None:
        return None
    scenes = filled_down(rated, [column]).texts(column, allow_empty=True)
    labels = np.array(scenes)
    for scene in (counts := Counter(scenes)):
        own = mos[(labels == scene) & ~np.isnan(mos)]
        if own.size and abs(own.mean()) > _CENTRED * np.ptp(own):
            return None
    if len(counts) < 2:
        return None
    remedy = "--by can keep them apart" if by else "Each is also judged by itself"
    notes.append(
        f"each {column} has a scale of its own around 0, as in a pair comparison; figures over several of "
        f"them pool unrelated scales, and should not be quoted. {remedy}"
    )
    return scenes


def _tolerances(table: Table, columns: Columns, notes: list[str]) -> Doubles:
    if columns.std and columns.ci:
        raise UsageError("an outlier is judged by --std or by --ci, not by both")
    std = columns.std or (None if columns.ci else table.find(*_STD_COLUMNS))
    column = std or columns.ci or table.find(*_CI_COLUMNS)
    values = np.full(len(table), np.nan)
    if column:
        values = without_marks(table, [table.require(column)], columns.missing).numbers(
            column, allow_empty=True
        )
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
