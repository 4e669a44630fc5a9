"""The pass that `psnr` and `ssim_ffmpeg` share: the cells of the one hold the squared errors of the other."""

from typing import NamedTuple

from framegauge._core import basic
from framegauge._core import ssim as ssim_kernels
from framegauge.metrics.work import FrameWork, PairInClip


class PlaneValues(NamedTuple):
    squared_errors: list[int]
    cell_means: list[float]


class PlaneErrors(FrameWork[PlaneValues]):
    needs_cell_means = False

    def compute(self, pair: PairInClip) -> PlaneValues:
        depth, threads = self.clip.format.bit_depth, self.clip.threads
        errors, means = [], []
        for reference, distorted in zip(pair.reference.planes, pair.distorted.planes, strict=True):
            if self.needs_cell_means:
                mean, error = ssim_kernels.cell_mean_and_error(reference, distorted, depth, threads)
                means.append(mean)
            else:
                error = basic.squared_error(reference, distorted, depth, threads)
            errors.append(error)
        return PlaneValues(errors, means)
