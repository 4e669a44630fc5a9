"""The box downsampling of Wang's SSIM programs."""

import numpy as np

from framegauge._core import basic
from framegauge.arrays import Floats, Samples


class PairShrinker:
    """Shrinks pairs of planes of one shape, into memory that the next call reuses."""

    def __init__(self, shape: tuple[int, int], factor: int, threads: int) -> None:
        self.shape = (-(-shape[0] // factor), -(-shape[1] // factor))
        self._factor = factor
        self._threads = threads
        self._small = (np.empty(self.shape, np.float32), np.empty(self.shape, np.float32))

    def __call__(self, reference: Samples, distorted: Samples) -> tuple[Floats, Floats]:
        basic.box_shrink(reference, self._factor, self._threads, self._small[0])
        basic.box_shrink(distorted, self._factor, self._threads, self._small[1])
        return self._small
