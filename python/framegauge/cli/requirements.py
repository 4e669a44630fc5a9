"""The gates of `--require`, such as `ssim>=0.95` and `psnr_y.min>30`."""

import math
import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from framegauge.errors import UsageError
from framegauge.metrics.selection import Choice
from framegauge.results.inspection import scores_and_totals
from framegauge.results.result import STATISTICS, Result

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_FORM = re.compile(
    r"\s*(\w+)(?:\.(\w+))?\s*([<>]=?)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*", re.I | re.A
)


class Verdict(NamedTuple):
    require: str
    value: float
    met: bool
    cause: str = ""
    """Why the value is undefined, if the result does not hold it at all."""

    def to_dict(self) -> dict[str, object]:
        return {"require": self.require, "value": self.value, "met": self.met}


class Requirement(NamedTuple):
    text: str
    key: str
    statistic: str | None
    comparison: str
    limit: float

    def judge(self, result: Result) -> Verdict:
        """A value that is undefined, or was left out, meets no requirement."""
        scores, cause = scores_and_totals(result), ""
        if self.statistic is None:
            value = scores.get(self.key, math.nan)
        else:
            value = result.summary.get(self.key, {}).get(self.statistic, math.nan)
        if self.key not in result.summary:
            if self.key not in scores:
                cause = f"{self.key} was not scored for this video with these options"
            elif self.statistic:
                cause = f"{self.key} has no value for each frame; leave out .{self.statistic}"
        return Verdict(self.text, value, _COMPARISONS[self.comparison](value, self.limit), cause)


def read_requirement(text: str, choices: Sequence[Choice], totals: Sequence[str] = ()) -> Requirement:
    """`totals` are further keys that may be named."""
    match = _FORM.fullmatch(text)
    if match is None:
        raise UsageError(
            f"--require is {text!r}; expected a score, one of >= <= > <, and a number, "
            "in quotes for the shell: --require 'ssim>=0.95'"
        )
    name, statistic, comparison, limit = match.groups()
    keys = {output.key.lower(): output.key for choice in choices for output in choice.outputs}
    keys |= {key: key for key in totals}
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


def failures_of(name: str, verdicts: Iterable[Verdict]) -> list[str]:
    """A message for each gate that the video or job of this name has missed."""
    return [
        f"{name} fails {verdict.require}: the value is "
        + ("undefined" if math.isnan(verdict.value) else f"{verdict.value:.9g}")
        + (f", because {verdict.cause}" if verdict.cause else "")
        for verdict in verdicts
        if not verdict.met
    ]
