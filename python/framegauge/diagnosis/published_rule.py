"""The rule of Gutiérrez et al.: VQM's time histories, against those of a clean encode.

Departures: the paper does not say how its third condition combines with the first two, so here it is a veto.
It compares means of hv_loss, which is negative; here their magnitudes are compared.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from framegauge.errors import UsageError
from framegauge.results.result import Result


@dataclass(frozen=True)
class PublishedRule:
    burst_ratio: float = 4.0
    coarse_ratio: float = 1.5
    veto: bool = True

    def __post_init__(self) -> None:
        for name in ("burst_ratio", "coarse_ratio"):
            ratio = getattr(self, name)
            if not (isinstance(ratio, Real) and 0 < float(ratio) < math.inf):
                raise UsageError(f"{name} must be a positive number, not {ratio!r}")

    def judge(self, distorted: Result, anchor: Result) -> tuple[bool, dict[str, Any]]:
        """Whether the damage is from transmission, and the evidence. Both results hold `vqm`."""
        own, clean = _statistics(distorted), _statistics(anchor)
        limits = dict(zip(own, (self.burst_ratio, self.burst_ratio, self.coarse_ratio), strict=True))
        evidence: dict[str, Any] = {
            name: {"value": own[name], "anchor": clean[name], "threshold": limits[name] * clean[name]}
            for name in own
        }
        edges, colour, coarse = (figure["value"] > figure["threshold"] for figure in evidence.values())
        evidence.update(burst=edges or colour, coarse=coarse, veto=bool(self.veto))
        return (edges or colour) and not (coarse and self.veto), evidence


def _statistics(result: Result) -> dict[str, float]:
    histories = result.details["vqm"]["histories"]
    return {
        "si_gain_std": float(np.std(histories["si_gain"])),
        "chroma_extreme_std": float(np.std(histories["chroma_extreme"])),
        "hv_loss_mean": abs(float(np.mean(histories["hv_loss"]))),
    }
