"""Video SSIM, after Wang, Lu and Bovik (2004): block SSIM that discounts dark windows and fast motion.

Neither the paper nor the authors' code was consulted. Apart from the planes' shares and the luma ramp, the
constants are unverified. Departures: the windows lie on a grid, not at random; the search is exhaustive; the
last frame takes the motion of the one before; and where all weights are 0, the plain mean stands in.
"""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from framegauge._core import motion
from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Output, Pooled
from framegauge.metrics.work import FrameWork, GroupWork, PairInClip, SplitMetric
from framegauge.video.frame import SUBSAMPLING

_REACH = 24
_MOTION_RAMP = (0.8 * 16, 1.2 * 16)
"""A frame's weight falls from 1 to 0 between these mean vector lengths, in pixels."""


class _WindowSums(FrameWork[tuple[float, float, float]]):
    def compute(self, pair: PairInClip) -> tuple[float, float, float]:
        format = self.clip.format
        across, down = SUBSAMPLING.get(format.chroma, (1, 1))
        return ssim_kernels.v_ssim_windows(
            pair.reference.planes, pair.distorted.planes, across, down, format.bit_depth, self.clip.threads
        )


class _Motion(GroupWork[float]):
    """The mean length of the vectors from the previous reference frame to this one."""

    past_frames = (1, 0)
    neighbours = (0, 1)

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[float]:
        clip, luma, past = works[0].clip, pairs[0].reference.luma, pairs[0].past_reference
        if not past:
            return [0.0] * len(pairs)
        _, vectors = motion.search(past[0], luma, _REACH, clip.format.bit_depth, clip.threads)
        squares = vectors * vectors
        return [np.sqrt(squares[..., 0] + squares[..., 1], dtype=np.float64).mean()] * len(pairs)


class VSsim(SplitMetric):
    name = "v_ssim"
    description = "Video SSIM, weighted by brightness and motion (its constants are unverified)"
    outputs = (Output("v_ssim", "weighted mean over windows and frames", -1, 1),)
    min_size = (8, 8)
    past_frames = (1, 0)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._sums = self.uses(_WindowSums(clip))
        self._motion = self.uses(_Motion(clip))
        self._window_count = (clip.format.width // 8) * (clip.format.height // 8)
        self._brightness_weights = array("d")
        self._motions = array("d")
        """For each frame: to the next, or until that has come, from the one before."""
        self._awaits_next = False

    def pass_over(self, pair: FramePair) -> None:
        if self._awaits_next:
            self._motions[-1], self._awaits_next = self._motion.result, False

    def measure(self, pair: FramePair) -> dict[str, float]:
        self.pass_over(pair)
        score, weight, weighted_score = self._sums.result
        self._brightness_weights.append(weight)
        self._motions.append(self._motion.result)
        self._awaits_next = True
        return {"v_ssim": weighted_score / weight if weight > 0 else score / self._window_count}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        weights = np.interp(self._motions, _MOTION_RAMP, (1, 0)) * self._brightness_weights
        if weights.any():
            pooled.scores["v_ssim"] = float(np.average(frames["v_ssim"], weights=weights))
        else:
            pooled.notes.append("v_ssim is an unweighted mean: every frame is too dark or moves too fast")
        return pooled
