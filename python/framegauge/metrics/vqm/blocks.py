"""Sums over the blocks of a region, and the features that come from them."""

import math

import numpy as np

from framegauge._core import vqm as vqm_kernels
from framegauge.arrays import Doubles, Samples
from framegauge.metrics.vqm.regions import PixelRanges
from framegauge.video.frame import FrameFormat

# A clean step of five levels has a strength of exactly 20; the margin keeps rounding from deciding.
_WEAKEST_EDGE = 20 * (1 + 1e-6)
_AXIAL_ANGLE = 0.225
_EDGE_SUMS = 4

PLACEMENTS = tuple((down, across) for down in (-1, 0, 1) for across in (-1, 0, 1))


def eight_bit_step(layout: FrameFormat) -> int:
    """How many stored levels make one level of the models, which work on 8 bits."""
    return 1 << (layout.bit_depth - 8)


def edge_filter(reach: int, bit_depth: int, frames: int = 1) -> vqm_kernels.EdgeFilter:
    """The filter of size 2 * reach + 1, for the sum of this many frames. It gives 8-bit levels."""
    shape = [x * math.exp(-((3 * x / reach) ** 2) / 2) for x in range(1, reach + 1)]
    gain = 4 / ((2 * reach + 1) * sum(shape) * (frames << bit_depth - 8))
    return vqm_kernels.EdgeFilter(
        [gain * tap for tap in shape], _WEAKEST_EDGE, math.sin(_AXIAL_ANGLE), bit_depth
    )


class Blocks:
    """Square blocks that tile a region, either where it is or in each of the nine PLACEMENTS.

    Sums are taken once, over cells that no placement's blocks cut, and put together afterwards.
    """

    def __init__(self, region: PixelRanges, side: int, threads: int, *, moved: bool = False) -> None:
        offsets = (-1, 0, 1) if moved else (0,)
        rows, columns = (
            [edge + offset for edge in range(axis.start, axis.stop + 1, side) for offset in offsets]
            for axis in region
        )
        self._grid = vqm_kernels.Grid(rows, columns)
        self._cells = (len(rows) - 1, len(columns) - 1)
        self._area = side * side
        self._threads = threads
        self._moved = moved

    def new_sample_sums(self) -> Doubles:
        return np.zeros(self._cells)

    def new_edge_sums(self) -> Doubles:
        return np.zeros((self._cells[0], self._cells[1] * _EDGE_SUMS))

    def add_samples(
        self, plane: Samples, sums: Doubles, repeats: tuple[int, int] = (1, 1), less: Samples | None = None
    ) -> None:
        vqm_kernels.add_samples(plane, less, *repeats, self._grid, sums, self._threads)

    def add_edges(self, luma: Samples, sums: Doubles, edges: vqm_kernels.EdgeFilter) -> None:
        vqm_kernels.add_edges(luma, self._grid, edges, sums, self._threads)

    def take_means(self, sums: Doubles, divisor: int) -> Doubles:
        """Each block's mean over `divisor`, with the placement first if there are nine. Clears the sums."""
        means = (_in_each_placement(sums) if self._moved else sums) / (self._area * divisor)
        sums.fill(0)
        return means

    def take_edge_features(self, sums: Doubles, frames: int, floor: float) -> tuple[Doubles, Doubles]:
        """`si`, the spread of edge strength, and `hv`, the ratio of axial to diagonal edges."""
        means = self.take_means(sums.reshape(*self._cells, _EDGE_SUMS), frames)
        strength, energy, axial, diagonal = np.moveaxis(means, -1, 0)
        si = np.sqrt(np.maximum(energy - strength * strength, 0))
        return si, np.maximum(axial, floor) / np.maximum(diagonal, floor)


def _in_each_placement(cells: Doubles) -> Doubles:
    rows = cells[:-2] + cells[1:-1] + cells[2:]
    blocks = rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]
    return np.stack([blocks[1 + down :: 3, 1 + across :: 3] for down, across in PLACEMENTS])
