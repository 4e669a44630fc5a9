"""VMAF's motion features, which take the smaller of the reference's changes around a frame."""

import math
from array import array
from dataclasses import dataclass
from typing import Self

from framegauge.metrics.feature_options import FeatureOptions, UnsupportedModelError


@dataclass(frozen=True)
class MotionSettings:
    weight: float
    most: float
    lag: int
    """How far apart the two frames of a change are: 2 in the models for high frame rates."""

    @classmethod
    def read(cls, feature: str, options: FeatureOptions) -> Self:
        weight = options.number("motion_fps_weight", 1, 0, 5) if feature == "motion2" else 1
        most = options.number("motion_max_val", 10000, 0, 10000)
        is_wide = feature == "motion3" and options.flag("motion_five_frame_window")
        if feature == "motion3" and options.flag("motion_moving_average") != is_wide:
            raise UnsupportedModelError(
                "it sets only one of motion_five_frame_window and motion_moving_average"
            )
        return cls(0 if options.flag("motion_force_zero") else weight, most, 2 if is_wide else 1)

    @property
    def neighbours(self) -> tuple[int, int]:
        """The frames before and after one, on whose changes its features depend."""
        return (0, 1) if self.lag == 1 else (2, 2)


class MotionHistory:
    """The change at each position of a clip. The last one that was added counts as the clip's end."""

    def __init__(self, settings: MotionSettings) -> None:
        self.settings = settings
        self._changes = array("d")

    def add(self, position: int, change: float) -> None:
        self._changes.extend([math.nan] * (position - len(self._changes)))
        self._changes.append(min(change * self.settings.weight, self.settings.most))

    def is_final(self, position: int) -> bool:
        """Whether later frames can no longer change this one's features."""
        return len(self._changes) > max(position + 1, self.settings.lag)

    def features(self, position: int) -> dict[str, float]:
        lag = self.settings.lag
        if len(self._changes) <= lag:
            return {"motion2": 0, "motion3": 0}
        smaller = self._smaller_change(position)
        if position < lag:
            return {"motion2": 0, "motion3": smaller}
        return {
            "motion2": smaller,
            "motion3": smaller if lag == 1 else (smaller + self._smaller_change(position - 1)) / 2,
        }

    def _smaller_change(self, position: int) -> float:
        changes, lag = self._changes, self.settings.lag
        if position < lag:
            return changes[lag]
        if position == len(changes) - 1:
            return changes[position]
        before = position + 1 - lag
        return min(changes[before], changes[position + 1]) if before >= lag else changes[position + 1]
