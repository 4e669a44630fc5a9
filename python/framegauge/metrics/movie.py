"""MOVIE: Seshadrinathan and Bovik, IEEE Transactions on Image Processing 19(2), 2010.

This is the form that the paper is understood to intend; its full text was not available. The authors'
program differs from it, by a few percent, in two ways:

- Its distance of a filter from the motion plane is signed and has the axes crossed. Here it is absolute.
- It gives the low-pass filter a quarter of the spatial error. Here all 106 filters count alike.

Filtering is in float32. The flow has thresholds, so a rare pixel's flow differs from the float64 reference's.
"""

import math
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

from framegauge._core import movie
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip, FramePair, Metric, Output, Pooled

_REACH = 16
_STEP = 8


class Movie(Metric):
    name = "movie"
    description = "Motion-tuned error in a bank of space-time Gabor filters, on every eighth frame"
    outputs = (
        Output("movie", "the spatial part x the root of the temporal part", low=0, better="lower"),
        Output("movie_spatial", "mean of the spatial frame scores", low=0, better="lower"),
        Output("movie_temporal", "mean of the temporal frame scores, before the root", low=0, better="lower"),
    )
    min_size = (54, 54)
    min_frames = 2 * _REACH + 1
    past_frames = (2 * _REACH, 2 * _REACH)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._centres: list[tuple[int, float, float]] = []
        self._frame_count = 0

    def measure(self, pair: FramePair) -> dict[str, float]:
        if pair.index >= 2 * _REACH and pair.index % _STEP == 0:
            reference, distorted = (
                [frame.luma, *islice(past, 2 * _REACH)][::-1]
                for frame, past in (
                    (pair.reference, pair.past_reference),
                    (pair.distorted, pair.past_distorted),
                )
            )
            spatial, temporal, *_ = movie.centre_frame(
                reference, distorted, self.clip.format.bit_depth, self.clip.threads
            )
            self._centres.append((pair.index - _REACH, spatial, temporal))
        self._frame_count = pair.index + 1
        return {}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        spatial, temporal = np.full((2, self._frame_count), np.nan)
        for centre, *scores in self._centres:
            spatial[centre], temporal[centre] = scores
        pooled = super().pool({"movie_spatial": spatial, "movie_temporal": temporal})
        pooled.scores["movie"] = pooled.scores["movie_spatial"] * math.sqrt(pooled.scores["movie_temporal"])
        pooled.frames["movie"] = spatial * np.sqrt(temporal)
        return pooled
