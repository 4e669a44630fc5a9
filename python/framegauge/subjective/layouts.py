"""Reads votes from a long table (a row for each vote) or a wide one (a grid of subjects and stimuli)."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.subjective.columns import USUAL_NAMES, VoteTable, is_one_of, qualify
from framegauge.subjective.scales import Scale, grade_of, with_grades
from framegauge.subjective.votes import Votes, number_labels
from framegauge.tables import Table
from framegauge.tables.numbers import parse_figure
from framegauge.tables.tidying import SUMMARIES

LAYOUTS = ("long", "wide")

_NUMBERINGS = ("id", "asset_id", "index", "name", "no", "column 1")
_PROPERTIES = (
    "sd", "ci", "hrc", "bitrate", "crf", "qp", "width", "height", "fps", "age", "session",
)  # fmt: skip
_ROLES_BESIDE_VOTES = ("subject", "stimulus", "content", "reference", "time", "repeat")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The cells that hold votes, and whose and what for each one is."""

    source: VoteTable
    columns: list[str]
    values: Doubles
    """By row and column; NaN for a missing vote."""
    subjects: list[str]
    stimuli: list[str]
    """This and `subjects` have an entry for each cell, row after row."""

    def check(self, scale: Scale) -> None:
        for column, values in zip(self.columns, self.values.T, strict=True):
            problem = f"is off the scale of {scale}: correct or empty the cell, or give --scale LOW:HIGH"
            self.source.refuse_first(scale.excludes(values), column, problem)

    def votes(self) -> Votes:
        (stimuli, stimulus), (subjects, subject) = number_labels(self.stimuli), number_labels(self.subjects)
        rows = np.repeat(np.arange(len(self.values)), len(self.columns))
        values = self.values.ravel()
        return Votes(stimuli, subjects, stimulus, subject, values, rows).keep(~np.isnan(values))


def read_sheet(source: VoteTable, layout: str | None, *, timed: bool) -> Sheet:
    """In a `timed` table, rows are moments, and the stimulus needs no name if there is only one."""
    has_both = source.find("subject") and (timed or source.find("stimulus"))
    if layout == "long" or (layout is None and (has_both or source.find("score"))):
        sheet = _read_long(source, timed)
    else:
        sheet = _read_wide(source, timed, guessed=layout is None)
    if np.isnan(sheet.values).all():
        raise InputError(f"{source.table.name} holds no votes")
    return sheet


def _read_long(source: VoteTable, timed: bool) -> Sheet:
    subjects, column = source.labels(source.require("subject")), source.require("score")
    stimuli = _stimuli(source, source.find("stimulus") if timed else source.require("stimulus"))
    return Sheet(source, [column], _values(source.table, [column]), subjects, stimuli)


def _read_wide(source: VoteTable, timed: bool, *, guessed: bool) -> Sheet:
    by_subject = source.find("subject")
    names = _number_repeated_headings(source)
    label = by_subject or source.find("stimulus") or (None if timed else _guess_label(source.table))
    columns = _vote_columns(source, names, label)
    table = source.table
    if label is None and not timed:
        labels = [f"row {number}" for number in table.row_numbers]
    else:
        labels = source.labels(by_subject) if by_subject else _stimuli(source, label)
    # A long table whose headings are unknown looks like this, and its subjects' numbers like votes.
    may_be_long = label is None or (len(columns) < 3 and len(set(labels)) < len(labels))
    if not columns or (guessed and not timed and may_be_long):
        raise InputError(
            f"cannot tell where the votes are in {table.name}: name its columns with --subject, --stimulus "
            f"and --score, or give --layout wide; the columns are {', '.join(map(repr, table.header))}"
        )
    down = [name for name in labels for _ in columns]
    across = [names[column] for column in columns] * len(table)
    source.notes.append(
        f"read as a wide table, with a column for each {'stimulus' if by_subject else 'subject'}: "
        + some_of(columns)
    )
    subjects, stimuli = (down, across) if by_subject else (across, down)
    return Sheet(source, columns, _values(table, columns), subjects, stimuli)


def _number_repeated_headings(source: VoteTable) -> dict[str, str]:
    """Gives the columns of repeated votes distinct headings, and returns the name behind each heading."""
    seen: Counter[str] = Counter()
    names = {}
    for title in source.table.header:
        seen[title] += 1
        names[title if seen[title] == 1 else f"{title} #{seen[title]}"] = title
    source.table = replace(source.table, header=tuple(names))
    return names


def _guess_label(table: Table) -> str | None:
    """The column that names a wide table's rows: the first of text, or the first if unlike votes."""
    for title in table.header:
        if _is_text(table, title) and all(table.texts(title, allow_empty=True)):
            return title
    first = table.header[0]
    is_unique = len(set(table.texts(first, allow_empty=True))) == len(table)
    return first if is_unique or is_one_of(first, _NUMBERINGS) else None


def _vote_columns(source: VoteTable, names: dict[str, str], label: str | None) -> list[str]:
    roles = {label, *(source.find(role) for role in _ROLES_BESIDE_VOTES)}
    others = [title for title in source.table.header if title not in roles]
    not_votes = (*SUMMARIES, *_NUMBERINGS, *_PROPERTIES, *USUAL_NAMES["stimulus"])
    skipped = [
        title for title in others if is_one_of(names[title], not_votes) or _is_text(source.table, title)
    ]
    if skipped:
        source.notes.append(f"columns not taken for votes: {some_of(skipped)}")
    return [title for title in others if title not in skipped]


def _is_text(table: Table, column: str) -> bool:
    figures = (parse_figure(grade_of(cell)) for cell in table.texts(column, allow_empty=True))
    return not any(figure and not figure.suffix for figure in figures)


def _stimuli(source: VoteTable, column: str | None) -> list[str]:
    table, contents = source.table, source.texts("content")
    if column is None:
        return contents or [PurePath(table.name).stem if table.path else "stimulus"] * len(table)
    return qualify(source.labels(column), contents)


def _values(table: Table, columns: list[str]) -> Doubles:
    graded = with_grades(table, columns)
    return np.column_stack([graded.numbers(column, allow_empty=True) for column in columns])
