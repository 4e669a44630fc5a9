import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core.ssimulacra2 import map_sums
from framegauge.metrics.pair_colours import Coding
from framegauge.reference._light import bt1886_light, srgb_light
from framegauge.reference._ssimulacra2 import norms_of_light
from tests.support.pictures import noise

CURVES = {"bt1886": bt1886_light, "srgb": srgb_light, "linear": np.copy}
# Plane (Y, X, B) and scale.
LEFT_OUT = ([1, 2, 2], [0, 0, 1])


def rgb_pair(width, height, bit_depth, seed=0, top=1):
    """Patches of colour with grain, up to `top` of the peak, and the same with errors at every scale."""
    peak = 2**bit_depth - 1
    patches = noise(-(-width // 7), 3 * -(-height // 5), seed=seed).reshape(3, -(-height // 5), -1) / 255
    clean = (1.4 * patches - 0.2).repeat(5, 1).repeat(7, 2)[:, :height, :width]
    grain = np.random.default_rng(seed).normal(0, 0.03, (2, *clean.shape))
    pair = top * np.clip(np.array([clean, 0.18 * clean[::-1] + 0.8 * clean]) + grain, 0, 1)
    return np.rint(pair * peak).astype(np.uint8 if bit_depth == 8 else np.uint16)


def pictures(planes, bit_depth=8):
    return [Coding(bit_depth).of(tuple(each)) for each in planes]


def check_against_the_reference(pair, bit_depth, curve):
    height, width = pair.shape[2:]
    first, second = pictures(pair, bit_depth)
    areas = [-(-width >> scale) * -(-height >> scale) for scale in range(6)]
    found = map_sums(first, [second], curve, 1)[0].swapaxes(0, 1) / np.array(areas)[:, None]
    found[..., 3:] **= 0.25
    expected = norms_of_light(*CURVES[curve](pair / (2**bit_depth - 1)))[[1, 0, 2]]
    expected[LEFT_OUT] = 0
    np.testing.assert_allclose(found, expected, rtol=2e-4, atol=5e-7)


@settings(max_examples=12)
@given(
    width=st.integers(1, 70),
    height=st.integers(1, 40),
    bit_depth=st.integers(8, 16),
    curve=st.sampled_from(list(CURVES)),
    seed=st.integers(0, 1000),
    top=st.sampled_from([1, 1, 0.1]),
)
def test_every_norm_matches_the_reference(isa, width, height, bit_depth, curve, seed, top):
    check_against_the_reference(rgb_pair(width, height, bit_depth, seed, top), bit_depth, curve)


@pytest.mark.parametrize(("width", "height"), [(481, 5), (960, 3), (1927, 2), (5, 545), (2, 2181)])
def test_tiles_leave_no_seam(isa, width, height):
    check_against_the_reference(rgb_pair(width, height, 8), 8, "bt1886")


def test_equal_pictures_have_no_error(isa):
    first, _ = pictures(rgb_pair(50, 37, 8))
    assert not map_sums(first, [first], "srgb", 1).any()


def test_threads_and_groups_change_no_bit(isa):
    reference, *others = pictures([*rgb_pair(499, 9, 8), rgb_pair(499, 9, 8, seed=1)[1]])
    alone = [map_sums(reference, [other], "bt1886", 1)[0] for other in others]
    assert (map_sums(reference, others, "bt1886", 3) == alone).all()


def test_refuses_bad_arguments():
    first, second = pictures([rgb_pair(9, 9, 8)[0], rgb_pair(9, 8, 8)[0]])
    for distorted, curve, message in (
        ([second], "srgb", "differ in size"),
        ([], "srgb", "must be a distorted picture"),
        ([first], "pq", "bt1886, srgb or linear"),
    ):
        with pytest.raises(InputError, match=message):
            map_sums(first, distorted, curve, 1)
