"""The gain and offset of luma: distorted = gain * reference + offset, in 8-bit levels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles

BLOCK = 16

_FLAT_DEVIATION = 3
_MOST_ERROR_LEFT = 0.7
_LEAST_CHANGE = 0.6
_CODING_BIAS = 2
"""An encoder's rounding alone can brighten a picture by a level or more."""


class Levels(NamedTuple):
    gain: float = 1.0
    offset: float = 0.0

    @property
    def are_plausible(self) -> bool:
        return 0.6 - 1e-2 <= self.gain <= 1.6 + 1e-2 and abs(self.offset) <= 80

    def of(self, luma: Doubles) -> Doubles:
        return self.gain * luma + self.offset


def find_levels(frames: Iterable[tuple[Doubles, Doubles]]) -> Levels:
    """From the block means of matching frames. A change that coding noise could explain is none."""
    usable = []
    for reference, distorted in frames:
        # Clipped blocks lie off the line.
        unclipped = (distorted > 1) & (distorted < 254)
        if unclipped.sum() >= 4 and reference[unclipped].std() > _FLAT_DEVIATION:
            usable.append((reference[unclipped], distorted[unclipped]))
    if not usable:
        return Levels()
    # Coding flattens faint detail, which looks like a low gain where a frame has nothing else.
    least = max(reference.std() for reference, _ in usable) / 2
    fits = [_fit(reference, distorted) for reference, distorted in usable if reference.std() >= least]
    levels = Levels(*np.median(fits, axis=0).tolist())
    reference, distorted = map(np.concatenate, zip(*usable, strict=True))
    noise = np.median(np.abs(distorted - levels.of(reference)))
    change = np.sqrt(np.mean((levels.of(reference) - reference) ** 2))
    explains = noise < _MOST_ERROR_LEFT * np.median(np.abs(distorted - reference))
    return levels if explains and change > max(_LEAST_CHANGE, min(4 * noise, _CODING_BIAS)) else Levels()


def _fit(reference: Doubles, distorted: Doubles) -> Levels:
    """Least squares, reweighted so that damaged blocks count for little."""
    weights = np.ones_like(reference)
    levels = Levels(np.inf)
    for _ in range(50):
        x, y = (float(np.average(values, weights=weights)) for values in (reference, distorted))
        spread = weights * (reference - x)
        gain = float((spread * (distorted - y)).sum() / (spread * (reference - x)).sum())
        before, levels = levels, Levels(gain, y - gain * x)
        if abs(gain - before.gain) < 1e-4:
            break
        weights = 1 / (np.abs(distorted - levels.of(reference)) + 0.1) ** 2
    return levels
