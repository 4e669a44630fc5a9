import numpy as np
import pytest
from hypothesis import given

from framegauge._core import squared_error
from framegauge.reference._psnr import squared_error as expected_error
from framegauge.testing import BIT_DEPTHS, plane_pairs


@given(pair=plane_pairs())
def test_equals_the_reference(isa, pair):
    error = squared_error.total(pair.reference, pair.distorted, pair.bit_depth, 1)
    assert error == expected_error(pair.reference, pair.distorted)


@pytest.mark.parametrize("depth", BIT_DEPTHS)
def test_the_largest_error_on_the_widest_rows_does_not_overflow(isa, depth):
    peak = 2**depth - 1
    black = np.zeros((40, 16384), np.uint8 if depth == 8 else np.uint16)
    assert squared_error.total(black, black + peak, depth, 2) == black.size * peak**2
