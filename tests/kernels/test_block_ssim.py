import numpy as np
import pytest
from hypothesis import given

from framegauge import kernels, reference
from framegauge._core import ssim as ssim_kernels
from framegauge.testing import BIT_DEPTHS, plane_pairs
from tests.support.pictures import noise


def cell_mean(first, second, depth):
    return ssim_kernels.cell_mean_and_error(first, second, depth, 1)[0]


@given(pair=plane_pairs(min_side=8, max_side=300))
def test_block_ssim_equals_the_reference(isa, pair):
    planes, depth = (pair.reference, pair.distorted), pair.bit_depth
    expected = reference.block_ssim(*planes, bit_depth=depth)
    np.testing.assert_allclose(kernels.block_ssim(*planes, bit_depth=depth), expected, rtol=0, atol=1e-12)


@given(pair=plane_pairs(min_side=8, max_side=150))
def test_ffmpeg_ssim_equals_the_reference(isa, pair):
    planes, depth = (pair.reference, pair.distorted), pair.bit_depth
    expected = reference.ssim_ffmpeg(*planes, bit_depth=depth)
    assert cell_mean(*planes, depth) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("depth", BIT_DEPTHS)
def test_white_does_not_overflow_the_sums(isa, depth):
    white = np.full((16, 40), 2**depth - 1, np.uint8 if depth == 8 else np.uint16)
    assert (kernels.block_ssim(white, white, bit_depth=depth) == 1).all()
    assert cell_mean(white, white, depth) == 1


def test_every_width_up_to_and_across_a_tile(isa):
    for width in [*range(8, 74), *range(126, 138), *range(510, 531), *range(1022, 1034), 1088, 1089]:
        a, b = noise(width, 9, seed=1), noise(width, 9, seed=2)
        np.testing.assert_allclose(kernels.block_ssim(a, b), reference.block_ssim(a, b), rtol=0, atol=1e-12)
        assert cell_mean(a, b, 8) == pytest.approx(reference.ssim_ffmpeg(a, b), abs=1e-12)


@pytest.mark.parametrize("depth", [8, 10, 16])
@pytest.mark.parametrize("width", [8, 67, 200, 1100])
def test_one_pass_gives_the_sums_of_the_pictures_and_of_their_changes(isa, width, depth):
    a, b, previous = (noise(width, 27, depth, seed=seed) for seed in range(3))
    b = b // 2 + a // 2

    def expected_sums(first, second):
        ssim = reference.block_ssim(first, second, bit_depth=depth)
        weight = reference.sobel_block_statistics(first)[1]
        return ssim.size, ssim.sum(), weight.sum(), (ssim * weight).sum()

    maps = np.zeros((3, 3, width // 8))
    pictures, changes, largest = ssim_kernels.score_blocks(a, b, previous, depth, 1, *maps)
    distances = (np.maximum(plane, previous) - np.minimum(plane, previous) for plane in (a, b))
    assert pictures == pytest.approx(expected_sums(a, b), rel=1e-6)
    assert changes == pytest.approx(expected_sums(*distances), rel=1e-6)
    assert largest == pytest.approx(reference.sobel_block_statistics(a)[0].max(), rel=1e-6)
