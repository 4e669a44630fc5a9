"""From observations to one model: the inputs that it sees, its coefficients, and their classes."""

from dataclasses import replace

import numpy as np

from framegauge.errors import InputError
from framegauge.parametric.forms import CODEC_PREFIX, Form, Term
from framegauge.parametric.model import Model
from framegauge.parametric.observations import Observations
from framegauge.parametric.presets import SCALED
from framegauge.parametric.quantities import QUANTITIES
from framegauge.parametric.solver import solve
from framegauge.video.sizes import UHD

ROWS_PER_COEFFICIENT = 2
_COLUMN_WANTED = {"size": "width and height, or size", "display": "display, size, or width and height"}


def view_for(form: Form, seen: Observations) -> tuple[Observations, list[str]]:
    """The observations with every input of this form, and notes on what that took."""
    inputs, notes = dict(seen.inputs), []
    if "size" in form.inputs and "size" in inputs and "display" not in inputs:
        inputs["display"] = np.full(len(seen), float(UHD.pixels))
        notes.append(f"the table gives no display size, so {UHD} is assumed; --display sets it")
    if "size" in inputs or "display" in inputs:
        inputs.setdefault("size", inputs.get("display", np.empty(0)))
        inputs.setdefault("display", inputs["size"])
    if "codec" in form.inputs:
        inputs.setdefault("codec", np.full(len(seen), "h264"))
    if form.name == SCALED.name and "source_fps" not in inputs:
        content = np.unique(seen.contents, return_inverse=True)[1]
        highest = np.zeros(content.max() + 1)
        np.maximum.at(highest, content, inputs["fps"])
        inputs["source_fps"] = highest[content]
    inputs.setdefault("loss", np.zeros(len(seen)))
    if missing := [name for name in form.inputs if name not in inputs]:
        raise InputError(f"{form.name} needs a column for {_COLUMN_WANTED.get(missing[0], missing[0])}")
    ignored = [
        name
        for name in ("size", "codec", "loss")
        if name in inputs and name not in form.inputs and len(np.unique(inputs[name])) > 1
        if not (
            name == "size" and "display" in form.inputs and np.array_equal(inputs[name], inputs["display"])
        )
    ]
    if ignored:
        notes.append(f"takes no account of the {' or '.join(ignored)}, which the table varies")
    return replace(seen, inputs=inputs), notes


def train(form: Form, seen: Observations, description: str) -> tuple[Model, list[str]]:
    """The fitted model, and the coefficients that the observations left undetermined."""
    codecs = tuple(np.unique(seen.inputs["codec"]).tolist()) if "codec" in seen.inputs else ()
    terms = _terms(form, seen, codecs)
    fallback = {term.name: float(term.start) for term in terms}
    if form.name == SCALED.name:
        fallback |= {term.name: SCALED.coefficients[term.name] for term in form.terms}
    solution = solve(form, terms, seen, fallback)
    ranges = {
        name: (float(seen.inputs[name].min()), float(seen.inputs[name].max()))
        for name in form.inputs
        if name in QUANTITIES
    }
    classes = _train_classes(form, seen, solution.coefficients)
    by_sad = bool(classes) and seen.classes_by_sad
    return Model(
        form.name, description, solution.coefficients, ranges, codecs, classes, by_sad, seen.scale
    ), solution.undetermined


def count_settings(form: Form, seen: Observations) -> int:
    """How many rows differ in their content or in something that the model takes account of."""
    return int(seen.group_by(form.inputs).max()) + 1


def _terms(form: Form, seen: Observations, codecs: tuple[str, ...]) -> list[Term]:
    full_rate = float(seen.inputs["fps"].max())
    terms = [replace(term, start=full_rate) if term.name == "fmax" else term for term in form.terms]
    if "codec" in form.inputs:
        baseline = "h264" if "h264" in codecs else codecs[0]
        terms += [Term(CODEC_PREFIX + codec, 0.0, 0.0 if codec == baseline else 1.0) for codec in codecs]
    return terms


def _train_classes(form: Form, seen: Observations, general: dict[str, float]) -> dict[str, dict[str, float]]:
    if not form.by_class or "content_class" not in seen.inputs:
        return {}
    terms = [replace(term, start=general[term.name]) for term in form.terms if term.name in form.by_class]
    classes = {}
    for name in np.unique(seen.inputs["content_class"]).tolist():
        members = seen.select(seen.inputs["content_class"] == name)
        enough = count_settings(form, members) >= ROWS_PER_COEFFICIENT * len(terms)
        own = solve(form, terms, members, general).coefficients if enough else general
        classes[name] = {term.name: own[term.name] for term in terms}
    return classes
