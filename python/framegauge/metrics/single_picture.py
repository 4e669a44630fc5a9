"""What the metrics share that judge each distorted picture by itself."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.metrics.base import Clip, FramePair, Pooled
from framegauge.metrics.work import FrameWork, PairInClip, SplitMetric

LumaScore: TypeAlias = Callable[[Samples, int, int], float]
"""Takes a luma plane, its depth and the number of threads. Gives NaN for a picture without a score."""


class _LumaWork(FrameWork[float]):
    def __init__(self, clip: Clip, score: LumaScore) -> None:
        super().__init__(clip)
        self._score = score

    def compute(self, pair: PairInClip) -> float:
        return self._score(pair.distorted.luma, self.clip.format.bit_depth, self.clip.threads)


class SinglePictureMetric(SplitMetric):
    """It has one output, under its own name."""

    needs_reference = False
    effect_of_scaling: ClassVar[str]
    """Completes `scaling ...`."""
    unscored_frames: ClassVar[str] = ""
    """What a frame without a score lacks. It completes `no frame has ...`."""

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._work = self.uses(_LumaWork(clip, self.luma_score()))

    @abstractmethod
    def luma_score(self) -> LumaScore:
        """It must be possible to pickle the result."""

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {self.name: self._work.result}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.notes += [*self._scaling_notes(), *self._unscored_notes(frames[self.name])]
        return pooled

    def _scaling_notes(self) -> list[str]:
        scored, own = self.clip.format, self.clip.distorted_format
        if own is None or own.size_text == scored.size_text:
            return []
        return [
            f"{self.name} was measured after scaling from {own.size_text} to {scored.size_text}, and scaling "
            f"{self.effect_of_scaling}; for the video's own size, use `inspect` without --size"
        ]

    def _unscored_notes(self, series: Doubles) -> list[str]:
        unscored = int(np.isnan(series).sum())
        if unscored == 0:
            return []
        if unscored == len(series):
            return [f"{self.name} is undefined: no frame has {self.unscored_frames}"]
        return [
            f"{self.name} leaves out {unscored} of {len(series)} frames, for want of {self.unscored_frames}"
        ]
