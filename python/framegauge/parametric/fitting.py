"""Fits models to a table, and compares them on content that they were not fitted to."""

import math
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from framegauge.errors import InputError, UsageError
from framegauge.output.files import PathName
from framegauge.output.json_document import write_document
from framegauge.parametric.forms import FORMS, Form
from framegauge.parametric.model import DOCUMENT_KIND, Model
from framegauge.parametric.observations import Observations, read_observations
from framegauge.parametric.quantities import Floats
from framegauge.parametric.training import ROWS_PER_COEFFICIENT, count_settings, train, view_for
from framegauge.tables import TableSource, name_key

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
    def of(cls, predicted: Floats, mos: Floats) -> "Accuracy":
        errors = predicted - mos
        pearson = float(np.corrcoef(predicted, mos)[0, 1]) if np.ptp(predicted) > 1e-9 else math.nan
        outside = float(np.mean(np.abs(errors) > _TOLERATED_ERROR * mos))
        return cls(pearson, float(np.sqrt(np.mean(errors**2))), outside)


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
) -> Fit:
    """Fits the named models, or all that the table has the columns for.

    The table needs `mos`, `bitrate` and `fps`, and `content` to tell the sources apart. Models may also need
    `sad` or `ti`, and `size` (or `width` and `height`). `display` stands in for a column of display sizes.
    """
    forms = _choose_forms(model)
    read, seen = read_observations(table, display)
    _require_information(seen, read.name)
    contents = len(np.unique(seen.contents))
    notes, models, refusals = list(read.notes), {}, []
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
        raise InputError(f"{name} cannot be fitted: its scores fall as the bit rate rises, as DMOS does")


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
    fitted = len(model.coefficients) - len(undetermined)
    settings, needed = count_settings(form, seen), max(_LEAST_ROWS, ROWS_PER_COEFFICIENT * fitted)
    if settings < needed:
        raise InputError(f"too few rows for {form.name}: {settings} different ones, and it needs {needed}")
    if undetermined:
        notes.append(f"the table does not determine {', '.join(undetermined)}; default values are kept")
    in_sample = Accuracy.of(model.evaluate(seen.inputs), seen.mos)
    return FittedModel(model, in_sample, _hold_out(form, seen), notes)


def _hold_out(form: Form, seen: Observations) -> Accuracy | None:
    folds = np.unique(seen.contents, return_inverse=True)[1] % _MOST_FOLDS
    if not folds.any():
        return None
    predicted = np.empty(len(seen))
    for fold in np.unique(folds):
        unseen = folds == fold
        predicted[unseen] = train(form, seen.select(~unseen), "")[0].evaluate(seen.select(unseen).inputs)
    return Accuracy.of(predicted, seen.mos)
