"""Reads the encodes to compare: saved results, a plain table, or the sheets of JVET and AOM."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from framegauge.choices import some_of
from framegauge.errors import InputError, UsageError
from framegauge.rate_quality.side_by_side import ENCODER_COLUMN, RATE_COLUMNS, SOURCE_COLUMNS, unfold
from framegauge.results.metric_columns import known_metrics
from framegauge.results.score_table import (
    FILE_COLUMN,
    is_saved_by_us,
    read_score_table,
    stack_files,
    with_shared_notes,
)
from framegauge.tables import Table, TableSource, name_key
from framegauge.tables.layout import Row, best_match
from framegauge.tables.reading import Grid, choose_sheet, read_grids
from framegauge.tables.stacking import paths_in, stack, with_column
from framegauge.tables.tidying import TOTALS, filled_down, keep_rows, with_note, without_summary_rows

USUAL_ENCODER_COLUMNS = ("codec", "encoder")
_AOM_ENCODER_COLUMNS = ("codec_name", "encode_method", "encode_preset", "video_codec")
_MAYBE_SOURCE_COLUMNS = ("name", "video", "clip", "title", "seq", "sequence_name", "video_name", "file")
"""These name either a source or an encode."""
_SOURCE_QUALIFIERS = ("test_cfg", "class")
_ROLE_IN_TITLE = re.compile(r"(?:(anchor|reference)|test(?:ed)?)(?:$|[\s_-]+(.*))", re.IGNORECASE)


@dataclass(frozen=True)
class Request:
    """The names that the user gave."""

    by: Sequence[str]
    source: Sequence[str]
    metrics: Sequence[str]
    rate: str | None
    sheets: Sequence[str]

    @property
    def expected(self) -> set[str]:
        usual = (*USUAL_ENCODER_COLUMNS, *SOURCE_COLUMNS, *RATE_COLUMNS, *known_metrics(), "psnr_y", "y_psnr")
        return set(map(name_key, (*self.by, *self.source, *self.metrics, self.rate or "rate", *usual)))


def read_encodes(results: TableSource, request: Request) -> Table:
    paths = paths_in(results)
    if paths is None:
        table = read_score_table(results, request.expected, sheet=next(iter(request.sheets), None))
        body = [Row(number, list(row)) for number, row in zip(table.row_numbers, table.rows, strict=True)]
        return _unfolded(Grid(table.name, body, header=list(table.header)), request) or table
    return stack_files([_read_file(path, request) for path in paths], paths)


def encoder_columns(table: Table) -> list[str]:
    """The columns that tell encoders apart. If none does, the one that names the only encoder, or none."""

    def varying(*names: str) -> list[str]:
        titles = filter(None, map(table.find, names))
        return [title for title in titles if len(set(table.texts(title, allow_empty=True)) - {""}) > 1]

    return (
        varying(ENCODER_COLUMN)
        or varying(*USUAL_ENCODER_COLUMNS)[:1]
        or varying(*_AOM_ENCODER_COLUMNS)
        or varying(FILE_COLUMN)
        or list(filter(None, [table.find(*USUAL_ENCODER_COLUMNS, *_AOM_ENCODER_COLUMNS, ENCODER_COLUMN)]))
    )


def source_columns(table: Table, by: Sequence[str]) -> list[str]:
    """The columns that tell sources apart, if there are any."""
    taken = set(map(table.find, by))
    named = (
        title
        for title in map(table.find, SOURCE_COLUMNS)
        # An inspection's reference is empty.
        if title and title not in taken and any(table.texts(title, allow_empty=True))
    )
    maybe = (title for title in map(table.find, _MAYBE_SOURCE_COLUMNS) if title and title not in taken)
    title = next(named, None) or next((own for own in maybe if _spans_curves(table, own, by)), None)
    if title is None:
        return []
    # One clip may be coded under several conditions, and two classes may each have a clip of one name.
    sources = _labels(table, title)
    return [
        *(
            qualifier
            for qualifier in filter(None, map(table.find, _SOURCE_QUALIFIERS))
            if qualifier not in taken and all(cells := _labels(table, qualifier))
            if len(set(zip(sources, cells, strict=True))) > len(set(sources))
            if qualifier != table.find("class") or min(_group_sizes(table, [qualifier, title, *by])) > 2
        ),
        title,
    ]


def without_averages(table: Table, source: Sequence[str]) -> Table:
    """Leaves out the rows that average a group of sources, wherever they stand."""
    if not source:
        return table
    table = filled_down(table, source)
    labels = table.texts(source[-1], allow_empty=True)
    kept = [row for row, label in enumerate(labels) if name_key(label).rstrip(":") not in TOTALS]
    if len(kept) in (0, len(table)):
        return table
    left_out = dict.fromkeys(label for label in labels if name_key(label).rstrip(":") in TOTALS)
    return with_note(keep_rows(table, kept), f"summary rows are left out: {some_of(left_out)}")


def _labels(table: Table, title: str) -> list[str]:
    return filled_down(table, [title]).texts(title, allow_empty=True)


def _spans_curves(table: Table, title: str, by: Sequence[str]) -> bool:
    """Whether its values repeat as a source's would: on three rows for each encoder, or more."""
    return all(_labels(table, title)) and 3 * len(_group_sizes(table, [title, *by])) <= len(table)


def _group_sizes(table: Table, titles: Sequence[str]) -> list[int]:
    return list(Counter(zip(*(_labels(table, title) for title in titles), strict=True)).values())


def _read_file(path: str, request: Request) -> Table:
    if is_saved_by_us(path):
        return read_score_table(path, (), sheet=next(iter(request.sheets), None))
    grids, expected = read_grids(path, request.expected), request.expected
    pairs = _anchor_and_test_sheets(grids, expected)
    titles = list(request.sheets)
    if len(titles) == 1 and titles[0] not in grids:
        titles = pairs.get(name_key(titles[0]), titles)
    if titles:
        return _read_sheets({title: choose_sheet(grids, expected, title) for title in titles}, request)
    if unfolded := {title: table for title, grid in grids.items() if (table := _unfolded(grid, request))}:
        # A template has the anchor's figures in every sheet, and the test's only in those that were run.
        title = max(unfolded, key=lambda own: len(set(unfolded[own].texts(ENCODER_COLUMN))))
        return _noting_others(unfolded[title], [title], [own for own in unfolded if own != title])
    if pairs:
        titles, *others = pairs.values()
        table = _read_sheets({title: grids[title] for title in titles}, request)
        return _noting_others(table, titles, [title for pair in others for title in pair])
    return _read_sheets({"": choose_sheet(grids, expected, None)}, request)


def _unfolded(grid: Grid, request: Request) -> Table | None:
    return unfold(grid, request.rate, set(map(name_key, request.metrics)))


def _read_sheets(grids: Mapping[str, Grid], request: Request) -> Table:
    tables = []
    for title, grid in grids.items():
        table = _unfolded(grid, request)
        if table is not None and len(grids) > 1:
            raise UsageError(
                f"the sheet {title!r} has its encoders side by side: compare one sheet at a time"
            )
        if table is None:
            table = with_shared_notes(without_summary_rows(grid.table(request.expected)))
        elif not table.rows:
            raise InputError(f"{grid.name} has no rows of values")
        if len(grids) > 1:
            table = with_column(table, ENCODER_COLUMN, [title] * len(table))
            table = replace(table, origins=(f"{grid.name}, sheet {title!r}",) * len(table))
        tables.append(table)
    return stack(tables)


def _anchor_and_test_sheets(grids: Mapping[str, Grid], expected: Collection[str]) -> dict[str, list[str]]:
    """Titles such as Anchor-RA and Test-RA, by the key of their condition, if both sheets have figures."""
    roles: dict[str, dict[bool, str]] = {}
    for title, grid in grids.items():
        match = _ROLE_IN_TITLE.fullmatch(title.strip())
        if match and len(grid.rows) > 2 and best_match(grid.rows, expected) > 1:
            roles.setdefault(name_key(match[2] or ""), {})[bool(match[1])] = title
    return {condition: [own[True], own[False]] for condition, own in roles.items() if len(own) == 2}


def _noting_others(table: Table, read: Sequence[str], others: Sequence[str]) -> Table:
    if not others:
        return table
    shown = " and ".join(map(repr, read))
    return with_note(table, f"of {table.name}, only {shown} was read; --sheet chooses {some_of(others)}")
