import numpy as np
import pytest
from hypothesis import given
from scipy import ndimage

from framegauge import kernels, reference
from framegauge.testing import plane_pairs
from tests.support.pictures import noise


def test_the_reference_equals_scipy():
    plane = noise(37, 21).astype(float)
    expected = np.hypot(ndimage.sobel(plane, 0, mode="nearest"), ndimage.sobel(plane, 1, mode="nearest"))
    np.testing.assert_allclose(reference.sobel_magnitude(plane), expected, rtol=1e-14)


@given(pair=plane_pairs())
def test_magnitudes_equal_the_reference(isa, pair):
    magnitudes = kernels.sobel_magnitude(pair.reference, bit_depth=pair.bit_depth)
    np.testing.assert_allclose(magnitudes, reference.sobel_magnitude(pair.reference), rtol=2e-7)


def check_statistics(plane, depth):
    mean, deviation = kernels.sobel_block_statistics(plane, bit_depth=depth)
    expected_mean, expected_deviation = reference.sobel_block_statistics(plane)
    np.testing.assert_allclose(mean, expected_mean, rtol=5e-6)
    # Each magnitude is rounded to float32, which matters where they hardly differ.
    assert (np.abs(deviation - expected_deviation) <= 1e-5 * expected_deviation + 2e-7 * expected_mean).all()


def check_information(plane, previous, depth):
    measured = kernels.si_ti(plane, previous, bit_depth=depth)
    assert measured == pytest.approx(reference.si_ti(plane, previous), rel=1e-6, abs=1e-7 * 2**depth)


@given(pair=plane_pairs(min_side=8, max_side=300))
def test_block_statistics_equal_the_reference(isa, pair):
    check_statistics(pair.reference, pair.bit_depth)


@given(pair=plane_pairs(min_side=3, max_side=300))
def test_si_and_ti_equal_the_reference(isa, pair):
    check_information(pair.reference, pair.distorted, pair.bit_depth)


@pytest.mark.parametrize("depth", [8, 10, 16])
def test_every_width_up_to_and_across_a_tile(isa, depth):
    # The middle row of blocks is read in place, and the others from copies.
    for width in [*range(8, 74), *range(126, 138), *range(510, 522), *range(1022, 1034), 1088, 1089]:
        plane = noise(width, 19, depth)
        check_statistics(plane, depth)
        check_information(plane, noise(width, 19, depth, seed=1), depth)


@pytest.mark.parametrize(("depth", "across", "down"), [(8, 3, 2), (10, 7, 11), (16, 701, 613)])
def test_inside_a_ramp_the_deviation_is_exactly_zero(isa, depth, across, down):
    y, x = np.mgrid[:40, :48]
    ramp = (across * x + down * y).astype(np.uint8 if depth == 8 else np.uint16)
    mean, deviation = kernels.sobel_block_statistics(ramp, bit_depth=depth)
    assert (deviation[1:-1, 1:-1] == 0).all()
    np.testing.assert_allclose(mean[1:-1, 1:-1], 8 * np.hypot(across, down), rtol=1e-7)
    assert kernels.si_ti(ramp, bit_depth=depth)[0] == 0
