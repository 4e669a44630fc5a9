import numpy as np
import pytest
from hypothesis import given

from framegauge import kernels, reference
from framegauge._core import ssim as ssim_kernels
from framegauge.testing import BIT_DEPTHS, plane_pairs
from tests.support.pictures import noise


@given(pair=plane_pairs(min_side=8, max_side=300))
def test_block_ssim_equals_the_reference(isa, pair):
    planes, depth = (pair.reference, pair.distorted), pair.bit_depth
    expected = reference.block_ssim(*planes, bit_depth=depth)
    np.testing.assert_allclose(kernels.block_ssim(*planes, bit_depth=depth), expected, rtol=0, atol=1e-12)


@given(pair=plane_pairs(min_side=8, max_side=150))
def test_ffmpeg_ssim_equals_the_reference(isa, pair):
    planes, depth = (pair.reference, pair.distorted), pair.bit_depth
    expected = reference.ssim_ffmpeg(*planes, bit_depth=depth)
    assert ssim_kernels.cell_mean(*planes, depth, 1) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("depth", BIT_DEPTHS)
def test_white_does_not_overflow_the_sums(isa, depth):
    white = np.full((16, 40), 2**depth - 1, np.uint8 if depth == 8 else np.uint16)
    assert (kernels.block_ssim(white, white, bit_depth=depth) == 1).all()
    assert ssim_kernels.cell_mean(white, white, depth, 1) == 1


def test_every_width_up_to_and_across_a_tile(isa):
    for width in [*range(8, 42), *range(510, 531), *range(1022, 1060)]:
        a, b = noise(width, 9, seed=1), noise(width, 9, seed=2)
        np.testing.assert_allclose(kernels.block_ssim(a, b), reference.block_ssim(a, b), rtol=0, atol=1e-12)
        assert ssim_kernels.cell_mean(a, b, 8, 1) == pytest.approx(reference.ssim_ffmpeg(a, b), abs=1e-12)
