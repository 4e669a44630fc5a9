"""Reads the table that models are fitted to: settings and content, with the MOS of each row."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framegauge.choices import some_of
from framegauge.errors import UsageError
from framegauge.parametric import units
from framegauge.parametric.fit_columns import Column, FitColumns
from framegauge.parametric.forms import class_of_activity
from framegauge.parametric.model import FIVE_GRADES, to_five_grades
from framegauge.parametric.quantities import QUANTITIES, Floats, Inputs, read_names, read_sizes
from framegauge.results.score_table import CODED_SIZE_COLUMN
from framegauge.tables import name_key
from framegauge.tables.bit_rates import read_bit_rates
from framegauge.tables.numbers import parse_figure
from framegauge.tables.tidying import clean_label, likeness
from framegauge.video.sizes import SIZE_FORMS, parse_size

_SIDES = {"size": ("width", "height"), "display": ("display_width", "display_height")}
_USUAL_SCALES = ((0.0, 1.0), (0.0, 5.0), (0.0, 10.0), (0.0, 100.0))
_OVERSHOOT = 0.1
"""Scores from which the subjects' biases were removed may pass the scale's ends by this share of it."""


@dataclass(frozen=True)
class Observations:
    inputs: Inputs
    """The columns that the table has, as models take them."""
    mos: Floats
    contents: NDArray[Any]
    """Rows of the same source have the same value."""
    classes_by_sad: bool
    scale: tuple[float, float] = FIVE_GRADES
    """Of the table's scores. `mos` has them on 1 to 5."""

    def __len__(self) -> int:
        return len(self.mos)

    def select(self, rows: NDArray[np.bool_]) -> "Observations":
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return replace(self, inputs=inputs, mos=self.mos[rows], contents=self.contents[rows])

    def group_by(self, names: Iterable[str]) -> NDArray[np.intp]:
        """A number for each row, the same where the content and these inputs are."""
        columns = [self.contents, *(self.inputs[name] for name in names)]
        codes = np.column_stack([np.unique(column, return_inverse=True)[1] for column in columns])
        return np.unique(codes, axis=0, return_inverse=True)[1].ravel()


def read_observations(
    columns: FitColumns, display: object, scale: tuple[float, float] | None, rate_unit: str | None
) -> Observations:
    mos, scale = _read_mos(columns.require("mos"), scale, columns.notes)
    inputs: Inputs = {"bitrate": _read_bit_rates(columns.require("bitrate"), rate_unit)}
    for name in ("fps", "source_fps", "sad", "ti", "loss"):
        given = columns.given.get(name, "")
        if parse_figure(given) and not columns.named(given):  # one value for the whole table
            inputs[name] = np.full(len(columns), QUANTITIES[name].read(given))
        elif column := columns.require(name) if name == "fps" else columns.find(name):
            inputs[name] = _read_quantity(column, name)
    for name in _SIDES:
        if (pixels := _read_pixels(columns, name)) is not None:
            inputs[name] = pixels
    if display is not None:
        sides = read_sizes(display, "display")
        if "display" in inputs or sides.ndim > 1:
            raise UsageError("give the display size once: as a column, or as one size for the whole table")
        inputs["display"] = np.full(len(columns), float(sides.prod()))
    for name, spell in (("codec", units.codec_name), ("content_class", name_key)):
        if column := columns.find(name):
            inputs[name] = read_names(column.texts(), spell)
    by_sad = "content_class" not in inputs and "sad" in inputs
    if by_sad:
        inputs["content_class"] = class_of_activity(inputs["sad"])
    return Observations(inputs, mos, _read_contents(columns, inputs), by_sad, scale)


def _read_mos(
    column: Column, given: tuple[float, float] | None, notes: list[str]
) -> tuple[Floats, tuple[float, float]]:
    scores = column.table.numbers(column.title)
    scale = given or _likely_scale(scores)
    if given is None and scale != FIVE_GRADES:
        notes.append(
            f"the scores are taken to be on a scale of {scale[0]:g} to {scale[1]:g}, and the model predicts "
            "on it; --scale WORST:BEST sets another"
        )
    mos = to_five_grades(scores, scale)
    problem = f"is not a MOS from {scale[0]:g} to {scale[1]:g}: correct it, or give --scale WORST:BEST"
    column.refuse_first(_off_scale(mos), problem)
    return mos, scale


def _likely_scale(scores: Floats) -> tuple[float, float]:
    """Five grades if nearly all scores fit them, so that the rest are mistakes."""
    if _off_scale(scores).mean() <= 0.15 and scores.max() > 1.5:
        return FIVE_GRADES
    usual = (scale for scale in _USUAL_SCALES if scale[0] <= scores.min() and scores.max() <= scale[1])
    return next(usual, (float(scores.min()), float(scores.max()) + (np.ptp(scores) == 0)))


def _off_scale(mos: Floats) -> NDArray[np.bool_]:
    return np.abs(mos - 3) > 2 + 4 * _OVERSHOOT


def _read_contents(columns: FitColumns, inputs: Inputs) -> NDArray[Any]:
    """Names that look alike are merged: a content that is split in two would help to predict itself."""
    column = columns.find("content")
    if column is None:
        return inputs.get("sad", inputs.get("ti", np.zeros(len(columns))))
    names, spellings = column.texts(), dict[str, list[str]]()
    for name in dict.fromkeys(names):
        spellings.setdefault(likeness(clean_label(name)), []).append(repr(name))
    if merged := [" and ".join(own) for own in spellings.values() if len(own) > 1]:
        columns.notes.append(f"these names were taken for one content: {some_of(merged)}")
    return read_names(names, lambda name: likeness(clean_label(name)))


def _read_bit_rates(column: Column, unit: str | None) -> Floats:
    values = read_bit_rates(*column, unit=unit)
    column.refuse_first(values <= 0, "must be above zero")
    if np.median(values) < units.SMALLEST_LIKELY_BIT_RATE:
        column.refuse_first(
            values < units.SMALLEST_LIKELY_BIT_RATE,
            "is too little for video in bit/s; give --rate-unit kbit/s or Mbit/s, "
            "or head the column `bitrate (kbit/s)`",
        )
    # One rate of 1500 among others of 800k has lost its unit, and would bend the whole fit.
    column.refuse_first(values < np.median(values) / 500, "is far below the other bit rates: add its unit")
    return values


def _read_quantity(column: Column, name: str) -> Floats:
    values = column.table.numbers(column.title, units=QUANTITIES[name].units)
    column.refuse_first(QUANTITIES[name].invalid(values), f"must be {QUANTITIES[name].valid}")
    return values


def _read_pixels(columns: FitColumns, name: str) -> Floats | None:
    (width, height), column = map(columns.find, _SIDES[name]), columns.find(name)
    # In saved results, `width` and `height` are those of the reference.
    is_preferred = column and (name in columns.given or column.title == CODED_SIZE_COLUMN)
    if width and height and not is_preferred:
        return _read_quantity(width, name) * _read_quantity(height, name)
    if (column := column or height) is None:
        return None
    texts = column.texts()
    if any(text.isdigit() for text in texts):
        columns.notes.append(f"the numbers in {column.title!r} were taken for the heights of 16:9 pictures")
    sizes = [parse_size(f"{text}p" if text.isdigit() else text) for text in texts]
    column.refuse_first(np.array([size is None for size in sizes]), f"is not a size: write {SIZE_FORMS}")
    return np.array([size.pixels for size in sizes if size], dtype=np.float64)
