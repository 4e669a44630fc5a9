"""The pass that the PSNRs, `snr` and `ssim_ffmpeg` share. The cells of the last hold the squared errors."""

from typing import NamedTuple

from framegauge._core import basic
from framegauge._core import ssim as ssim_kernels
from framegauge.metrics.work import FrameWork, PairInClip


class PlaneValues(NamedTuple):
    squared_errors: list[int]
    cell_means: list[float]
    luma_energy: int
    """The sum of the squares of the reference's samples."""


class PlaneErrors(FrameWork[PlaneValues]):
    needs_chroma = False
    needs_cell_means = False
    """Of every plane."""
    needs_luma_energy = False

    def compute(self, pair: PairInClip) -> PlaneValues:
        depth, threads = self.clip.format.bit_depth, self.clip.threads
        planes = list(zip(pair.reference.planes, pair.distorted.planes, strict=True))
        errors, means, energy = [], [], 0
        if self.needs_luma_energy:
            energy, error = basic.energy_and_error(*planes[0], depth, threads)
            errors = [error]
        if self.needs_cell_means:
            cells = [ssim_kernels.cell_mean_and_error(*plane, depth, threads) for plane in planes]
            means, errors = [mean for mean, _ in cells], [error for _, error in cells]
        else:
            left = planes[len(errors) : None if self.needs_chroma else 1]
            errors += [basic.squared_error(*plane, depth, threads) for plane in left]
        return PlaneValues(errors, means, energy)
