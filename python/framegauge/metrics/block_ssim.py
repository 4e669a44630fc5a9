"""The block SSIM family (Oliveira, Cardoso, Regis, Alencar): 8x8 SSIM, weighted by gradients.

Where the paper is open or contradicts itself: blocks do not overlap; the attention area is the
blocks whose mean gradient is *above* the frame's largest over `ratio`; and where all weights are
0, the plain mean of the same blocks stands in.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Option, Output, Pooled
from framegauge.metrics.option_types import number_between
from framegauge.metrics.work import GroupWork, PairInClip, Spares, SplitMetric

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


_MapPair = tuple[Doubles | None, Doubles | None]


class _FrameSums(NamedTuple):
    spatial: dict[float | None, _Sums]
    """Under None, over all blocks; under a ratio, over those of its attention area."""
    changes: _Sums


class _Sweep(GroupWork[_FrameSums]):
    """One pass for all the family's metrics. The encodes of a group share the gradients."""

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        shape = (clip.format.height // 8, clip.format.width // 8)
        self._maps = Spares(partial(_new_maps, shape))
        self.ratios: set[float] = set()
        self.needs_weights = False
        self.needs_changes = False

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[_FrameSums]:
        work, reference, past = works[0], pairs[0].reference.luma, pairs[0].past_reference
        previous = past[0] if work.needs_changes and past else None
        depth, threads = work.clip.format.bit_depth, work.clip.threads
        results: list[_FrameSums] = []
        with work._maps.borrowed() as (ssim, gradient, weight, *of_changes):
            spatial: _MapPair = (gradient, weight) if work.needs_weights else (None, None)
            temporal: _MapPair = (of_changes[0], of_changes[1]) if len(pairs) > 1 else (None, None)
            for pair in pairs:
                sums, changes, largest_gradient = ssim_kernels.score_blocks(
                    reference,
                    pair.distorted.luma,
                    previous,
                    depth,
                    threads,
                    ssim,
                    *spatial,
                    *temporal,
                    bool(results),
                )
                results.append(_FrameSums({None: sums}, changes))
                for ratio in work.ratios:
                    threshold = largest_gradient / ratio
                    results[-1].spatial[ratio] = ssim_kernels.pool_blocks(ssim, weight, gradient, threshold)
        return results


def _new_maps(shape: tuple[int, int]) -> list[Doubles]:
    return [np.zeros(shape) for _ in range(5)]


class _BlockMetric(SplitMetric):
    min_size = (8, 8)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sweep = self.uses(clip.shared(_Sweep))


class SsimBlock(_BlockMetric):
    name = "ssim_block"
    description = "Mean SSIM of 8x8 luma blocks"
    outputs = (Output("ssim_block", "mean of all blocks", -1, 1),)

    def measure(self, pair: FramePair) -> dict[str, float]:
        count, ssim, _, _ = self._sweep.result.spatial[None]
        return {"ssim_block": ssim / count}


class _WeightedMetric(_BlockMetric):
    """The mean of one or two weighted SSIMs, whose sums run over all blocks of all frames."""

    areas: ClassVar[tuple[str, ...]]

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sweep.needs_weights = True
        self._ratios = [settings["ratio"] if area == "attention" else None for area in self.areas]
        self._sweep.ratios.update(filter(None, self._ratios))
        self._totals: list[_Sums] = [(0.0, 0.0, 0.0, 0.0)] * len(self.areas)

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {self.name: self._add_frame()}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        return Pooled({self.name: self._clip_value()}, frames)

    def _add_frame(self) -> float:
        frame = [self._sweep.result.spatial[ratio] for ratio in self._ratios]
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
        return {"tp_vqi": _weighted_mean(self._sweep.result.changes) if pair.index else math.nan}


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
        spatial = self._add_frame()
        if not pair.index:
            return {"bd_tpw_ssim": math.nan}
        temporal = _weighted_mean(self._sweep.result.changes)
        self._temporal_total += temporal
        return {"bd_tpw_ssim": (spatial + temporal) / 2}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        temporal = self._temporal_total / (len(frames["bd_tpw_ssim"]) - 1)
        return Pooled({"bd_tpw_ssim": (self._clip_value() + temporal) / 2}, frames)
