from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge import InputError
from framegauge._core import movie
from framegauge.reference import _movie as definition
from framegauge.testing import clip_pairs, plane_pairs
from tests.support.clips import lumas

EXAMPLES = settings.default.max_examples // 10  # the reference takes most of a second
_expected = {}


def assert_equals_the_reference(reference, distorted, depth):
    key = (np.array([reference, distorted]).tobytes(), reference[0].shape, depth)
    if key not in _expected:  # the instruction sets are given the same examples
        _expected[key] = definition.movie(reference, distorted, depth)
    expected = _expected[key]["movie_spatial"], _expected[key]["movie_temporal"]
    assert movie.centre_frame(reference, distorted, depth, 1)[:2] == pytest.approx(expected, abs=5e-7)


@settings(max_examples=EXAMPLES)
@given(clip=clip_pairs(54, 66, 33, 33))
def test_equals_the_reference(isa, clip):
    assert_equals_the_reference(clip.reference, clip.distorted, clip.bit_depth)


@settings(max_examples=EXAMPLES)
@given(pair=plane_pairs(54, 66), down=st.sampled_from([1, 0, -2]), across=st.sampled_from([-1, 0, 2]))
def test_equals_the_reference_on_a_steady_pan(isa, pair, down, across):
    clips = (
        [np.roll(x, (down * t, across * t), (0, 1)) for t in range(33)]
        for x in (pair.reference, pair.distorted)
    )
    assert_equals_the_reference(*clips, pair.bit_depth)


@pytest.mark.parametrize("turned", [False, True])
def test_equals_the_reference_across_tiles_at_ten_bits(isa, carphone, turned):
    def strip(luma):
        deep = luma[40:97, :175].astype(np.uint16) * 4 + 1
        return np.ascontiguousarray(deep.T)[::-1] if turned else deep

    assert_equals_the_reference(*([strip(luma) for luma in lumas(clip)[40:73]] for clip in carphone), 10)


def test_the_peak_and_the_flow_are_those_of_the_authors_program(isa, carphone):
    *_, peak, pixels_with_flow = movie.centre_frame(*(lumas(clip)[:33] for clip in carphone), 8, 1)
    assert peak == pytest.approx(13.89141688, rel=1e-6)
    assert pixels_with_flow == pytest.approx(2467, abs=1)


@cache
def flickering_corner(corner):
    """The finest scale alone reaches the pattern, which is far from where anything is scored."""
    t, y, x = np.mgrid[:33, :54, :55]
    wave = np.rint(127 + 127 * np.cos(0.7 * np.pi * (y * np.cos(np.pi / 6) + t / 2)))
    clip = np.where((y < 11) & (x < 11), wave, 127).astype(np.uint8)
    clip = list(np.ascontiguousarray(clip[:, ::corner, ::corner]))
    return clip, definition.largest_amplitude(definition.gabor_responses(np.dstack(clip) * 1.0))


@pytest.mark.parametrize("corner", [1, -1])
def test_the_peak_is_sought_up_to_each_scales_own_margin(isa, corner):
    clip, expected = flickering_corner(corner)
    assert movie.centre_frame(clip, clip, 8, 1)[2] == pytest.approx(expected, rel=1e-5)


def test_threads_change_no_bit(isa, carphone):
    clips = [[np.tile(luma[30:90], (3, 1)) for luma in lumas(clip)[:33]] for clip in carphone]
    assert movie.centre_frame(*clips, 8, 1) == movie.centre_frame(*clips, 8, 3)


PLANE = np.zeros((54, 54), np.uint8)


@pytest.mark.parametrize(
    ("reference", "distorted", "depth"),
    [
        ([], [], 8),
        ([PLANE] * 33, [PLANE] * 32, 8),
        ([PLANE[1:]] * 33, [PLANE[1:]] * 33, 8),
        ([PLANE] * 33, [PLANE] * 32 + [PLANE[1:]], 8),
        ([PLANE] * 32 + [PLANE.astype(np.uint16)], [PLANE] * 33, 8),
        ([PLANE] * 33, [PLANE] * 33, 10),
    ],
)
def test_bad_arguments_are_refused(reference, distorted, depth):
    with pytest.raises(InputError):
        movie.centre_frame(reference, distorted, depth, 1)
