import numpy as np
import pytest
import pywt
from hypothesis import given
from scipy import ndimage

from framegauge import kernels, reference
from framegauge.testing import plane_pairs
from tests.support.pictures import noise


@pytest.mark.parametrize("implementation", [kernels, reference])
def test_haar_equals_pywavelets(implementation):
    plane = noise(96, 48)
    approximation, details = implementation.haar_dwt(plane)
    expected_approximation, *coarsest_first = pywt.wavedec2(plane.astype(float), "haar", level=4)
    np.testing.assert_allclose(approximation, expected_approximation, atol=1e-9)
    for bands, expected in zip(details, reversed(coarsest_first), strict=True):
        np.testing.assert_allclose(bands, expected, atol=1e-9)


@given(pair=plane_pairs(min_side=16, max_side=120))
def test_four_levels_of_haar_are_exact(isa, pair):
    approximation, details = kernels.haar_dwt(pair.reference)
    expected_approximation, expected_details = reference.haar_dwt(pair.reference)
    np.testing.assert_array_equal(approximation, expected_approximation)
    for bands, expected in zip(details, expected_details, strict=True):
        np.testing.assert_array_equal(bands, expected)


def test_the_masking_reference_equals_scipy():
    band = noise(23, 17) - 128.0
    taps = np.array([[1, 1, 1], [1, 2, 1], [1, 1, 1]]) / 10
    np.testing.assert_allclose(reference.masking(band), ndimage.convolve(abs(band), taps, mode="constant"))


@given(pair=plane_pairs())
def test_masking_equals_the_reference(isa, pair):
    for band in (pair.reference, pair.reference - pair.distorted.astype(np.float32)):
        np.testing.assert_allclose(kernels.masking(band), reference.masking(band), rtol=2e-7)
