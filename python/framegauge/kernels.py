"""The SIMD building blocks, on arrays. `framegauge.reference` has a NumPy twin of each.

A plane is a 2-D array of uint8, or of uint16 with `bit_depth=`. Rows may be padded or run upwards.
`threads` is by default the cores that this process may use, and never changes a result.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from framegauge._core import basic as _basic
from framegauge._core import gradients as _gradients
from framegauge._core import motion as _motion
from framegauge._core import ssim as _ssim
from framegauge._core import vadm as _vadm
from framegauge.arguments import whole_number
from framegauge.arrays import Doubles, Floats, Samples, as_samples, checked_depth
from framegauge.cpu import instruction_set, instruction_sets, thread_count, use_instruction_set
from framegauge.errors import InputError

__all__ = [
    "block_ssim",
    "gaussian_ssim",
    "haar_dwt",
    "instruction_set",
    "instruction_sets",
    "masking",
    "motion_search",
    "si_ti",
    "sobel_block_statistics",
    "sobel_magnitude",
    "squared_error",
    "use_instruction_set",
]


def squared_error(
    reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int | None = None, threads: int | None = None
) -> int:
    """The exact sum of squared differences."""
    (a, b), depth = _planes(bit_depth, reference, distorted)
    return _basic.squared_error(a, b, depth, thread_count(threads))


def gaussian_ssim(
    reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int | None = None, threads: int | None = None
) -> Floats:
    """Wang's SSIM at each place where the 11x11 Gaussian window fits: a map 10 smaller each way."""
    (a, b), depth = _planes(bit_depth, reference, distorted)
    ssim = np.empty([max(side - 10, 0) for side in a.shape], np.float32)
    _ssim.gaussian_means(a, b, 2**depth - 1, thread_count(threads), ssim)
    return ssim


def block_ssim(
    reference: ArrayLike, distorted: ArrayLike, *, bit_depth: int | None = None, threads: int | None = None
) -> Doubles:
    """The SSIM of each whole 8x8 block."""
    (a, b), depth = _planes(bit_depth, reference, distorted)
    ssim = _block_map(a)
    _ssim.sweep_blocks(a, b, None, depth, thread_count(threads), ssim, None, None)
    return ssim


def sobel_magnitude(plane: ArrayLike, *, bit_depth: int | None = None, threads: int | None = None) -> Floats:
    """The magnitude of the unscaled 3x3 Sobel pair at each sample, with edges repeated."""
    (samples,), depth = _planes(bit_depth, plane)
    return _gradients.sobel_magnitudes(samples, depth, thread_count(threads))


def sobel_block_statistics(
    plane: ArrayLike, *, bit_depth: int | None = None, threads: int | None = None
) -> tuple[Doubles, Doubles]:
    """The mean and the standard deviation (over 63) of `sobel_magnitude` in each whole 8x8 block."""
    (samples,), depth = _planes(bit_depth, plane)
    mean, deviation = _block_map(samples), _block_map(samples)
    _ssim.sweep_blocks(samples, None, None, depth, thread_count(threads), None, mean, deviation)
    return mean, deviation


def si_ti(
    plane: ArrayLike,
    previous: ArrayLike | None = None,
    *,
    bit_depth: int | None = None,
    threads: int | None = None,
) -> tuple[float, float]:
    """Classic P.910 SI and TI of one frame, in code values. TI is NaN without the `previous` frame."""
    (samples, *earlier), depth = _planes(bit_depth, plane, *([] if previous is None else [previous]))
    return _gradients.si_ti(samples, earlier[0] if earlier else None, None, depth, thread_count(threads))


def motion_search(
    current: ArrayLike,
    target: ArrayLike,
    reach: int = 16,
    *,
    bit_depth: int | None = None,
    threads: int | None = None,
) -> tuple[NDArray[np.uint32], NDArray[np.int16]]:
    """For each whole 8x8 block of `current`, its best match inside `target` and within `reach` pixels.

    Gives the exact smallest sums of absolute differences, and the vectors as `(dy, dx)` on the last
    axis. Of equal costs the shortest vector wins, then the smallest dy, then the smallest dx.
    """
    (a, b), depth = _planes(bit_depth, current, target)
    return _motion.search(a, b, whole_number("reach", reach, 0, 127), depth, thread_count(threads))


def haar_dwt(
    plane: ArrayLike, levels: int = 4, *, threads: int | None = None
) -> tuple[Floats, list[tuple[Floats, Floats, Floats]]]:
    """The orthonormal Haar transform: the last approximation, and each level's details, finest first.

    Details are `(horizontal, vertical, diagonal)`, signed as in PyWavelets. A level drops an odd last
    row or column. The plane may also be floating-point.
    """
    approximation = _real_plane(plane)
    if min(approximation.shape) < 2 ** whole_number("levels", levels, 1, 14):
        height, width = approximation.shape
        raise InputError(f"{levels} levels need sides of at least {2**levels}, not {width}x{height}")
    details = []
    for _ in range(levels):
        approximation, horizontal, vertical, diagonal = _vadm.haar_level(approximation, thread_count(threads))
        details.append((horizontal, vertical, diagonal))
    return approximation, details


def masking(band: ArrayLike, *, threads: int | None = None) -> Floats:
    """VADM's masking threshold: `abs(band)` filtered by `[1 1 1; 1 2 1; 1 1 1] / 10`, with zeros outside."""
    return _vadm.masking_threshold(_real_plane(band), thread_count(threads))


def _planes(bit_depth: int | None, *arrays: ArrayLike) -> tuple[list[Samples], int]:
    planes = [as_samples(array) for array in arrays]
    if len({(plane.shape, plane.dtype) for plane in planes}) > 1:
        described = " and ".join(f"{p.shape[1]}x{p.shape[0]} {p.dtype}" for p in planes)
        raise InputError(f"the planes must have one size and type, not {described}")
    depths = [checked_depth(plane, bit_depth) for plane in planes]
    return planes, depths[0]


def _real_plane(array: ArrayLike) -> Samples:
    plane = np.asarray(array)
    if plane.dtype.kind == "f" and plane.ndim == 2:
        return np.require(plane, np.float32, ["C", "A"])
    return as_samples(plane)


def _block_map(plane: Samples) -> Doubles:
    return np.empty((plane.shape[0] // 8, plane.shape[1] // 8))
