import numpy as np
import pytest
from hypothesis import given

from framegauge import kernels, reference
from framegauge._core import basic
from framegauge.testing import BIT_DEPTHS, plane_pairs


@given(pair=plane_pairs())
def test_equals_the_reference(isa, pair):
    error = kernels.squared_error(pair.reference, pair.distorted, bit_depth=pair.bit_depth)
    assert error == reference.squared_error(pair.reference, pair.distorted)
    both = basic.energy_and_error(pair.reference, pair.distorted, pair.bit_depth, 2)
    assert both == (reference.squared_error(pair.reference, 0), error)


@pytest.mark.parametrize("depth", BIT_DEPTHS)
def test_the_largest_error_on_the_widest_rows_does_not_overflow(isa, depth):
    peak = 2**depth - 1
    black = np.zeros((40, 16384), np.uint8 if depth == 8 else np.uint16)
    assert kernels.squared_error(black, black + peak, bit_depth=depth) == black.size * peak**2
    assert basic.energy_and_error(black + peak, black, depth, 1) == (black.size * peak**2,) * 2
