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


def grade_of(text: str) -> str:
    """The figure for a word of the five-grade quality or impairment scale; other text is unchanged."""
    return _GRADES.get(name_key(text.replace(",", "")), text) if text[:1].isalpha() else text


def with_grades(table: Table, columns: Sequence[str]) -> Table:
    wanted = [title in columns for title in table.header]
    rows = (
        tuple(grade_of(cell) if is_vote else cell for cell, is_vote in zip(row, wanted, strict=True))
        for row in table.rows
    )
    return replace(table, rows=tuple(rows))
