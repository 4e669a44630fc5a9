"""Video SSIM, after Wang, Lu and Bovik (2004): block SSIM that discounts dark windows and fast motion.

Neither the paper nor the authors' code was consulted. Apart from the planes' shares and the luma ramp, the
constants are unverified. Departures: the windows lie on a grid, not at random; the search is exhaustive; the
last frame takes the motion of the one before; and where all weights are 0, the plain mean stands in.
"""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np

from framegauge._core import motion
from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Metric, Output, Pooled
from framegauge.video.frame import SUBSAMPLING

_REACH = 24
_MOTION_RAMP = (0.8 * 16, 1.2 * 16)
"""A frame's weight falls from 1 to 0 between these mean vector lengths, in pixels."""


class VSsim(Metric):
    name = "v_ssim"
    description = "Video SSIM, weighted by brightness and motion (its constants are unverified)"
    outputs = (Output("v_ssim", "weighted mean over windows and frames", -1, 1),)
    min_size = (8, 8)
    past_frames = (1, 0)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._subsampling = SUBSAMPLING.get(clip.format.chroma, (1, 1))
        self._window_count = (clip.format.width // 8) * (clip.format.height // 8)
        self._brightness_weights = array("d")
        self._motions = array("d")

    def measure(self, pair: FramePair) -> dict[str, float]:
        depth, threads = self.clip.format.bit_depth, self.clip.threads
        score, weight, weighted_score = ssim_kernels.v_ssim_windows(
            pair.reference.planes, pair.distorted.planes, *self._subsampling, depth, threads
        )
        self._brightness_weights.append(weight)
        if pair.past_reference:
            _, vectors = motion.search(pair.past_reference[0], pair.reference.luma, _REACH, depth, threads)
            squares = vectors * vectors
            self._motions.append(np.sqrt(squares[..., 0] + squares[..., 1], dtype=np.float64).mean())
        return {"v_ssim": weighted_score / weight if weight > 0 else score / self._window_count}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        motions = np.append(self._motions, self._motions[-1:] or 0)
        weights = np.interp(motions, _MOTION_RAMP, (1, 0)) * self._brightness_weights
        if weights.any():
            pooled.scores["v_ssim"] = float(np.average(frames["v_ssim"], weights=weights))
        else:
            pooled.notes.append("v_ssim is an unweighted mean: every frame is too dark or moves too fast")
        return pooled
