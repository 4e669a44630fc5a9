"""The block SSIM family (Oliveira, Cardoso, Regis, Alencar): 8x8 SSIM, weighted by gradients.

Where the paper is open or contradicts itself: blocks do not overlap; the attention area is the
blocks whose mean gradient is *above* the frame's largest over `ratio`; and where all weights are
0, the plain mean of the same blocks stands in.
"""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Metric, Option, Output, Pooled
from framegauge.metrics.option_types import number_between

_Sums = tuple[float, float, float, float]
"""Over some blocks: their count, and the sums of SSIM, of the weights, and of SSIM times weight."""

_RATIO = Option(
    "ratio",
    2.1,
    "blocks count for attention if their mean gradient is at least the frame's largest over this",
    number_between(1, 1e6),
)


def _weighted_mean(sums: _Sums) -> float:
    count, ssim, weight, weighted_ssim = sums
    return weighted_ssim / weight if weight > 0 else ssim / count


class _Sweep:
    """The block maps of the latest pair, made once for all the family's metrics."""

    def __init__(self, clip: Clip) -> None:
        self._clip = clip
        shape = (clip.format.height // 8, clip.format.width // 8)
        self._ssim, self._gradient, self._weight = np.zeros((3, *shape))
        self._index = -1
        self._sums: dict[float | None, _Sums] = {}
        self._change_sums: _Sums = (0.0, 0.0, 0.0, 0.0)
        self._largest_gradient = 0.0
        self.needs_weights = False
        self.needs_changes = False

    def spatial_sums(self, pair: FramePair, ratio: float | None = None) -> _Sums:
        """Over all blocks, or with `ratio` over those of the attention area."""
        self._measure(pair)
        if ratio is not None and ratio not in self._sums:
            threshold = self._largest_gradient / ratio
            self._sums[ratio] = ssim_kernels.pool_blocks(self._ssim, self._weight, self._gradient, threshold)
        return self._sums[ratio]

    def temporal_value(self, pair: FramePair) -> float:
        self._measure(pair)
        return _weighted_mean(self._change_sums)

    def _measure(self, pair: FramePair) -> None:
        if self._index == pair.index:
            return
        previous = pair.past_reference[0] if self.needs_changes and pair.index else None
        gradients = (self._gradient, self._weight) if self.needs_weights else (None, None)
        depth, threads = self._clip.format.bit_depth, self._clip.threads
        sums, self._change_sums, self._largest_gradient = ssim_kernels.score_blocks(
            pair.reference.luma, pair.distorted.luma, previous, depth, threads, self._ssim, *gradients
        )
        self._index = pair.index
        self._sums = {None: sums}


class _BlockMetric(Metric):
    min_size = (8, 8)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sweep = clip.shared(_Sweep)


class SsimBlock(_BlockMetric):
    name = "ssim_block"
    description = "Mean SSIM of 8x8 luma blocks"
    outputs = (Output("ssim_block", "mean of all blocks", -1, 1),)

    def measure(self, pair: FramePair) -> dict[str, float]:
        count, ssim, _, _ = self._sweep.spatial_sums(pair)
        return {"ssim_block": ssim / count}


class _WeightedMetric(_BlockMetric):
    """The mean of one or two weighted SSIMs, whose sums run over all blocks of all frames."""

    areas: ClassVar[tuple[str, ...]]

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sweep.needs_weights = True
        self._ratios = [settings["ratio"] if area == "attention" else None for area in self.areas]
        self._totals: list[_Sums] = [(0.0, 0.0, 0.0, 0.0)] * len(self.areas)

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {self.name: self._add_frame(pair)}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        return Pooled({self.name: self._clip_value()}, frames)

    def _add_frame(self, pair: FramePair) -> float:
        frame = [self._sweep.spatial_sums(pair, ratio) for ratio in self._ratios]
        self._totals = [
            (a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3])
            for a, b in zip(self._totals, frame, strict=True)
        ]
        return sum(map(_weighted_mean, frame)) / len(frame)

    def _clip_value(self) -> float:
        return sum(map(_weighted_mean, self._totals)) / len(self._totals)


class PwSsim(_WeightedMetric):
    name = "pw_ssim"
    description = "Block SSIM, weighted by each block's spatial information"
    outputs = (Output("pw_ssim", "over all blocks of all frames", -1, 1),)
    areas = ("all",)


class VaaPwSsim(_WeightedMetric):
    name = "vaa_pw_ssim"
    description = "pw_ssim over the blocks with strong gradients, which draw attention"
    outputs = (Output("vaa_pw_ssim", "over those blocks of all frames", -1, 1),)
    options = (_RATIO,)
    areas = ("attention",)


class BdPwSsim(_WeightedMetric):
    name = "bd_pw_ssim"
    description = "The mean of pw_ssim and vaa_pw_ssim"
    outputs = (Output("bd_pw_ssim", "from the two clip scores", -1, 1),)
    options = (_RATIO,)
    areas = ("all", "attention")


class TpVqi(_BlockMetric):
    name = "tp_vqi"
    description = "pw_ssim of the change from the previous reference frame"
    outputs = (Output("tp_vqi", "mean over frames; the first has none", -1, 1),)
    min_frames = 2
    past_frames = (1, 0)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sweep.needs_changes = True

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"tp_vqi": self._sweep.temporal_value(pair) if pair.index else math.nan}


class BdTpwSsim(_WeightedMetric):
    name = "bd_tpw_ssim"
    description = "Block SSIM weighted in space and time: the mean of bd_pw_ssim and tp_vqi"
    outputs = (Output("bd_tpw_ssim", "from the two clip scores; the first frame has none", -1, 1),)
    options = (_RATIO,)
    min_frames = 2
    past_frames = (1, 0)
    areas = ("all", "attention")

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sweep.needs_changes = True
        self._temporal_total = 0.0

    def measure(self, pair: FramePair) -> dict[str, float]:
        spatial = self._add_frame(pair)
        if not pair.index:
            return {"bd_tpw_ssim": math.nan}
        temporal = self._sweep.temporal_value(pair)
        self._temporal_total += temporal
        return {"bd_tpw_ssim": (spatial + temporal) / 2}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        temporal = self._temporal_total / (len(frames["bd_tpw_ssim"]) - 1)
        return Pooled({"bd_tpw_ssim": (self._clip_value() + temporal) / 2}, frames)
