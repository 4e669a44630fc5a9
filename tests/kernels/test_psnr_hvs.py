from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge._core import aom
from framegauge.reference._psnr_hvs import daala_dct, mean_error
from framegauge.testing import plane_pairs
from tests.support.pictures import noise


def check(a, b, depth, component=0):
    (measured,) = aom.hvs_mean_errors(a, [b], component, depth, 1)
    assert measured == pytest.approx(mean_error(a, b, component), rel=1e-6)


def test_the_reference_transform_gives_daalas_values():
    samples = np.array([10, 200, 33, 47, 150, 0, 255, 91])
    assert daala_dct(samples).tolist() == [278, -65, 35, -15, -69, -34, -212, 72]


@given(pair=plane_pairs(min_side=8), component=st.integers(0, 2))
def test_equals_the_reference(isa, pair, component):
    check(pair.reference, pair.distorted, pair.bit_depth, component)


@pytest.mark.parametrize("depth", [8, 14])
def test_every_width_up_to_and_across_a_run_of_groups(isa, depth):
    for width in [*range(8, 46), *range(166, 180)]:
        check(noise(width, 8, depth, seed=1), noise(width, 8, depth, seed=2), depth)


@cache
def extreme_blocks(depth):
    """Each has the signs of one basis function, at full scale or nearly, and comes with its negative."""
    signs = np.sign(np.cos(np.outer(np.arange(8), np.arange(8) + 0.5) * np.pi / 8))
    peak, cases = 2**depth - 1, []
    for down, across in np.ndindex(8, 8):
        is_white = np.outer(signs[down], signs[across]) > 0
        for dents in (0, noise(8, 8, seed=8 * down + across) // 200):
            block = np.where(is_white, peak - np.uint16(dents), dents).astype(np.uint16)
            cases.append((block, peak - block, mean_error(block, peak - block, 0)))
    return cases


@pytest.mark.parametrize("depth", [12, 13, 16])
def test_the_largest_coefficients_do_not_overflow(isa, depth):
    for block, negative, expected in extreme_blocks(depth):
        assert aom.hvs_mean_errors(block, [negative], 0, depth, 1) == pytest.approx([expected], rel=1e-6)


def test_any_thread_count_gives_the_same_bits(isa):
    a, b = (noise(4000, 70, seed=seed) for seed in (0, 1))
    assert len({aom.hvs_mean_errors(a, [b], 0, 8, threads)[0] for threads in (1, 2, 5)}) == 1
