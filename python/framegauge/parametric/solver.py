"""Least squares for a model's coefficients.

Each coefficient is drawn weakly towards its starting value, in proportion to the scatter that the fit leaves.
That keeps a few contents from driving it to extremes, and vanishes for exact data.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from framegauge.parametric.forms import Coefficients, Form, Term
from framegauge.parametric.observations import Observations
from framegauge.parametric.quantities import Floats

_FIRST_SCATTER = 0.3
_LEAST_SCATTER = 1e-4
_REFITS = 3
_GAIN_WORTH_A_STEP = 1e-5
# A coefficient must move the scores in a way of its own by this much, both in MOS for a change of one
# spread and as a share of all that it moves them. 59.94 against 60 frames/s stays below it.
_LEAST_EFFECT = 2e-3
_FURTHEST = 10.0  # spreads; keeps the exponentials finite


@dataclass(frozen=True)
class Solution:
    coefficients: dict[str, float]
    undetermined: list[str]


def solve(form: Form, terms: Sequence[Term], seen: Observations, fallback: Coefficients) -> Solution:
    """Fits `terms`. Those that the rows do not determine, and all others, take their `fallback` value."""
    problem = _Problem(form, [term for term in terms if term.spread], seen, dict(fallback))
    position, jacobian = problem.minimise(np.zeros(len(problem.terms)), _FIRST_SCATTER)
    determined = _independent_columns(jacobian)
    undetermined = [term.name for place, term in enumerate(problem.terms) if place not in determined]
    problem = replace(problem, terms=[problem.terms[place] for place in determined], scale=(1, 5))
    position = position[determined]
    scatter = _FIRST_SCATTER
    for _ in range(_REFITS if determined else 0):
        position, _jacobian = problem.minimise(position, scatter)
        scatter = max(float(np.sqrt(np.mean(problem.errors(position) ** 2))), _LEAST_SCATTER)
    return Solution(problem.coefficients(position), undetermined)


@dataclass(frozen=True)
class _Problem:
    """A position holds each term's distance from its start, in spreads."""

    form: Form
    terms: list[Term]
    seen: Observations
    fixed: dict[str, float]
    scale: tuple[float, float] = (-1e3, 1e3)
    """Predictions are cut to 1..5 only once they are near, because beyond the ends there is no slope."""

    def coefficients(self, position: Floats) -> dict[str, float]:
        return self.fixed | {
            term.name: float(term.start * np.exp(step) if term.positive else term.start + step)
            for term, distance in zip(self.terms, position, strict=True)
            for step in [distance * term.spread]
        }

    def errors(self, position: Floats) -> Floats:
        with np.errstate(all="ignore"):
            predicted = self.form.formula(self.coefficients(position), self.seen.inputs)
        return np.clip(np.nan_to_num(predicted, nan=1.0), *self.scale) - self.seen.mos

    def minimise(self, position: Floats, scatter: float) -> tuple[Floats, Floats]:
        """The best position, and the errors' Jacobian there."""
        from scipy.optimize import least_squares

        bounds = np.array([[_distance(term, term.low), _distance(term, term.high)] for term in self.terms])
        result = least_squares(
            lambda at: np.concatenate([self.errors(at), scatter * at]),
            position,
            bounds=bounds.T,
            ftol=_GAIN_WORTH_A_STEP,
        )
        return result.x, result.jac[: len(self.seen)]


def _distance(term: Term, value: float) -> float:
    if not np.isfinite(value):
        return float(np.sign(value) * _FURTHEST)
    return float((np.log(value / term.start) if term.positive else value - term.start) / term.spread)


def _independent_columns(jacobian: Floats) -> list[int]:
    kept: list[int] = []
    for place, column in enumerate(jacobian.T):
        earlier = jacobian[:, kept]
        own = np.linalg.norm(column - earlier @ np.linalg.lstsq(earlier, column)[0])
        if own > _LEAST_EFFECT * max(np.sqrt(len(column)), np.linalg.norm(column)):
            kept.append(place)
    return kept
