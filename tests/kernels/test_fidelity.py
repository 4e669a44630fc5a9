"""The kernels of vifp, vif and vsnr, against their references."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError, cpu
from framegauge._core import fidelity
from framegauge.testing import plane_pairs
from tests.support.fidelity import REFERENCES, frame_value
from tests.support.pictures import deepened, noise

SHORTEST_SIDES = {"vifp": 41, "vif": 72, "vsnr": 64}
# Absolute and relative. On ramps vif is ill-conditioned: it can be far above 1, and the float64 reference
# itself moves by 1e-6 when both pictures are transposed.
TOLERANCES = {"vifp": (1e-6, 1e-6), "vif": (1e-5, 1e-5), "vsnr": (1e-4, 0)}

pytestmark = pytest.mark.parametrize("metric", REFERENCES)


def check(metric, reference, distorted, bit_depth=8):
    expected = REFERENCES[metric](reference, distorted, bit_depth=bit_depth)
    value = frame_value(metric, reference, distorted, bit_depth)
    absolute, relative = TOLERANCES[metric]
    assert value == pytest.approx(expected, abs=absolute, rel=relative, nan_ok=True)


def disturbed(plane, strength, bit_depth=8):
    change = np.random.default_rng(1).integers(-strength, strength + 1, plane.shape)
    return np.clip(plane + change, 0, 2**bit_depth - 1).astype(plane.dtype)


@given(drawn=st.data())
def test_equals_the_reference(isa, metric, drawn):
    pair = drawn.draw(plane_pairs(SHORTEST_SIDES[metric], SHORTEST_SIDES[metric] + 40))
    check(metric, pair.reference, pair.distorted, pair.bit_depth)


@pytest.mark.parametrize(
    ("width", "height"),
    [(239, 72), (241, 73), (242, 74), (243, 269), (73, 272), (145, 273), (965, 75), (75, 545)],
)
def test_sizes_around_the_edges_of_tiles_and_bands(isa, metric, width, height):
    reference = noise(width, height)
    check(metric, reference, disturbed(reference, 40))


@pytest.mark.parametrize("bit_depth", [8, 10, 16])
def test_noise_on_a_bright_flat_area_adds_no_information(isa, metric, bit_depth):
    reference = np.full((100, 150), 2**bit_depth - 7, np.uint8 if bit_depth == 8 else np.uint16)
    reference[40:50, 60:70] = deepened(noise(10, 10), bit_depth)
    check(metric, reference, disturbed(reference, 6 << (bit_depth - 8), bit_depth), bit_depth)


def test_faint_texture_on_white_is_not_lost_to_rounding(isa, metric):
    reference = 65000 + noise(100, 100, 16) % 32
    check(metric, reference, disturbed(reference, 8, 16), 16)


def test_a_smooth_deep_gradient(isa, metric):
    y, x = np.mgrid[:100, :120]
    reference = np.rint(60000 - 31.7 * x - 0.9 * y**2).astype(np.uint16)
    check(metric, reference, reference & 0xFF00, 16)


def test_any_thread_count_gives_the_same_bits(isa, metric):
    reference = noise(700, 600)
    distorted = disturbed(reference, 30)
    assert len({frame_value(metric, reference, distorted, threads=n) for n in (1, 2, 5)}) == 1


def test_instruction_sets_agree(metric, carphone):
    values = []
    for name in cpu.instruction_sets():
        with cpu.use_instruction_set(name):
            values.append(frame_value(metric, carphone[0][0][0], carphone[1][0][0]))
    assert values == pytest.approx(
        [frame_value(metric, carphone[0][0][0], carphone[1][0][0])] * len(values), abs=1e-6
    )


def first_pass(metric, width, height):
    if metric == "vifp":
        return fidelity.vifp_information
    return (
        fidelity.VifPyramid(width, height).analyse
        if metric == "vif"
        else fidelity.VsnrStatistics(width, height).histograms
    )


def test_bad_arguments_are_refused(metric):
    plane = noise(80, 80)
    narrow = plane[:, : SHORTEST_SIDES[metric] - 1]
    with pytest.raises(InputError, match="at least"):
        first_pass(metric, *narrow.shape[::-1])(narrow, narrow, 8, 1)
    with pytest.raises(InputError, match="differ in size"):
        first_pass(metric, 80, 80)(plane, plane[1:], 8, 1)
    with pytest.raises(InputError, match="bit_depth"):
        first_pass(metric, 80, 80)(plane, plane, 10, 1)


def test_samples_beyond_their_depth_do_not_disturb_later_frames(isa, metric):
    kernel = first_pass(metric, 80, 80)
    good = noise(80, 80, 9), noise(80, 80, 9, seed=1)
    before = kernel(*good, 9, 1)
    kernel(noise(80, 80, 16), noise(80, 80, 16, seed=1), 9, 1)
    np.testing.assert_equal(kernel(*good, 9, 1), before)
