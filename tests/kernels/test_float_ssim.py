import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import aom
from framegauge.reference._float_ssim import halve, shrink, terms
from framegauge.testing import plane_pairs
from tests.support.pictures import noise

fewer_examples = settings(max_examples=settings().max_examples // 2)


def check(a, b, depth, as_float=False):
    unit = 2 ** (depth - 8)
    luminance, contrast, structure = terms(a / unit, b / unit)
    expected = [
        1 - term.mean() for term in (luminance * contrast * structure, luminance, contrast, structure)
    ]
    planes = (a.astype(np.float32), b.astype(np.float32)) if as_float else (a, b)
    measured = aom.float_ssim_losses(*planes, 255 * unit, True, 1)
    np.testing.assert_allclose(measured, expected, rtol=0, atol=1e-5)
    assert aom.float_ssim_losses(*planes, 255 * unit, False, 1) == (measured[0], 0, 0, 0)


@given(pair=plane_pairs(min_side=11), as_float=st.booleans())
def test_the_terms_equal_the_reference(isa, pair, as_float):
    check(pair.reference, pair.distorted, pair.bit_depth, as_float)


def test_every_width_up_to_and_across_a_strip(isa):
    for width in [*range(11, 30), *range(136, 150)]:
        check(noise(width, 13, seed=1), noise(width, 13, seed=2), 8)


@fewer_examples
@given(pair=plane_pairs(min_side=11))
def test_equal_pictures_lose_nothing(isa, pair):
    peak = 255 << (pair.bit_depth - 8)
    assert aom.float_ssim_losses(pair.reference, pair.reference, peak, True, 1) == (0, 0, 0, 0)


@given(pair=plane_pairs(min_side=10), factor=st.integers(2, 10))
def test_shrinking_equals_the_reference(isa, pair, factor):
    expected = shrink(pair.reference.astype(float), factor)
    small = np.empty(expected.shape, np.float32)
    aom.float_ssim_shrink(pair.reference, factor, 1, small)
    np.testing.assert_allclose(small, expected, rtol=1e-7)


@given(pair=plane_pairs(min_side=4), as_float=st.booleans())
def test_halving_equals_the_reference(isa, pair, as_float):
    expected = halve(pair.reference.astype(float))
    half = np.empty(expected.shape, np.float32)
    aom.wavelet_halve(pair.reference.astype(np.float32) if as_float else pair.reference, 1, half)
    np.testing.assert_allclose(half, expected, rtol=0, atol=4e-7 * 2**pair.bit_depth)


def test_any_thread_count_gives_the_same_bits(isa):
    a, b = (noise(40, 200, seed=seed) for seed in (0, 1))
    assert len({aom.float_ssim_losses(a, b, 255, True, threads) for threads in (1, 2, 5)}) == 1


def test_an_output_of_the_wrong_size_is_refused():
    out = np.empty((11, 11), np.float32)
    with pytest.raises(InputError, match="over the factor"):
        aom.float_ssim_shrink(noise(33, 33), 3, 1, out)
    with pytest.raises(InputError, match="rounded up"):
        aom.wavelet_halve(noise(23, 22), 1, out)
