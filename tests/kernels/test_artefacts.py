import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import reference
from framegauge._core import artefacts
from framegauge.testing import plane_pairs
from tests.support.pictures import deepened, noise


@given(pair=plane_pairs(min_side=16))
def test_blockiness_equals_the_reference(isa, pair):
    for plane in (pair.reference, pair.distorted):
        expected = reference.blockiness(plane, bit_depth=pair.bit_depth)
        assert artefacts.blockiness(plane, pair.bit_depth, 1) == pytest.approx(expected, rel=3e-7)


@given(pair=plane_pairs(min_side=16, max_side=70))
def test_blur_equals_the_reference(isa, pair):
    expected = reference.blur(pair.distorted, bit_depth=pair.bit_depth)
    np.testing.assert_equal(artefacts.blur(pair.distorted, pair.bit_depth, 1), expected)


def wide_edge(width, height, across, down, middle):
    """A slope that goes on for more steps than are counted, with a jump across `middle` of the picture."""
    y, x = np.mgrid[:height, :width]
    distance = across * (x - int(middle * width)) + down * (y - int(middle * height))
    slope = distance // 2 if across and down else distance
    return np.clip(128 + slope + 20 * np.sign(distance), 0, 255).astype(np.uint8)


@pytest.mark.parametrize("direction", [(1, 0), (0, -1), (1, 1), (-1, 1)])
def test_blur_follows_wide_edges_to_the_limit_or_the_border(isa, direction):
    scores = []
    for side, middle in [(101, 0.5), (100, 0.5), (102, 0.49), (210, 0.3), (210, 0.72)]:
        plane = wide_edge(side if direction[0] else 16, side if direction[1] else 16, *direction, middle)
        scores.append(artefacts.blur(plane, 8, 2))
        np.testing.assert_equal(scores[-1], reference.blur(plane))
    assert np.nanmax(scores) > 65


@pytest.mark.parametrize("shape", [(16, 129), (17, 130), (16, 132), (19, 261), (1100, 16)])
def test_bands_and_long_rows_change_nothing(isa, shape):
    plane = noise(*shape)
    blockiness, blur = (
        {kernel(plane, 8, n) for n in (1, 2, 3)} for kernel in (artefacts.blockiness, artefacts.blur)
    )
    assert list(blockiness) == [pytest.approx(reference.blockiness(plane), rel=3e-7)]
    assert blur == {reference.blur(plane)}


@given(pair=plane_pairs(min_side=16, max_side=40, bit_depths=[8]), depth=st.integers(9, 16))
def test_only_the_top_eight_bits_count(pair, depth):
    plane = pair.distorted
    deep = deepened(plane, depth) | noise(*plane.shape[::-1], depth) >> 8
    for kernel in (artefacts.blockiness, artefacts.blur):
        np.testing.assert_equal(kernel(deep, depth, 1), kernel(plane, 8, 1))


@given(pair=plane_pairs(min_side=16, max_side=40, bit_depths=[8]))
def test_blockiness_is_the_same_transposed_or_inverted(pair):
    plane = pair.distorted
    score = artefacts.blockiness(plane, 8, 1)
    assert artefacts.blockiness(255 - plane, 8, 1) == score
    assert artefacts.blockiness(plane.T.copy(), 8, 1) == pytest.approx(score, rel=3e-7)
