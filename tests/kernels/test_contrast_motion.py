from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given

from framegauge import InputError
from framegauge._core import vqm as vqm_kernels
from framegauge.reference._vqm import blocks
from framegauge.testing import clip_pairs


def products(frames, floor):
    totals = vqm_kernels.new_contrast_totals(frames[0])
    for previous, luma in pairwise([frames[0], *frames]):
        vqm_kernels.add_contrast_motion(luma, previous, totals, 1)
    found = np.empty([side // 4 for side in frames[0].shape])
    vqm_kernels.finish_contrast_motion(frames[0], totals, len(frames), len(frames) - 1, floor, found, 1)
    assert not totals.any()
    return found


@given(clip=clip_pairs(min_side=4, min_frames=2))
def test_equals_the_reference(isa, clip):
    height, width = (side // 4 * 4 for side in clip.distorted[0].shape)
    frames = [frame[:height, :width] for frame in clip.distorted]
    luma = np.array(frames, np.float64)
    contrast, motion = (np.maximum(blocks(x, 4).std(-1), 3) for x in (luma, abs(np.diff(luma, axis=0))))
    np.testing.assert_allclose(products(frames, 3), contrast * motion, rtol=1e-7)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_longest_slice_of_the_brightest_samples_does_not_overflow(isa, dtype):
    peak = np.iinfo(dtype).max
    white = np.full((4, 4), peak, dtype)
    white[0, 0] = 0
    assert products([white] * 2048, 1)[0, 0] == pytest.approx(peak * 15**0.5 / 16)


def test_arguments_that_do_not_fit_are_refused():
    luma = np.zeros((8, 8), np.uint8)
    totals, out = vqm_kernels.new_contrast_totals(luma), np.empty((2, 2))
    for call, message in [
        (lambda: vqm_kernels.add_contrast_motion(luma[:7], luma[:7], totals, 1), "multiples of 4"),
        (lambda: vqm_kernels.add_contrast_motion(luma, luma[:4], totals, 1), "differ in size"),
        (lambda: vqm_kernels.add_contrast_motion(luma, luma, totals[:1], 1), "totals do not fit"),
        (
            lambda: vqm_kernels.add_contrast_motion(luma, luma, totals.astype(np.uint64), 1),
            "expected an array of uint32",
        ),
        (lambda: vqm_kernels.finish_contrast_motion(luma, totals, 2, 0, 3, out, 1), "counts"),
        (
            lambda: vqm_kernels.finish_contrast_motion(luma, totals, 2, 1, 3, out[:1], 1),
            "products do not fit",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            call()
