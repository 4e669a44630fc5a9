"""The one scaler: bicubic, with the filter, the positions and the precision of FFmpeg's exact mode."""

import math
from functools import lru_cache

import numpy as np

from framegauge._core import scaling
from framegauge.arrays import Doubles, Samples
from framegauge.video.buffers import BufferPool

_SHARPNESS = 0.6
"""C of Mitchell and Netravali's family of cubics. B is 0."""
_STEP_UNIT = 1 << 16


class PlaneScaler:
    """Scales planes one by one, as grey pictures, so that no tag of the input can change the result."""

    def __init__(
        self, source: tuple[int, int], target: tuple[int, int], bit_depth: int, threads: int
    ) -> None:
        self._target = target
        self._bit_depth = bit_depth
        self._threads = threads
        self._pool = BufferPool()
        self._deep = None
        if bit_depth > scaling.DEEPEST:
            from framegauge.video.av_scaler import DeepScaler

            self._deep = DeepScaler(source, target, bit_depth, threads)
        else:
            self._down = _axis(source[0], target[0], scaling.DOWN_BITS)
            self._across = _axis(source[1], target[1], scaling.ACROSS_BITS)

    def __call__(self, plane: Samples) -> Samples:
        if self._deep:
            return self._deep(plane)
        scaled = (
            self._pool.take(math.prod(self._target) * plane.itemsize).view(plane.dtype).reshape(self._target)
        )
        scaling.resample(plane, scaled, self._across, self._down, self._bit_depth, self._threads)
        return scaled


@lru_cache(maxsize=16)
def _axis(source: int, target: int, bits: int) -> scaling.Axis:
    positions, weights = _taps(source, target)
    # Taps beyond an edge fall on it.
    positions = positions.clip(0, source - 1)
    starts = positions[:, 0]
    outputs = np.arange(target)[:, None]
    folded = np.zeros_like(weights)
    np.add.at(folded, (outputs, positions - starts[:, None]), weights)
    # Rounding the running sums makes the whole numbers add up exactly.
    sums = folded.cumsum(axis=1)
    whole = np.diff(np.floor(sums / sums[:, -1:] * (1 << bits) + 0.5), prepend=0).astype(np.int16)
    # Taps of no weight, at either end, would only cost time.
    used = whole != 0
    firsts = np.minimum.accumulate((starts + used.argmax(axis=1))[::-1])[::-1]
    count = (starts + whole.shape[1] - used[:, ::-1].argmax(axis=1) - firsts).max()
    padded = np.pad(whole, ((0, 0), (0, count)))
    return scaling.Axis(
        source, firsts.tolist(), padded[outputs, (firsts - starts)[:, None] + np.arange(count)]
    )


def _taps(source: int, target: int) -> tuple[Samples, Doubles]:
    """For each output, the positions of its inputs and their weights."""
    # FFmpeg rounds the step, which moves the last column of a wide picture enough to show in its PSNR.
    step = (source * _STEP_UNIT + target // 2) // target / _STEP_UNIT
    centres = (np.arange(target) + 0.5) * step - 0.5
    spread = source / target if step > 1 else 1
    count = max(1, min(1 + math.ceil(4 * spread), source - 2))
    positions = np.trunc(centres - (count - 2) / 2).astype(np.intp)[:, None] + np.arange(count)
    distance = np.minimum(np.abs(positions - centres[:, None]) / spread, 2)
    near = ((2 - _SHARPNESS) * distance + _SHARPNESS - 3) * distance * distance + 1
    far = _SHARPNESS * (1 - distance) * (2 - distance) * (2 - distance)
    return positions, np.where(distance < 1, near, far)
