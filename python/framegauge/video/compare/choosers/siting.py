"""Checks a tag that puts chroma on the left against an input that has all its chroma.

H.264, HEVC and MPEG-2 declare the left unless they are told otherwise, and FFmpeg's scaler centres chroma.
"""

import math

import numpy as np

from framegauge.arrays import Doubles
from framegauge.video.colour import SITING_OFFSETS, Mix
from framegauge.video.compare.choosers.cells import RunningSums, dot, smoothed, strip_means
from framegauge.video.frame import Frame

_STRIPS = 64
_LEFT = -0.25
"""Chroma samples."""
_LEAST_CORRELATION = 0.7
_ENOUGH_DETAIL = 100
"""A sum of squares, in levels of 8 bits."""


class SitingChooser:
    def __init__(self, reference: Frame, distorted: Frame) -> None:
        self.side = int(reference.format.chroma == "444")
        """The input whose chroma is subsampled."""
        coarse, fine = (distorted, reference) if self.side else (reference, distorted)
        is_left = SITING_OFFSETS[coarse.traits.chroma_siting][0] < 0 and coarse.format.chroma in (
            "420",
            "422",
        )
        has_room = 16 <= coarse.format.width <= 1.5 * fine.format.width
        self.is_settled = not (is_left and has_room and fine.format.chroma == "444")
        self.is_centred = False
        self._sums = np.zeros(4)

    def look(self, reference: Frame, distorted: Frame, coding: Mix) -> None:
        """`coding` turns RGB into the subsampled input's codes, at 8 bits."""
        coarse, fine = (distorted, reference) if self.side else (reference, distorted)
        strips = min(_STRIPS, len(coarse.planes[1]))
        stored = _profiles(coarse, strips)[1:]
        full = _profiles(fine, strips)
        full = np.einsum("ij,jkl->ikl", coding.weights[1:], full) if fine.traits.is_rgb else full[1:]
        columns = coarse.format.width // 2
        extent = 0, fine.format.width * 2 * columns / coarse.format.width
        for own, other in zip(stored, full, strict=True):
            slopes = np.diff(smoothed(own[:columns]), axis=0)
            centred = np.diff(smoothed(RunningSums(other).means(extent, columns)), axis=0)
            # A slight shift adds that much of the derivative to a signal.
            own_change, change = (each[2:] - each[:-2] for each in (slopes, centred))
            excess = 2 * (slopes - centred)[1:-1]
            self._sums += (
                dot(excess, change),
                dot(own_change, change),
                dot(own_change, own_change),
                dot(change, change),
            )
        shifted, common, own_energy, energy = self._sums.tolist()
        if common > _LEAST_CORRELATION * math.sqrt(own_energy * energy):
            self.is_centred = abs(shifted / common) < abs(_LEFT) / 2
            self.is_settled = common > _ENOUGH_DETAIL


def _profiles(frame: Frame, strips: int) -> list[Doubles]:
    """Of each plane, with the strips as columns."""
    unit = frame.format.peak if frame.traits.is_rgb else 1 << frame.format.bit_depth - 8
    return [strip_means(plane, (0, len(plane)), strips).T / unit for plane in frame.planes]
