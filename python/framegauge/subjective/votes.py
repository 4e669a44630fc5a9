"""Votes as parallel arrays, so that missing and repeated votes need no special care."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from framegauge.arrays import Doubles

Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

_Label = TypeVar("_Label", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Votes:
    stimuli: Sequence[str]
    subjects: Sequence[str]
    stimulus: Indices
    """For each vote, the place of its stimulus in `stimuli`."""
    subject: Indices
    value: Doubles
    row: Indices
    """For each vote, its row of the table."""

    def keep(self, wanted: Mask) -> "Votes":
        return replace(
            self,
            stimulus=self.stimulus[wanted],
            subject=self.subject[wanted],
            value=self.value[wanted],
            row=self.row[wanted],
        )

    def stimulus_sums(self, values: Doubles | None = None) -> Doubles:
        """The sum of `values` over each stimulus's votes; without them, the count."""
        return np.bincount(self.stimulus, values, len(self.stimuli)).astype(np.float64)

    def subject_sums(self, values: Doubles | None = None) -> Doubles:
        return np.bincount(self.subject, values, len(self.subjects)).astype(np.float64)

    def stimulus_means(self, values: Doubles) -> Doubles:
        return ratio(self.stimulus_sums(values), self.stimulus_sums())

    def subject_means(self, values: Doubles) -> Doubles:
        return ratio(self.subject_sums(values), self.subject_sums())


def number_labels(labels: Iterable[_Label]) -> tuple[list[_Label], Indices]:
    """The distinct labels in order of appearance, and each label's place among them."""
    places: dict[_Label, int] = {}
    numbers = [places.setdefault(label, len(places)) for label in labels]
    return list(places), np.array(numbers, dtype=np.intp)


def named(names: Sequence[str], wanted: Mask) -> list[str]:
    return [names[place] for place in np.flatnonzero(wanted).tolist()]


def ratio(top: Doubles, bottom: Doubles) -> Doubles:
    """NaN where `bottom` is not positive."""
    quotient: Doubles = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0)
    return quotient
