"""Black borders: dark lines at an edge that end in a step, all along the first lines of the picture."""

from collections.abc import Iterable

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.video.compare.calibration.geometry import Area

BLACK = 20
"""A line whose mean luma stays below this 8-bit level is black."""
_LEAST_STEP = 6
_RAMP_LINES = 4
_WIDEST_SHARE = 0.4
_SAMPLES_A_LINE = 128


class Profile:
    """For each row, then each column: the highest mean and median that it has in any of the frames."""

    def __init__(self, lumas: Iterable[Samples], level: int) -> None:
        means: tuple[list[Doubles], ...] = [], []
        medians: tuple[list[Doubles], ...] = [], []
        for luma in lumas:
            for axis, lines in enumerate((luma, luma.T)):
                sampled = lines[:, :: max(1, lines.shape[1] // _SAMPLES_A_LINE)]
                middle = sampled.shape[1] // 2
                means[axis].append(sampled.mean(1))
                medians[axis].append(np.partition(sampled, middle)[:, middle] / 1)
        self.means: list[Doubles] = [np.max(frames, 0) / level for frames in means]
        self._medians: list[Doubles] = [np.max(frames, 0) / level for frames in medians]

    def picture(self, black: float = BLACK) -> Area:
        """What lies inside the borders."""
        return Area(
            *(
                range(_border(mean, median, black), len(mean) - _border(mean[::-1], median[::-1], black))
                for mean, median in zip(self.means, self._medians, strict=True)
            )
        )


def _border(means: Doubles, medians: Doubles, black: float) -> int:
    """How many lines at the start are border. A dark scene has no step, nor have titles in the median."""
    widest = int(_WIDEST_SHARE * len(means))
    dark = int(np.argmax(means >= min(black, means[0] + _LEAST_STEP)))
    inside = medians[dark + _RAMP_LINES - 1 : dark + 2 * _RAMP_LINES]
    if not 0 < dark <= widest or not inside.size:
        return 0
    step = inside.min() - medians[0]
    if step < _LEAST_STEP:
        return 0
    # Scaling and coding smear the step over a few lines, which belong to the border.
    return min(dark + int(np.argmax(medians[dark:] >= medians[0] + 0.75 * step)), widest)
