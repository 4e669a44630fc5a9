"""How a page writes scores, times and rates."""

import math
from dataclasses import dataclass

from framegauge._moved import keep_old_names
from framegauge.metrics.base import Output
from framegauge.results.declarations import declared_outputs
from framegauge.video.times import clock_text

MISSING = "\N{EN DASH}"


@dataclass(frozen=True)
class ScoreScale:
    """What is known about a key in `scores`."""

    key: str
    label: str
    description: str = ""
    better: str | None = None
    """None for the key of a plugin that is not loaded."""
    decimals: int = 4

    def text(self, value: float | None) -> str:
        return MISSING if value is None or math.isnan(value) else f"{value:.{self.decimals}f}"

    def badness(self, value: float) -> float:
        return value if self.better == "lower" else -value


def scales_of(metric: str, name: str) -> list[ScoreScale]:
    """Those of `metric` when it runs under `name`, headline first. Empty for a plugin that is not loaded."""
    return list(map(_scale, declared_outputs(metric, name)))


def _scale(output: Output) -> ScoreScale:
    key = output.key
    label = f"{key} ({output.unit})" if output.unit else key
    is_coarse = output.unit == "dB" or 10 <= output.high <= 1000
    return ScoreScale(key, label, output.description, output.better, 2 if is_coarse else 4)


def clock(seconds: float) -> str:
    return clock_text(seconds, 2)


def bit_rate(bits: float | None) -> str:
    """In kbit/s."""
    return MISSING if bits is None else f"{bits / 1000:,.1f}"


keep_old_names(__name__)
