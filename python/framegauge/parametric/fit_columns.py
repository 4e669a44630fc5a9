"""Finds the columns that `fit` needs, in its table and in those that are joined to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from framegauge.choices import Names, choose, some_of
from framegauge.errors import InputError, UsageError
from framegauge.results.score_table import CODED_SIZE_COLUMN, read_score_table
from framegauge.tables import Table, TableSource
from framegauge.tables.bit_rates import BIT_RATE_COLUMNS
from framegauge.tables.joining import join_rows
from framegauge.tables.numbers import is_missing
from framegauge.tables.tidying import MissingMarks, filled_down, keep_rows, without_marks

USUAL_NAMES = {
    "mos": ("mos", "score", "mos_score", "mean_opinion_score", "subjective_score"),
    "bitrate": BIT_RATE_COLUMNS,
    "fps": ("fps", "frame_rate", "video_frame_rate"),
    "source_fps": ("source_fps", "src_fps", "source_frame_rate"),
    "size": (CODED_SIZE_COLUMN, "size", "resolution", "coded_size"),
    "width": ("width", "video_width"),
    "height": ("height", "video_height"),
    "display": ("display", "display_size"),
    "display_width": ("display_width",),
    "display_height": ("display_height",),
    "sad": ("sad", "activity"),
    "ti": ("ti_mean", "ti"),
    "loss": ("loss", "packet_loss"),
    "codec": ("codec", "video_codec"),
    "content_class": ("content_class", "class"),
    "content": ("content", "source", "src", "reference", "clip", "sequence"),
}
_MEASURED_ON_EACH_ROW = ("mos", "bitrate")


class Column(NamedTuple):
    table: Table
    title: str

    def texts(self) -> list[str]:
        return self.table.texts(self.title)

    def refuse_first(self, wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise self.table.error(row, self.title, f"{self.texts()[row]!r} {problem}")


@dataclass
class FitColumns:
    tables: list[Table]
    """The first is the main one, and the rows of the others are in its order."""
    given: Mapping[str, str]
    """The column that the user named for a role."""
    notes: list[str]

    def __len__(self) -> int:
        return len(self.tables[0])

    def find(self, role: str) -> Column | None:
        if role in self.given:
            found = self.named(self.given[role])
            if found is None:
                raise self._lacks(self.given[role], None)
            return found
        taken = {column.title for column in map(self.named, self.given.values()) if column}
        columns = map(self.named, USUAL_NAMES[role])
        return next((column for column in columns if column and column.title not in taken), None)

    def require(self, role: str) -> Column:
        if (column := self.find(role)) is None:
            raise self._lacks(USUAL_NAMES[role][0], f"--{role}")
        return column

    def named(self, name: str) -> Column | None:
        return next((Column(table, title) for table in self.tables if (title := table.find(name))), None)

    def keep(self, rows: Sequence[int], reason: str) -> None:
        if not rows:
            raise InputError(f"every row of {self.tables[0].name} is left out for having {reason}")
        if left_out := sorted(set(range(len(self))).difference(rows)):
            numbers = (self.tables[0].row_numbers[row] for row in left_out)
            self.notes.append(f"left out for having {reason}: row {some_of(numbers)}")
            self.tables = [keep_rows(table, rows) for table in self.tables]

    def _lacks(self, name: str, flag: str | None) -> InputError:
        others = "".join(f", and those of {own.name} are {own.listed_columns}" for own in self.tables[1:])
        remedy = f". Name it with {flag}, or add the table that has it with --join" if flag else ""
        return InputError(f"{self.tables[0].lacks(name)}{others}{remedy}")


def open_columns(
    source: TableSource,
    joined: Sequence[TableSource],
    columns: Mapping[str, str],
    *,
    on: Names | None,
    sheet: str | None,
    missing: MissingMarks | None,
) -> FitColumns:
    """Rows without a match in a joined table, or without a MOS, are left out with a note."""
    if on and not joined:
        raise UsageError("--on says how to match the rows of --join, which is not given")
    given = {choose(role, USUAL_NAMES, "kind of column"): str(name) for role, name in columns.items()}
    expected = [*given.values(), *(name for names in USUAL_NAMES.values() for name in names)]
    labels = [n for role, names in USUAL_NAMES.items() if role not in _MEASURED_ON_EACH_ROW for n in names]
    labels += [name for role, name in given.items() if role not in _MEASURED_ON_EACH_ROW]

    def read(table_source: TableSource, sheet: str | None) -> Table:
        table = read_score_table(table_source, expected, sheet=sheet)
        return filled_down(table, filter(table.find, labels))

    table = read(source, sheet)
    found = FitColumns([table], given, list(table.notes))
    for other in (read(own, None) for own in joined):
        # A table of contents serves many rows, but a table of scores must have a row for each.
        has_scores = other.find(*([given["mos"]] if "mos" in given else USUAL_NAMES["mos"]))
        join = join_rows(found.tables[0], other, on, shared_rows=not has_scores)
        found.notes += [*other.notes, join.note]
        found.tables.append(keep_rows(other, join.places))
        found.keep([row for row, place in enumerate(join.places) if place >= 0], f"no match in {other.name}")
    home, title = found.require("mos")
    cells = without_marks(home, [title], missing).texts(title, allow_empty=True)
    found.keep([row for row, cell in enumerate(cells) if not is_missing(cell)], "no MOS")
    return found
