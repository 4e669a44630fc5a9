"""Fitted curves, saved so that later scores can be turned into viewers' scores."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from numpy.typing import ArrayLike

from framegauge.errors import InputError
from framegauge.evaluation.curves import PARAMETERS, Curve
from framegauge.output.files import PathName
from framegauge.output.json_document import write_document
from framegauge.output.stored_document import load_document
from framegauge.tables import name_key

_KIND = "mapping"


@dataclass(frozen=True)
class MosMapping:
    target: str
    """What the curves predict: the name of the column that they were fitted to."""
    curves: dict[str, Curve]

    def apply(self, scores: Mapping[str, ArrayLike]) -> dict[str, Any]:
        """What each metric in `scores` predicts, if it has a curve. Values may be numbers or arrays.

        A score outside the range that its curve was fitted on is taken as the nearer end.
        """
        curves = {name_key(key): curve for key, curve in self.curves.items()}
        found = {key: self.curves.get(key) or curves.get(name_key(key)) for key in scores}
        if not any(found.values()):
            raise InputError(
                f"the mapping is for {', '.join(self.curves)}, and the scores have none of those"
            )
        try:
            return {key: curve(scores[key]) for key, curve in found.items() if curve}
        except (TypeError, ValueError) as error:
            raise InputError(f"scores must be numbers: {error}") from None

    def save(self, path: PathName) -> None:
        write_document(path, _KIND, asdict(self))


def load_mapping(path: PathName) -> MosMapping:
    """Opens a file written by `Evaluation.mapping.save` or `framegauge evaluate --save-mapping`."""
    return load_document(path, _KIND, _parse_mapping)


def _parse_mapping(stored: dict[str, Any]) -> MosMapping:
    curves = {key: _parse_curve(key, curve) for key, curve in stored["curves"].items()}
    if not curves:
        raise ValueError("it holds no curve")
    return MosMapping(str(stored["target"]), curves)


def _parse_curve(key: str, stored: dict[str, Any]) -> Curve:
    form = stored["form"]
    if form not in PARAMETERS:
        raise ValueError(f"the form {form!r} of {key} is not one of {', '.join(PARAMETERS)}")
    parameters = {name: float(stored["parameters"][name]) for name in PARAMETERS[form]}
    curve = Curve(form, parameters, float(stored["low"]), float(stored["high"]))
    is_finite = all(map(math.isfinite, (*parameters.values(), curve.high - curve.low)))
    if not (
        is_finite and curve.low < curve.high and (not form.startswith("logistic") or parameters["d"] > 0)
    ):
        raise ValueError(f"the curve of {key} has a figure that is out of range")
    return curve
