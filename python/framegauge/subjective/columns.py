"""Finds the part that each column of a table of votes plays."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from framegauge.choices import Names, choose, split_names
from framegauge.errors import InputError, UsageError
from framegauge.subjective.votes import Mask
from framegauge.tables import Table, TableSource, read_table
from framegauge.tables.numbers import parse_figure
from framegauge.tables.stacking import with_column
from framegauge.tables.tidying import MissingMarks, read_labels, without_summary_rows

USUAL_NAMES = {
    "subject": (
        "subject", "subject_id", "observer", "observer_id", "viewer", "rater", "participant", "user",
        "viewer_id", "rater_id", "participant_id", "user_id", "worker_id",
    ),
    "stimulus": (
        "stimulus", "stimulus_id", "pvs", "video", "video_name", "clip", "distorted", "file", "condition",
        "pvs_id", "file_name",
    ),
    "score": ("score", "vote", "rating", "opinion_score", "test_score", "difference"),
    "content": ("content", "scene", "source", "src", "src_id", "content_name"),
    "reference": ("is_reference", "hidden_reference", "reference", "ref"),
    "reference_score": ("reference_score", "ref_score"),
    "time": ("time", "seconds", "t", "time_s", "time_ms", "timestamp"),
    "repeat": ("repeat", "repetition"),
    "first": ("first", "condition_a", "stimulus_a", "condition_1", "stimulus_1", "a", "left"),
    "second": ("second", "condition_b", "stimulus_b", "condition_2", "stimulus_2", "b", "right"),
    "first_chosen": ("first_chosen", "is_a_selected", "a_selected", "a_wins"),
    "winner": ("winner", "choice", "chosen", "preferred", "selected"),
    "loser": ("loser",),
    "count": ("count",),
}  # fmt: skip

_NAMED_TOGETHER = ("subject", "stimulus", "content", "first", "second", "winner", "loser")
"""The roles that several columns may play together, as a source and a condition name a stimulus."""

TRUTH = {"1": True, "true": True, "yes": True, "y": True, "0": False, "false": False, "no": False, "n": False}


@dataclass
class VoteTable:
    table: Table
    given: Mapping[str, str]
    """The column that the user named for a role."""
    notes: list[str] = field(default_factory=list)
    parts: Mapping[str, list[str]] = field(default_factory=dict)
    """The columns that play a role together. For `score`, they are those of a wide table's votes."""
    missing: MissingMarks | None = None

    def find(self, role: str) -> str | None:
        if role in self.given:
            return self.table.require(self.given[role])
        taken = {self.table.find(name) for name in self.given.values()}
        found = (self.table.find(name) for name in USUAL_NAMES[role])
        return next((title for title in found if title is not None and title not in taken), None)

    def require(self, role: str) -> str:
        title = self.find(role)
        if title is None:
            raise InputError(
                f"{self.table.name} has no {role!r} column: name it with --{role.replace('_', '-')}; "
                f"the columns are {self.table.listed_columns}"
            )
        return title

    def texts(self, role: str) -> list[str] | None:
        """The cells of a column that the table may lack. None of them may be empty."""
        title = self.find(role)
        return None if title is None else self.labels(title)

    def labels(self, column: str) -> list[str]:
        return read_labels(self.table, [column], self.notes)

    def refuse_first(self, wrong: Mask | Sequence[bool], column: str, problem: str) -> None:
        """Raises about the first cell of `column` that is wrong, if any is."""
        for row in np.flatnonzero(wrong)[:1]:
            cell = self.table.texts(column, allow_empty=True)[row]
            raise self.table.error(row, column, f"{cell!r} {problem}")


def open_votes(
    source: TableSource,
    columns: Mapping[str, Names],
    ignore: Sequence[str],
    *,
    sheet: str | None,
    header: bool | None,
    missing: MissingMarks | None,
) -> VoteTable:
    asked = {choose(role, USUAL_NAMES, "kind of column"): names for role, names in columns.items()}
    usual = (name for names in USUAL_NAMES.values() for name in names if len(name) > 1)
    expect = [*(name for names in asked.values() for name in split_names(names)), *usual]
    table = without_summary_rows(read_table(source, expect=expect, sheet=sheet, header=header))
    ignored = {table.require(name) for name in ignore}
    if ignored:
        table = keep_columns(table, [title not in ignored for title in table.header])
    if not table.header:
        raise InputError(f"every column of {table.name} is ignored")
    notes, given, parts = list(table.notes), {}, {}
    for role, names in asked.items():
        is_one = isinstance(names, str) and table.find(names)
        titles = [table.require(name) for name in ([str(names)] if is_one else split_names(names) or [""])]
        if len(titles) == 1:
            given[role] = titles[0]
        elif role == "score":
            parts[role] = titles
        elif role in _NAMED_TOGETHER:
            parts[role], given[role] = titles, "/".join(titles)
            table = with_column(table, given[role], read_labels(table, titles, notes))
        else:
            raise UsageError(f"--{role.replace('_', '-')} takes one column")
    votes = VoteTable(table, given, notes, parts, missing)
    # VQEG's tables name a stimulus by its source (SRC) and its condition (HRC).
    if not votes.find("stimulus") and votes.find("content") and (condition := table.find("hrc", "hrc_id")):
        given["stimulus"] = condition
    return votes


def keep_columns(table: Table, wanted: Sequence[bool]) -> Table:
    places = np.flatnonzero(wanted).tolist()
    rows = tuple(tuple(row[place] for place in places) for row in table.rows)
    return replace(table, header=tuple(table.header[place] for place in places), rows=rows)


def plain_word(cell: str) -> str:
    """In lower case, and a number in its shortest spelling."""
    figure = parse_figure(cell)
    return f"{figure.value():g}" if figure and not figure.suffix else cell.lower()


def qualify(names: Sequence[str], contents: Sequence[str] | None) -> list[str]:
    """The stimuli's names, as CONTENT/NAME if any name stands for a condition that several contents share."""
    if (
        contents is None
        or max(Counter(name for name, _ in set(zip(names, contents, strict=True))).values()) < 2
    ):
        return list(names)
    return [f"{content}/{name}" for name, content in zip(names, contents, strict=True)]
