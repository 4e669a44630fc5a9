import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import kernels, reference
from framegauge._core import motion
from framegauge.testing import clip_pairs
from tests.support.pictures import deepened, noise


def check(current, target, reach, depth):
    expected_costs, expected_vectors = reference.motion_search(current, target, reach)
    costs, vectors = kernels.motion_search(current, target, reach, bit_depth=depth)
    np.testing.assert_array_equal(costs, expected_costs)
    np.testing.assert_array_equal(vectors, expected_vectors)
    np.testing.assert_array_equal(motion.costs(current, target, reach, depth, 1), expected_costs)


@given(clip=clip_pairs(8, 60, 2, 2), reach=st.sampled_from([0, 1, 2, 5, 7, 16, 17]))
def test_equals_the_reference(isa, clip, reach):
    check(clip.reference[0], clip.distorted[1], reach, clip.bit_depth)


@pytest.mark.parametrize(("depth", "reach"), [(8, 16), (8, 24), (10, 16), (12, 9), (16, 9)])
def test_pruning_loses_nothing_on_real_video(isa, carphone, depth, reach):
    current, target = (deepened(carphone[0][n][0], depth) for n in (70, 76))
    if depth > 8:
        target = target + noise(176, 144, 16) % (1 << (depth - 8))
    check(current, target, reach, depth)


@pytest.mark.parametrize(
    ("depth", "spread", "reach"),
    [(8, 2, 16), (8, 20, 16), (8, 256, 37), (10, 60, 16), (10, 300, 16), (12, 4096, 9), (16, 700, 16)],
)
def test_the_sweep_of_noise_loses_nothing(isa, depth, spread, reach):
    """Bounds rule out little in noise. The lower part is brighter, so deep samples there are clamped."""
    pictures = np.random.default_rng(spread).integers(spread, size=(2, 59, 75))
    pictures[:, 37:] += 2**depth - spread
    check(*pictures.astype(np.uint8 if depth == 8 else np.uint16), reach, depth)


@pytest.mark.parametrize(("depth", "reach", "brighter"), [(8, 16, 0), (8, 16, 1), (8, 35, 0), (10, 8, 3)])
def test_a_repeating_pattern_gives_the_shortest_of_its_equal_matches(isa, depth, reach, brighter):
    """The picture is wider than one tile of the search."""
    scene = np.tile(deepened(noise(6, 10) // 2, depth), (8, 62))
    check(scene[:43, :363], scene[5:48, 3:366] + brighter, reach, depth)


def test_finds_a_shift_at_the_longest_reach(isa):
    scene = noise(300, 290)
    costs, vectors = kernels.motion_search(scene[127:, :173], scene[:163, 127:], 127)
    assert (costs[:4, 16:] == 0).all()
    assert (vectors[:4, 16:] == (127, -127)).all()
