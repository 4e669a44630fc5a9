"""Reads votes from a long table (a row for each vote) or a wide one (a grid of subjects and stimuli)."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.subjective.columns import VoteTable, qualify
from framegauge.subjective.scales import Scale, with_grades
from framegauge.subjective.vote_columns import guess_label, looks_like_pairs, stray_columns, vote_columns
from framegauge.subjective.votes import Votes, number_labels
from framegauge.tables.tidying import without_marks

LAYOUTS = ("long", "wide", "transposed")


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
            problem = (
                f"is off the scale of {scale}: correct the cell, give --scale LOW:HIGH, "
                "or give --missing MARK if it stands for no vote"
            )
            self.source.refuse_first(scale.excludes(values), column, problem)

    def votes(self) -> Votes:
        (stimuli, stimulus), (subjects, subject) = number_labels(self.stimuli), number_labels(self.subjects)
        rows = np.repeat(np.arange(len(self.values)), len(self.columns))
        values = self.values.ravel()
        return Votes(stimuli, subjects, stimulus, subject, values, rows).keep(~np.isnan(values))


def read_sheet(source: VoteTable, layout: str | None, *, timed: bool) -> Sheet:
    """In a `timed` table, rows are moments, and the stimulus needs no name if there is only one."""
    has_both = source.find("subject") and (timed or source.find("stimulus"))
    is_long = "score" not in source.parts and (has_both or source.find("score"))
    if layout is None and not timed and not source.find("score") and looks_like_pairs(source):
        raise InputError(
            f"{source.table.name} looks like a pair comparison: name its sides with --first and --second, "
            f"and the choice with --winner or --first-chosen; the columns are {source.table.listed_columns}"
        )
    if layout == "long" or (layout is None and is_long):
        sheet = _read_long(source, timed)
    else:
        sheet = _read_wide(source, timed, layout)
    if np.isnan(sheet.values).all():
        raise InputError(f"{source.table.name} holds no votes")
    return sheet


def _read_long(source: VoteTable, timed: bool) -> Sheet:
    subjects, column = source.labels(source.require("subject")), source.require("score")
    stimuli = _stimuli(source, source.find("stimulus") if timed else source.require("stimulus"))
    return Sheet(source, [column], read_values(source, [column]), subjects, stimuli)


def _read_wide(source: VoteTable, timed: bool, layout: str | None) -> Sheet:
    names = _number_repeated_headings(source)
    table, is_listed = source.table, "score" in source.parts
    by_subject = bool(source.find("subject")) or layout == "transposed"
    label = source.find("subject") or (None if by_subject else source.find("stimulus"))
    if label is None and not timed:
        guess_notes: list[str] = []
        label = guess_label(table, guess_notes)
        label = None if label in source.parts.get("score", ()) else label
        source.notes += guess_notes if label else []
    kind = "stimulus" if by_subject else "subject"
    columns = vote_columns(source, names, label, of=kind)
    if label is None and not timed:
        labels = [f"row {number}" for number in table.row_numbers]
    else:
        labels = source.labels(label) if by_subject and label else _stimuli(source, label)
    repeats = 0 if timed or source.find("repeat") else len(labels) - len(set(labels))
    # A long table whose headings are unknown looks like this, and its subjects' numbers like votes.
    may_be_long = label is None or (
        repeats and (len(columns) < 3 or (by_subject and 2 * repeats >= len(labels)))
    )
    if not columns or (layout is None and not timed and not is_listed and may_be_long):
        raise InputError(
            f"cannot tell where the votes are in {table.name}: name its columns with --subject, --stimulus "
            "and --score, or give --layout wide (a row for each stimulus) or --layout transposed (a row for "
            f"each subject); the columns are {table.listed_columns}"
        )
    source.notes.append(f"read as a wide table, with a column for each {kind}: {some_of(columns)}")
    if repeats:
        source.notes.append(
            f"rows with the same {label!r} were taken for repeated votes; if other columns tell them apart, "
            f"list them all with --{'subject' if by_subject else 'stimulus'}"
        )
    values = read_values(source, columns)
    if not (by_subject or timed or is_listed) and (strays := stray_columns(columns, values)):
        source.notes.append(
            f"these columns do not follow the others: {some_of(strays)}; if they are not votes, give --ignore"
        )
    down = [name for name in labels for _ in columns]
    across = [names[column] for column in columns] * len(table)
    subjects, stimuli = (down, across) if by_subject else (across, down)
    return Sheet(source, columns, values, subjects, stimuli)


def _number_repeated_headings(source: VoteTable) -> dict[str, str]:
    """Gives the columns of repeated votes distinct headings, and returns the name behind each heading."""
    seen: Counter[str] = Counter()
    names = {}
    for title in source.table.header:
        seen[title] += 1
        names[title if seen[title] == 1 else f"{title} #{seen[title]}"] = title
    source.table = replace(source.table, header=tuple(names))
    return names


def _stimuli(source: VoteTable, column: str | None) -> list[str]:
    table, contents = source.table, source.texts("content")
    if column is None:
        return contents or [PurePath(table.name).stem if table.path else "stimulus"] * len(table)
    return qualify(source.labels(column), contents)


def read_values(source: VoteTable, columns: list[str]) -> Doubles:
    graded = with_grades(without_marks(source.table, columns, source.missing), columns)
    return np.column_stack([graded.numbers(column, allow_empty=True) for column in columns])
