"""Rating scales: the words that stand for grades, and the check that every vote is on the scale."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.errors import UsageError
from framegauge.subjective.votes import Mask
from framegauge.tables import Table, name_key

_QUALITY = ("bad", "poor", "fair", "good", "excellent")
_IMPAIRMENT = (
    "very annoying",
    "annoying",
    "slightly annoying",
    "perceptible but not annoying",
    "imperceptible",
)
_GRADES = {name_key(word): str(n) for words in (_QUALITY, _IMPAIRMENT) for n, word in enumerate(words, 1)}
_LOW_MARKS = (-1, -2, -9, -99, -100, -999, -1000, -9999)
_HIGH_MARKS = (9, 99, 255, 999, 9999)


class Scale(NamedTuple):
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g}"

    def excludes(self, values: Doubles) -> Mask:
        return (values < self.low) | (values > self.high)


FIVE_GRADES, CONTINUOUS, DIFFERENCES = Scale(1, 5), Scale(0, 100), Scale(-100, 100)


def parse_scale(scale: str | Sequence[float]) -> Scale:
    try:
        ends = re.split(r":|,|\.\.|(?<=\d)-", scale) if isinstance(scale, str) else scale
        low, high = map(float, ends)
    except (TypeError, ValueError):
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise UsageError(f"the scale is its lowest and its highest vote, such as 0:100, not {scale!r}")
    return Scale(low, high)


def likely_scale(values: Doubles) -> Scale | None:
    """Five grades if most votes fit them, so that the rest are mistakes; otherwise the votes do not tell."""
    return FIVE_GRADES if FIVE_GRADES.excludes(values[~np.isnan(values)]).mean() <= 0.25 else None


def likely_mark(values: Doubles) -> float | None:
    """A value that probably stands for no vote: a usual mark that lies apart from all the other votes."""
    distinct = np.unique(values[~np.isnan(values)])
    if distinct.size < 3:
        return None
    lowest, second, highest = distinct[0], distinct[1], distinct[-1]
    if lowest in _LOW_MARKS and highest > 3 and (second >= 0 or lowest < -100):
        return float(lowest)
    if highest in _HIGH_MARKS and highest > 1.5 * distinct[-2]:
        return float(highest)
    is_apart = second > 4 * np.median(np.diff(distinct[1:])) and np.count_nonzero(values == 0) > 1
    return 0.0 if lowest == 0 and (is_apart or (second >= 1 and highest <= 5)) else None


def grade_of(text: str) -> str:
    """The figure for a word of the five-grade quality or impairment scale; other text is unchanged."""
    return _GRADES.get(name_key(text.replace(",", "")), text) if text[:1].isalpha() else text


def with_grades(table: Table, columns: Sequence[str]) -> Table:
    titles = set(columns)
    wanted = [title in titles for title in table.header]
    rows = (
        tuple(grade_of(cell) if is_vote else cell for cell, is_vote in zip(row, wanted, strict=True))
        for row in table.rows
    )
    return replace(table, rows=tuple(rows))
