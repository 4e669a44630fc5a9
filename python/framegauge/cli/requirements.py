"""The gates of `score --require`, such as `ssim>=0.95` and `psnr_y.min>30`."""

import math
import operator
import re
from collections.abc import Sequence
from typing import NamedTuple

from framegauge.errors import UsageError
from framegauge.metrics.selection import Choice
from framegauge.results.result import STATISTICS, Result

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_FORM = re.compile(
    r"\s*(\w+)(?:\.(\w+))?\s*([<>]=?)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*", re.I | re.A
)


class Verdict(NamedTuple):
    require: str
    value: float
    met: bool


class Requirement(NamedTuple):
    text: str
    key: str
    statistic: str | None
    comparison: str
    limit: float

    def judge(self, result: Result) -> Verdict:
        """A value that is undefined, or was left out, meets no requirement."""
        if self.statistic is None:
            value = result.scores.get(self.key, math.nan)
        else:
            value = result.summary.get(self.key, {}).get(self.statistic, math.nan)
        return Verdict(self.text, value, _COMPARISONS[self.comparison](value, self.limit))


def read_requirement(text: str, choices: Sequence[Choice]) -> Requirement:
    match = _FORM.fullmatch(text)
    if match is None:
        raise UsageError(
            f"--require is {text!r}; expected a score, one of >= <= > <, and a number, "
            "in quotes for the shell: --require 'ssim>=0.95'"
        )
    name, statistic, comparison, limit = match.groups()
    keys = {output.key.lower(): output.key for choice in choices for output in choice.outputs}
    if name.lower() not in keys:
        raise UsageError(
            f"--require names {name}, which the chosen metrics do not give: add its metric to -m, "
            f"or use one of {', '.join(keys.values())}"
        )
    if statistic and statistic.lower() not in STATISTICS:
        raise UsageError(f"--require names the statistic {statistic}; there are {', '.join(STATISTICS)}")
    return Requirement(
        text.strip(), keys[name.lower()], statistic and statistic.lower(), comparison, float(limit)
    )
