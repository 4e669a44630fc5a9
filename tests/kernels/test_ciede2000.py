import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import aom
from framegauge.reference._ciede2000 import colour_difference, to_lab
from framegauge.testing import plane_pairs, planes
from framegauge.video.frame import SUBSAMPLING, FrameFormat
from tests.support.pictures import noise


def check(a, b, steps=(1, 1), depth=8):
    expected = colour_difference(to_lab(a, depth), to_lab(b, depth)).mean()
    # a and b are 500 and 200 times a difference of floats. On a flat picture their rounding is all one way.
    assert aom.ciede2000_means(a, [b], *steps, depth, 1)[0] == pytest.approx(expected, rel=2e-6, abs=2e-4)


@given(
    pair=plane_pairs(min_side=4, max_side=50), chroma=st.sampled_from([*SUBSAMPLING, "mono"]), drawn=st.data()
)
def test_equals_the_reference(isa, pair, chroma, drawn):
    layout = FrameFormat(*pair.reference.shape[::-1], pair.bit_depth, chroma)
    a, b = (
        [
            luma,
            *(drawn.draw(planes(width, height, pair.bit_depth)) for height, width in layout.plane_shapes[1:]),
        ]
        for luma in (pair.reference, pair.distorted)
    )
    check(a, b, layout.subsampling, pair.bit_depth)
    assert aom.ciede2000_means(a, [a], *layout.subsampling, pair.bit_depth, 1) == [0]


@pytest.mark.parametrize("across", [1, 2, 4])
def test_every_width_up_to_and_across_a_strip(isa, across):
    for width in [*range(1, 20), *range(126, 134)]:
        widths = (width, -(-width // across), -(-width // across))
        a, b = ([noise(side, 1, seed=seed + k) for k, side in enumerate(widths)] for seed in (0, 3))
        check(a, b, (across, 1))


def test_single_pixels_of_every_hue(isa):
    """A mean would hide an error at one hue, or between hues that are nearly opposite."""

    def pixel(luma, radius, degrees):
        angle = np.radians(degrees)
        codes = (luma, 128 + radius * np.cos(angle), 128 + radius * np.sin(angle))
        return [np.full((1, 1), round(256 * code), np.uint16) for code in codes]

    for hue in range(0, 360, 10):
        for turn in (8, -70, 179):
            check(pixel(110, 30, hue), pixel(112, 22, hue + turn), depth=16)


def test_any_thread_count_gives_the_same_bits(isa):
    a, b = ([noise(side, side // 2, seed=seed) for side in (380, 190, 190)] for seed in (0, 1))
    assert len({aom.ciede2000_means(a, [b], 2, 2, 8, threads)[0] for threads in (1, 2, 5)}) == 1


@pytest.mark.parametrize(
    ("sides", "step", "message"),
    [
        ((), 2, "one plane"),
        ((16, 8, 7), 2, "differ in size"),
        ((16, 8, 8), 0, "subsampled"),
        ((0,), 1, "at least"),
    ],
)
def test_bad_arguments_are_refused(sides, step, message):
    frame = [noise(side, side) for side in sides]
    with pytest.raises(InputError, match=message):
        aom.ciede2000_means(frame, [frame], step, step, 8, 1)
