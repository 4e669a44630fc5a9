"""What `vif` and `vifp` share: each frame's score is a ratio of two amounts of information."""

import math

from framegauge.arrays import Doubles
from framegauge.metrics.base import FramePair, Output, Pooled
from framegauge.metrics.undefined_frames import flat_reference_notes
from framegauge.metrics.work import FrameWork, SplitMetric


def fidelity_output(key: str) -> Output:
    return Output(key, "share of the reference's information that is preserved; 1 if identical", low=0)


class InformationFidelity(SplitMetric):
    information: FrameWork[tuple[float, float]]
    """The bits that the distorted frame preserves, and those that the reference holds."""

    def measure(self, pair: FramePair) -> dict[str, float]:
        preserved, available = self.information.result
        return {self.name: preserved / available if available > 0 else math.nan}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.notes += flat_reference_notes(self.name, frames[self.name])
        return pooled
