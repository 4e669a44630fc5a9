"""Frame memory that is used again, because fresh memory costs a page fault for every 4 KB."""

import weakref
from collections.abc import Sequence

import numpy as np

from framegauge.arrays import Samples
from framegauge.video.frame import FrameFormat

_ALIGNMENT = 64
_MOST_SPARE = 8
_SMALLEST_WORTH_LENDING = 1 << 16
"""Bytes. The allocator itself uses smaller blocks again, at less cost than a loan."""


class BufferPool:
    """Lends buffers. One comes back by itself when the last view of it is dropped."""

    def __init__(self) -> None:
        self._spare: list[memoryview] = []

    def take(self, size: int) -> Samples:
        """`size` bytes, not cleared."""
        if size < _SMALLEST_WORTH_LENDING:
            return np.empty(size, np.uint8)
        memory = self._spare.pop() if self._spare else None
        if memory is None or len(memory) != size:
            block = np.empty(size + _ALIGNMENT, np.uint8)
            start = -block.__array_interface__["data"][0] % _ALIGNMENT
            memory = block[start : start + size].data
        # Views of an array made from a memoryview refer to that array, so it lives as long as any of them.
        loan = np.frombuffer(memory, np.uint8)
        weakref.finalize(loan, self._take_back, memory).atexit = False
        return loan

    def take_planes(self, format: FrameFormat) -> tuple[Samples, ...]:
        shapes = format.plane_shapes
        size = sum(height * width for height, width in shapes) * format.sample_bytes
        return split_planes(self.take(size).view(f"u{format.sample_bytes}"), shapes)

    def copy(self, planes: Sequence[Samples], format: FrameFormat) -> tuple[Samples, ...]:
        if planes[0].nbytes < _SMALLEST_WORTH_LENDING:
            return tuple([plane.copy() for plane in planes])
        copies = self.take_planes(format)
        for copy, plane in zip(copies, planes, strict=True):
            copy[...] = plane
        return copies

    def _take_back(self, memory: memoryview) -> None:
        if len(self._spare) < _MOST_SPARE:
            self._spare.append(memory)


def split_planes(samples: Samples, shapes: tuple[tuple[int, int], ...]) -> tuple[Samples, ...]:
    """Views of planes that follow one another in a 1-D array."""
    planes = []
    start = 0
    for height, width in shapes:
        planes.append(samples[start : start + height * width].reshape(height, width))
        start += height * width
    return tuple(planes)
