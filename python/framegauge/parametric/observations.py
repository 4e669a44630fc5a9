"""Reads the table that models are fitted to: settings and content, with the MOS of each row."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framegauge.errors import UsageError
from framegauge.parametric import units
from framegauge.parametric.forms import class_of_activity
from framegauge.parametric.quantities import QUANTITIES, Floats, Inputs, read_names, read_sizes
from framegauge.tables import Table, TableSource, name_key, read_table
from framegauge.tables.bit_rates import BIT_RATE_COLUMNS, read_bit_rates
from framegauge.tables.tidying import without_summary_rows
from framegauge.video.sizes import SIZE_FORMS, parse_size

_COLUMNS = {
    "mos": ("mos", "score"),
    "bitrate": BIT_RATE_COLUMNS,
    "fps": ("fps", "frame_rate"),
    "size": ("size", "resolution", "coded_size"),
    "display": ("display", "display_size"),
    "sad": ("sad", "activity"),
    "ti": ("ti_mean", "ti"),
    "loss": ("loss", "packet_loss"),
    "codec": ("codec",),
    "content_class": ("content_class", "class"),
    "content": ("content", "source", "src", "reference", "clip", "sequence"),
}
_SIDES = {"size": ("width", "height"), "display": ("display_width", "display_height")}


@dataclass(frozen=True)
class Observations:
    inputs: Inputs
    """The columns that the table has, as models take them."""
    mos: Floats
    contents: NDArray[Any]
    """Rows of the same source have the same value."""
    classes_by_sad: bool

    def __len__(self) -> int:
        return len(self.mos)

    def select(self, rows: NDArray[np.bool_]) -> "Observations":
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return Observations(inputs, self.mos[rows], self.contents[rows], self.classes_by_sad)

    def group_by(self, names: Iterable[str]) -> NDArray[np.intp]:
        """A number for each row, the same where the content and these inputs are."""
        columns = [self.contents, *(self.inputs[name] for name in names)]
        codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
        return np.unique(codes, axis=0, return_inverse=True)[1].ravel()


def read_observations(source: TableSource, display: object) -> tuple[Table, Observations]:
    expected = [name for names in _COLUMNS.values() for name in names]
    table = without_summary_rows(read_table(source, expect=expected))
    mos_column, bitrate_column, _ = (table.require(*_COLUMNS[name]) for name in ("mos", "bitrate", "fps"))
    mos = table.numbers(mos_column)
    _refuse_first(table, mos_column, (mos < 1) | (mos > 5), "is not a MOS from 1 to 5")
    inputs: Inputs = {"bitrate": _read_bit_rates(table, bitrate_column)}
    for name in ("fps", "sad", "ti", "loss"):
        if column := table.find(*_COLUMNS[name]):
            inputs[name] = _read_quantity(table, column, name)
    for name in _SIDES:
        if (pixels := _read_pixels(table, name)) is not None:
            inputs[name] = pixels
    if display is not None:
        sides = read_sizes(display, "display")
        if "display" in inputs or sides.ndim > 1:
            raise UsageError("give the display size once: as a column, or as one size for the whole table")
        inputs["display"] = np.full(len(table), float(sides.prod()))
    for name, spell in (("codec", units.codec_name), ("content_class", name_key)):
        if column := table.find(*_COLUMNS[name]):
            inputs[name] = read_names(table.texts(column), spell)
    by_sad = "content_class" not in inputs and "sad" in inputs
    if by_sad:
        inputs["content_class"] = class_of_activity(inputs["sad"])
    return table, Observations(inputs, mos, _read_contents(table, inputs), by_sad)


def _read_contents(table: Table, inputs: Inputs) -> NDArray[Any]:
    if column := table.find(*_COLUMNS["content"]):
        return read_names(table.texts(column), str.casefold)
    return inputs.get("sad", inputs.get("ti", np.zeros(len(table))))


def _read_bit_rates(table: Table, column: str) -> Floats:
    values = read_bit_rates(table, column)
    _refuse_first(table, column, values <= 0, "must be above zero")
    if np.median(values) < units.SMALLEST_LIKELY_BIT_RATE:
        problem = "is too little for video in bit/s; head the column `bitrate (kbit/s)` or `bitrate (Mbit/s)`"
        _refuse_first(table, column, values < units.SMALLEST_LIKELY_BIT_RATE, problem)
    # One rate of 1500 among others of 800k has lost its unit, and would bend the whole fit.
    _refuse_first(
        table, column, values < np.median(values) / 500, "is far below the other bit rates: add its unit"
    )
    return values


def _read_quantity(table: Table, column: str, name: str) -> Floats:
    values = table.numbers(column, units=QUANTITIES[name].units)
    _refuse_first(table, column, QUANTITIES[name].invalid(values), f"must be {QUANTITIES[name].valid}")
    return values


def _read_pixels(table: Table, name: str) -> Floats | None:
    columns = [table.find(side) for side in _SIDES[name]]
    if all(columns):
        width, height = (_read_quantity(table, side, name) for side in _SIDES[name])
        return width * height
    column = table.find(*_COLUMNS[name])
    if column is None:
        return None
    sizes = [parse_size(text) for text in table.texts(column)]
    _refuse_first(table, column, np.array([s is None for s in sizes]), f"is not a size: write {SIZE_FORMS}")
    return np.array([size.pixels for size in sizes if size], dtype=np.float64)


def _refuse_first(table: Table, column: str, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        raise table.error(index, column, f"{table.texts(column)[index]!r} {problem}")
