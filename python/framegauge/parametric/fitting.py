"""Fits models to a table, and compares them on content that they were not fitted to."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from framegauge.choices import Names
from framegauge.errors import InputError, UsageError
from framegauge.output.files import PathName
from framegauge.output.json_document import write_document
from framegauge.parametric.fit_columns import open_columns
from framegauge.parametric.forms import FORMS, SLOW_RATE, Form
from framegauge.parametric.model import DOCUMENT_KIND, FIVE_GRADES, Model
from framegauge.parametric.observations import Observations, read_observations
from framegauge.parametric.quantities import Floats
from framegauge.parametric.training import ROWS_PER_COEFFICIENT, count_settings, train, view_for
from framegauge.tables import TableSource, name_key
from framegauge.tables.bit_rates import bit_rate_factor
from framegauge.tables.stacking import paths_in
from framegauge.tables.tidying import MissingMarks

_LEAST_ROWS = 8
_LEAST_BIT_RATES = 3
_LEAST_BIT_RATE_SPAN = 1.2
_MOST_FOLDS = 25
_TOLERATED_ERROR = 0.15


@dataclass(frozen=True)
class Accuracy:
    pearson: float
    rmse: float
    outside: float
    """The share of rows whose prediction is more than 15 % from their MOS."""

    @classmethod
    def of(cls, predicted: Floats, mos: Floats, scale: tuple[float, float] = FIVE_GRADES) -> "Accuracy":
        """Of scores from 1 to 5. The RMSE is given on `scale`."""
        errors = predicted - mos
        pearson = float(np.corrcoef(predicted, mos)[0, 1]) if np.ptp(predicted) > 1e-9 else math.nan
        outside = float(np.mean(np.abs(errors) > _TOLERATED_ERROR * mos))
        return cls(pearson, float(np.sqrt(np.mean(errors**2))) * abs(scale[1] - scale[0]) / 4, outside)


@dataclass(frozen=True)
class FittedModel:
    model: Model
    in_sample: Accuracy
    held_out: Accuracy | None
    """With each content predicted from the others; None if the table has only one."""
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        held_out = self.held_out and asdict(self.held_out)
        return self.model.to_dict() | {
            "in_sample": asdict(self.in_sample),
            "held_out": held_out,
            "notes": self.notes,
        }

    def save(self, path: PathName) -> None:
        """Writes the file that `predict` and `plan` take as their model."""
        write_document(path, DOCUMENT_KIND, self.to_dict())


@dataclass(frozen=True)
class Fit:
    models: dict[str, FittedModel]
    rows: int
    contents: int
    notes: list[str]

    @property
    def best(self) -> FittedModel:
        """The one with the lowest held-out RMSE."""
        return min(self.models.values(), key=lambda fitted: (fitted.held_out or fitted.in_sample).rmse)

    @property
    def model(self) -> Model:
        return self.best.model

    def save(self, path: PathName) -> None:
        """Saves the best model."""
        self.best.save(path)

    def to_dict(self) -> dict[str, Any]:
        models = {name: fitted.to_dict() for name, fitted in self.models.items()}
        counts = {"rows": self.rows, "contents": self.contents}
        return {"best": self.model.name, **counts, "models": models, "notes": self.notes}


def fit(
    table: TableSource,
    *,
    model: str | Iterable[str] | None = None,
    display: str | tuple[int, int] | None = None,
    columns: Mapping[str, str] | None = None,
    join: TableSource | None = None,
    on: Names | None = None,
    scale: str | Sequence[float] | None = None,
    rate_unit: str | None = None,
    missing: MissingMarks | None = None,
    sheet: str | None = None,
) -> Fit:
    """Fits the named models, or all that the table has the columns for.

    The table needs `mos`, `bitrate` and `fps`, and `content` to tell the sources apart. Models may also need
    `sad` or `ti`, and `size` (or `width` and `height`). `display` stands in for a column of display sizes.
    `columns` names those whose headings are not the usual ones, as in `{"mos": "rating"}`. `join` is a second
    table, or a list of files, with further columns; rows are matched on the columns that agree, or on those
    in `on`. `scale` is the worst and the best score. `rate_unit` is the bit rates' unit, such as `kbit/s`.
    `missing` is what stands for no score, and `sheet` chooses one of a workbook's.
    """
    forms = _choose_forms(model)
    if rate_unit is not None and bit_rate_factor(rate_unit) is None:
        raise UsageError(f"the bit rates' unit is {rate_unit!r}; expected bit/s, kbit/s or Mbit/s")
    joined: Sequence[TableSource] = [] if join is None else paths_in(join) or [join]
    found = open_columns(table, joined, columns or {}, on=on, sheet=sheet, missing=missing)
    seen = read_observations(found, display, None if scale is None else _parse_scale(scale), rate_unit)
    read = found.tables[0]
    _require_information(seen, read.name)
    contents = len(np.unique(seen.contents))
    notes, models, refusals = list(found.notes), {}, []
    if contents == 1:
        notes.append("nothing could be held out, because no `content` column tells two sources apart")
    for form in forms or FORMS.values():
        try:
            models[form.name] = _fit_one(form, seen, f"fitted to {os.path.basename(read.name)}")
        except InputError as error:
            refusals.append(str(error))
    if refusals and (forms or not models):
        raise InputError(f"{read.name}: {'; '.join(refusals)}")
    return Fit(models, len(seen), contents, notes + [f"left out: {refusal}" for refusal in refusals])


def _parse_scale(scale: str | Sequence[float]) -> tuple[float, float]:
    try:
        worst, best = map(float, re.split(r":|,|\.\.|(?<=\d)-", scale) if isinstance(scale, str) else scale)
    except (TypeError, ValueError):
        worst = best = math.nan
    if not 0 < abs(best - worst) < math.inf:
        raise UsageError(f"the scale is its worst and its best score, such as 0:100, not {scale!r}")
    return worst, best


def _choose_forms(choice: str | Iterable[str] | None) -> list[Form]:
    entries = [choice] if isinstance(choice, str) else choice or []
    names = [name.strip() for entry in entries for name in str(entry).split(",")]
    if [name_key(name) for name in names] == ["all"]:
        return []
    for name in names:
        if name_key(name) not in FORMS:
            raise UsageError(f"there is no model {name!r} to fit; the models are {', '.join(FORMS)}")
    return [FORMS[key] for key in dict.fromkeys(map(name_key, names))]


def _require_information(seen: Observations, name: str) -> None:
    bit_rates = seen.inputs["bitrate"]
    if len(seen) < _LEAST_ROWS:
        raise InputError(
            f"{name} has too few rows to fit: {len(seen)}, and at least {_LEAST_ROWS} are needed"
        )
    if np.ptp(seen.mos) == 0:
        raise InputError(f"{name} cannot be fitted: every row has the same MOS")
    if (
        len(np.unique(bit_rates)) < _LEAST_BIT_RATES
        or bit_rates.max() < _LEAST_BIT_RATE_SPAN * bit_rates.min()
    ):
        raise InputError(
            f"{name} cannot be fitted: it needs at least {_LEAST_BIT_RATES} clearly different bit rates"
        )
    if _trend_with_bit_rate(seen) < -0.5:
        raise InputError(
            f"{name} cannot be fitted: its scores fall as the bit rate rises, as DMOS does. "
            "If lower is better, put the worst score first, as in --scale 100:0"
        )


def _trend_with_bit_rate(seen: Observations) -> float:
    """The correlation of MOS with log bit rate among rows that differ in nothing else."""
    groups = seen.group_by(name for name in seen.inputs if name != "bitrate")
    rate, mos = (
        values - (np.bincount(groups, values) / np.bincount(groups))[groups]
        for values in (np.log(seen.inputs["bitrate"]), seen.mos)
    )
    return float(rate @ mos / max(math.sqrt((rate @ rate) * (mos @ mos)), 1e-9))


def _fit_one(form: Form, table: Observations, description: str) -> FittedModel:
    seen, notes = view_for(form, table)
    model, undetermined = train(form, seen, description)
    fitted = len(model.coefficients.keys() - {SLOW_RATE}) - len(undetermined)
    settings, needed = count_settings(form, seen), max(_LEAST_ROWS, ROWS_PER_COEFFICIENT * fitted)
    if settings < needed:
        raise InputError(f"too few rows for {form.name}: {settings} different ones, and it needs {needed}")
    if undetermined:
        notes.append(f"the table does not determine {', '.join(undetermined)}; default values are kept")
    in_sample = Accuracy.of(model.evaluate(seen.inputs), seen.mos, seen.scale)
    return FittedModel(model, in_sample, _hold_out(form, seen), notes)


def _hold_out(form: Form, seen: Observations) -> Accuracy | None:
    folds = np.unique(seen.contents, return_inverse=True)[1] % _MOST_FOLDS
    if not folds.any():
        return None
    predicted = np.empty(len(seen))
    for fold in np.unique(folds):
        unseen = folds == fold
        predicted[unseen] = train(form, seen.select(~unseen), "")[0].evaluate(seen.select(unseen).inputs)
    return Accuracy.of(predicted, seen.mos, seen.scale)
