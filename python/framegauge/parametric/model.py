"""A formula with its coefficients and the conditions that they were fitted for, and its stored form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from framegauge.output.files import PathName
from framegauge.output.stored_document import load_document
from framegauge.parametric.forms import CODEC_PREFIX, FORMS, SLOW_RATE, Coefficients, Form
from framegauge.parametric.quantities import QUANTITIES, Floats, Inputs

DOCUMENT_KIND = "model"
FIVE_GRADES = (1.0, 5.0)


@dataclass(frozen=True)
class Model:
    name: str
    """The formula: joskowicz, scaled, ries, khan, ou or g1070."""
    description: str
    coefficients: dict[str, float]
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The lowest and highest value of each input that it was fitted on; sizes are pixel counts."""
    codecs: tuple[str, ...] = ()
    """The codecs that it was fitted on, if they are known."""
    classes: dict[str, dict[str, float]] = field(default_factory=dict)
    """For each class of content, the coefficients that take the place of the general ones."""
    classes_by_sad: bool = False
    """Whether the classes are bands of activity, and not the user's own."""
    scale: tuple[float, float] = FIVE_GRADES
    """The worst and the best score of the table that it was fitted to. Its predictions are on that scale."""

    @property
    def follows_source(self) -> bool:
        """Whether it measures the size and the frame rate against the source's."""
        return SLOW_RATE in self.coefficients

    @property
    def form(self) -> Form:
        return FORMS[self.name]

    def evaluate(self, inputs: Inputs) -> Floats:
        """MOS from 1 to 5 for inputs that have been checked; NaN where the model is undefined."""
        with np.errstate(all="ignore"):
            mos = self.form.formula(self.coefficients, inputs)
            for name, own in self.classes.items() if "content_class" in inputs else ():
                in_class = self.form.formula(self.coefficients | own, inputs)
                mos = np.where(inputs["content_class"] == name, in_class, mos)
        return np.asarray(np.clip(mos, 1, 5))

    def identity(self) -> dict[str, str]:
        return {"model": self.name, "description": self.description}

    def to_dict(self) -> dict[str, Any]:
        return {
            **self.identity(),
            "coefficients": dict(self.coefficients),
            "ranges": {name: list(limits) for name, limits in self.ranges.items()},
            "codecs": list(self.codecs),
            "classes": {name: dict(own) for name, own in self.classes.items()},
            "classes_by_sad": self.classes_by_sad,
            **({} if self.scale == FIVE_GRADES else {"scale": list(self.scale)}),
        }


def from_five_grades(mos: Any, scale: tuple[float, float]) -> Any:
    worst, best = scale
    return mos if scale == FIVE_GRADES else worst + (mos - 1) * (best - worst) / 4


def to_five_grades(scores: Floats, scale: tuple[float, float]) -> Floats:
    worst, best = scale
    return scores if scale == FIVE_GRADES else 1 + 4 * (scores - worst) / (best - worst)


def check_coefficients(form: Form, coefficients: Coefficients) -> None:
    """Raises ValueError unless these are all of the form's coefficients, with values that it can take."""
    terms = {term.name: term for term in form.terms}
    for name, value in coefficients.items():
        if name not in terms and not ("codec" in form.inputs and name.startswith(CODEC_PREFIX)):
            raise ValueError(f"{form.name} has no coefficient {name!r}; it has {', '.join(terms)}")
        if not math.isfinite(value):
            raise ValueError(f"the coefficient {name} must be a finite number")
        if name in terms and terms[name].positive and value <= 0:
            raise ValueError(f"the coefficient {name} must be above zero")
    if missing := [name for name, term in terms.items() if name not in coefficients and not term.optional]:
        raise ValueError(f"{form.name} has no value for {', '.join(missing)}")


def load_model(path: PathName) -> Model:
    return load_document(path, DOCUMENT_KIND, _from_dict)


def _from_dict(stored: Mapping[str, Any]) -> Model:
    if stored["model"] not in FORMS:
        raise ValueError(f"the model {stored['model']!r} is not one of {', '.join(FORMS)}")
    worst, best = map(float, stored.get("scale", FIVE_GRADES))
    if not 0 < abs(best - worst) < math.inf:
        raise ValueError(f"{worst:g} to {best:g} is not a scale")
    model = Model(
        name=stored["model"],
        description=str(stored["description"]),
        coefficients=_numbers(stored["coefficients"]),
        ranges={name: (float(low), float(high)) for name, (low, high) in stored["ranges"].items()},
        codecs=tuple(map(str, stored["codecs"])),
        classes={name: _numbers(own) for name, own in stored["classes"].items()},
        classes_by_sad=bool(stored["classes_by_sad"]),
        scale=(worst, best),
    )
    for own in ({}, *model.classes.values()):
        check_coefficients(model.form, model.coefficients | own)
    for name, (low, high) in model.ranges.items():
        if name not in QUANTITIES or QUANTITIES[name].invalid(np.array([low, high])).any() or low > high:
            raise ValueError(f"{low:g} to {high:g} is not a range of {name!r}")
    return model


def _numbers(stored: Mapping[str, Any]) -> dict[str, float]:
    return {
        name: float(value) if isinstance(value, int | float) else math.nan for name, value in stored.items()
    }
