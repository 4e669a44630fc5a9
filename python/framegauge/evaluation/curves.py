"""The monotonic curves that take a metric's score to the viewers' scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framegauge.arrays import Doubles

PARAMETERS = {
    "linear": ("a", "b"),
    "cubic": ("a", "b", "c", "d"),
    "logistic": ("a", "b", "c", "d"),
    "logistic5": ("a", "b", "c", "d", "e"),
}


@dataclass(frozen=True)
class Curve:
    """With x held to `low`..`high`, the scores it was fitted on, and u = (x - low) / (high - low):

    linear:    a + b·x
    cubic:     a + b·u + c·u² + d·u³
    logistic:  b + (a - b) / (1 + exp(-(x - c) / d))
    logistic5: the same + e·u
    """

    form: str
    parameters: dict[str, float]
    low: float
    high: float

    def __call__(self, score: ArrayLike) -> Any:
        """A float for a number, and an array for several. NaN stays NaN."""
        x = np.clip(np.asarray(score, dtype=np.float64), self.low, self.high)
        values = [self.parameters[name] for name in PARAMETERS[self.form]]
        mapped: Any
        if self.form.startswith("logistic"):
            a, b, c, d = values[:4]
            # Written so that a far asymptote, which may be huge, is never subtracted from itself.
            mapped = a * sigmoid((x - c) / d) + b * sigmoid((c - x) / d)
            if self.form == "logistic5":
                mapped = mapped + values[4] * (x - self.low) / (self.high - self.low)
        else:
            mapped = np.polyval(
                values[::-1], x if self.form == "linear" else (x - self.low) / (self.high - self.low)
            )
        return mapped if np.ndim(mapped) else float(mapped)


def sigmoid(z: Doubles) -> Doubles:
    small = np.exp(-np.abs(z))
    values: Doubles = np.where(z > 0, 1.0, small) / (1 + small)
    return values
