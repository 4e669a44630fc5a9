"""Reads a user's choice of model: `scaled`, `g1070:set=1`, `khan:a1=2:a2=0.02:a3=0.7` or a fitted file."""

import math
import os
from dataclasses import replace
from typing import Protocol, TypeAlias, runtime_checkable

from framegauge.choices import split_settings
from framegauge.errors import UsageError
from framegauge.output.files import PathName
from framegauge.parametric.forms import SLOW_RATE
from framegauge.parametric.model import Model, check_coefficients, load_model
from framegauge.parametric.presets import G1070_SETS, PRESETS
from framegauge.tables import name_key


@runtime_checkable
class _HoldsModel(Protocol):
    @property
    def model(self) -> Model: ...


ModelChoice: TypeAlias = PathName | Model | _HoldsModel


class _Unchosen(str):
    """The default's name, in a form that can be told from the same name given by a caller."""


DEFAULT_MODEL = _Unchosen("joskowicz")
# A list of all the coefficients that was written before these were added still describes a whole model.
_ADDED_LATER = {SLOW_RATE, "codec_av1", "codec_vvc"}


def is_chosen(choice: ModelChoice | None) -> bool:
    return choice is not None and not isinstance(choice, _Unchosen)


def choose_model(choice: ModelChoice) -> Model:
    if isinstance(choice, _HoldsModel):
        choice = choice.model
    if isinstance(choice, Model):
        return choice
    if isinstance(choice, str):
        name, assignments = split_settings(choice)
        if name_key(name) in PRESETS:
            return _adjusted(PRESETS[name_key(name)], assignments)
    if isinstance(choice, str | os.PathLike) and os.path.exists(choice):
        return load_model(choice)
    raise UsageError(f"the model {str(choice)!r} is neither a file nor one of {', '.join(PRESETS)}")


def _adjusted(model: Model, assignments: list[tuple[str, str]]) -> Model:
    texts = {key.lower(): value for key, value in assignments}
    if model.name == "g1070" and "set" in texts:
        sets = {str(number): preset for number, preset in G1070_SETS.items()}
        number = texts.pop("set")
        if number not in sets:
            raise UsageError(f"g1070 has no set {number!r}; its sets are {', '.join(sets)}")
        model = sets[number]
    missing = [term.name for term in model.form.terms if term.name not in model.coefficients]
    if missing and not texts:
        example = ":".join([model.name, *(f"{name}=..." for name in missing)])
        raise UsageError(
            f"{model.name} has no published coefficients: fit them to a table with `framegauge fit`, "
            f"or give them as {example}"
        )
    if not texts:
        return model
    given = {name: _number(text) for name, text in texts.items()}
    try:
        check_coefficients(model.form, model.coefficients | given)
    except ValueError as error:
        raise UsageError(str(error)) from None
    if given.keys() >= model.coefficients.keys() - _ADDED_LATER:
        return Model(model.name, "your coefficients", given)
    return replace(
        model, description=f"with your {', '.join(given)}", coefficients=model.coefficients | given
    )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
