import numpy as np
import pytest
from hypothesis import given

from framegauge import InputError
from framegauge._core import transmission
from framegauge.testing import clip_pairs


def coarse(block):
    return block.reshape(4, 4, 4, 4).mean(axis=(1, 3))


def expected_figures(reference, distorted, previous):
    return (
        np.mean((distorted - reference) ** 2),
        np.mean(coarse(distorted - reference) ** 2),
        reference.var() - coarse(reference).var(),
        coarse(reference).var(),
        np.mean(coarse(reference - previous) ** 2),
    )


@given(clip=clip_pairs(min_side=16, max_side=60, min_frames=2, max_frames=2))
def test_figures_equal_their_definitions(isa, clip):
    planes = clip.reference[1], clip.distorted[1], clip.reference[0]
    figures = transmission.block_errors(*planes, clip.bit_depth, 2)
    tops, lefts = ([min(start, side - 16) for start in range(0, side, 16)] for side in planes[0].shape)
    levels = np.array(planes) / 2 ** (clip.bit_depth - 8)
    expected = [[expected_figures(*levels[:, y : y + 16, x : x + 16]) for x in lefts] for y in tops]
    # A variance is a difference of float32 sums that can reach 255 squared.
    np.testing.assert_allclose(figures[..., :5], expected, rtol=1e-5, atol=255**2 * 2**-22)
    error = levels[1] - levels[0]
    steps = np.diff(error, axis=0, prepend=error[:1])[::16]
    expected_steps = [[np.mean(line[x : x + 16] ** 2) for x in lefts] for line in steps]
    np.testing.assert_allclose(figures[..., 5], expected_steps, rtol=1e-5)


@pytest.mark.parametrize("shapes", [[(15, 16)] * 3, [(16, 15)] * 3, [(16, 16), (16, 16), (16, 17)]])
def test_small_or_unequal_planes_are_refused(shapes):
    with pytest.raises(InputError):
        transmission.block_errors(*(np.zeros(shape, np.uint8) for shape in shapes), 8, 1)
