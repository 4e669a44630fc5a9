"""Per-frame values, kept within one budget for the whole page without losing a dip or a peak."""

from base64 import b64encode

import numpy as np
from numpy.typing import NDArray

from framegauge.arrays import Doubles

_PAGE_WORDS = 1_500_000
"""Of 32 bits: 8 MB in the page. The default metrics' headline curves of a two-hour clip fit whole."""
_HEADLINE_WEIGHT = 8
_FEWEST_WORDS = 32


class Series:
    def __init__(self, values: Doubles, is_headline: bool) -> None:
        with np.errstate(over="ignore"):
            self.values = values.astype("<f4")
        self.values[np.isinf(self.values)] = np.nan
        self.length = len(values)
        self.weight = _HEADLINE_WEIGHT if is_headline else 1
        self.frames: NDArray[np.uint32] | None = None
        """Where the values are, once some have been left out."""

    @property
    def words(self) -> int:
        return self.values.size * (1 if self.frames is None else 2)

    def thin(self, words: int) -> None:
        """Keeps the two ends, and the lowest and the highest value of each of some equal stretches."""
        if self.words <= words:
            return
        defined = np.flatnonzero(~np.isnan(self.values))
        frames, values = defined if self.frames is None else self.frames[defined], self.values[defined]
        if 2 * values.size > words:
            stretches = frames.astype(np.int64) * (words // 4 - 1) // self.length
            starts = np.flatnonzero(np.diff(stretches, prepend=-1))
            sizes = np.diff(starts, append=values.size)
            kept = [np.array([0, values.size - 1])]
            for extreme in (np.minimum, np.maximum):
                hits = np.flatnonzero(values == np.repeat(extreme.reduceat(values, starts), sizes))
                kept.append(hits[np.searchsorted(hits, starts)])
            places = np.unique(np.concatenate(kept))
            frames, values = frames[places], values[places]
        self.frames, self.values = frames.astype("<u4"), values

    def packed(self) -> list[str]:
        """The values, and their frames if some are left out, in Base64."""
        return [b64encode(part.tobytes()).decode() for part in (self.values, self.frames) if part is not None]


class SeriesBudget:
    """Thins the longest series as more arrive, so that a large batch is never in memory whole."""

    def __init__(self) -> None:
        self._series: list[Series] = []
        self._words = 0

    def add(self, values: Doubles, is_headline: bool) -> Series:
        series = Series(values, is_headline)
        self._series.append(series)
        self._words += series.words
        if self._words > 4 * max(_PAGE_WORDS, _FEWEST_WORDS * len(self._series)):
            self.enforce()
        return series

    def enforce(self) -> None:
        """Each series gets its share of the budget, and what the short ones leave goes to the others."""
        words, weight = _PAGE_WORDS, sum(series.weight for series in self._series)
        for series in sorted(self._series, key=lambda series: series.words / series.weight):
            series.thin(max(words * series.weight // weight, _FEWEST_WORDS))
            words, weight = words - series.words, weight - series.weight
        self._words = _PAGE_WORDS - words
