import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge._core.niqe import patch_features
from framegauge.reference import _niqe
from framegauge.testing import BIT_DEPTHS, planes
from tests.support.pictures import deepened, noise

IS_ALPHA = np.tile([True, False, *[True, False, False, False] * 4], 2)


def check_features(plane, depth):
    ours, expected = patch_features(plane, depth, 2), _niqe.patch_features(plane, depth)
    expected[np.isnan(expected).any(axis=1)] = np.nan
    # Rounding can move an alpha to the next of its steps, and its betas with it.
    np.testing.assert_allclose(ours[:, IS_ALPHA], expected[:, IS_ALPHA], rtol=0, atol=0.00101)
    is_same_alpha = (ours == expected)[:, IS_ALPHA].all(axis=1)
    np.testing.assert_allclose(ours[is_same_alpha], expected[is_same_alpha], rtol=0, atol=5e-4)
    return is_same_alpha


@settings(max_examples=8)
@given(
    data=st.data(), width=st.integers(96, 200), height=st.integers(96, 110), depth=st.sampled_from(BIT_DEPTHS)
)
def test_features_equal_the_reference(isa, data, width, height, depth):
    check_features(data.draw(planes(width, height, depth)), depth)


def test_inner_patches_see_their_neighbours_and_outer_ones_the_border(isa):
    plane = noise(290, 293) // 4 + noise(37, 37).repeat(8, 0).repeat(8, 1)[:293, :290] // 2
    assert check_features(plane, 8).sum() >= 7


@pytest.mark.parametrize("depth", [9, 12, 16])
def test_depth_brightness_and_threads_change_no_bit(depth):
    plane = noise(192, 96) // 2
    np.testing.assert_array_equal(
        patch_features(deepened(plane + 100, depth), depth, 3), patch_features(plane, 8, 1)
    )


def test_a_flat_patch_has_no_features(isa):
    plane = noise(192, 96)
    plane[:, 80:] = 235
    features = patch_features(plane, 8, 1)
    assert np.isfinite(features[0]).all()
    assert np.isnan(features[1]).all()
