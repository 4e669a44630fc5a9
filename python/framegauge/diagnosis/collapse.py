"""Finds damage to most of the picture at once, which leaves no sound rows to stand out from."""

from array import array

import numpy as np

from framegauge.diagnosis.contrast import Figures, upper_quantile

THRESHOLD = 8.0
_HEALED_SHARE = 0.1


class CollapseDetector:
    def __init__(self) -> None:
        self._errors, self._jumps = array("d"), array("d")
        self._explained_by_last = 0.0

    @property
    def largest_jump(self) -> float:
        return max(self._jumps)

    def push(self, blocks: Figures) -> None:
        """Compares the median coarse error with what the last frame and the source's motion explain."""
        error = upper_quantile(blocks.coarse_error, 0.5)
        explained = 10 + self._explained_by_last + 0.2 * float(blocks.coarse_motion.mean())
        self._errors.append(error)
        self._jumps.append(error / explained)
        self._explained_by_last = float(blocks.coarse_error.mean() + 0.2 * blocks.error.mean())

    def spans(self) -> list[range]:
        """The pairs that each collapse lasts for."""
        errors = np.array(self._errors)
        spans: list[range] = []
        for first in map(int, np.flatnonzero(np.array(self._jumps) > THRESHOLD)):
            if not (spans and first in spans[-1]):
                healed = np.append(errors[first:] < _HEALED_SHARE * errors[first], True)
                spans.append(range(first, first + int(healed.argmax())))
        return spans
