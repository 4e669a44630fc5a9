import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import kernels, reference
from framegauge._core import basic
from framegauge.reference._ssim import box_shrink as expected_shrink
from framegauge.testing import plane_pairs
from tests.support.pictures import noise


def check(a, b, depth):
    measured = kernels.gaussian_ssim(a, b, bit_depth=depth)
    expected = reference.gaussian_ssim(a, b, bit_depth=depth)
    # float32 moments of full-scale samples, against C2, bound the error at one place.
    np.testing.assert_allclose(measured, expected, rtol=0, atol=5e-4)
    assert measured.mean(dtype=float) == pytest.approx(expected.mean(), abs=1e-5)


@given(pair=plane_pairs(min_side=11, max_side=160))
def test_equals_the_reference(isa, pair):
    check(pair.reference, pair.distorted, pair.bit_depth)


def test_every_width_up_to_and_across_a_strip(isa):
    for width in [*range(11, 30), *range(136, 150)]:
        check(noise(width, 13, seed=1), noise(width, 13, seed=2), 8)


@given(pair=plane_pairs(min_side=11))
def test_equal_pictures_score_exactly_one(isa, pair):
    assert (kernels.gaussian_ssim(pair.reference, pair.reference, bit_depth=pair.bit_depth) == 1).all()


def test_flat_pictures_lose_only_luminance(isa):
    white, grey = np.full((20, 20), 255, np.uint8), np.full((20, 20), 128, np.uint8)
    expected = (2 * 255 * 128 + 2.55**2) / (255**2 + 128**2 + 2.55**2)
    np.testing.assert_allclose(kernels.gaussian_ssim(white, grey), expected, rtol=2e-7)


@given(pair=plane_pairs(min_side=9), factor=st.integers(1, 9), as_float=st.booleans())
def test_box_shrink_equals_the_reference(isa, pair, factor, as_float):
    expected = expected_shrink(pair.reference, factor)
    small = np.empty(expected.shape, np.float32)
    basic.box_shrink(pair.reference.astype(np.float32) if as_float else pair.reference, factor, 1, small)
    np.testing.assert_allclose(small, expected, rtol=1e-7)
