"""VMAF's kernels against their NumPy reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge import reference
from framegauge._core import vmaf
from framegauge.reference._vmaf_features import adm_levels, motion, vif_scales, watson_weights
from framegauge.testing import clip_pairs, plane_pairs
from tests.support.clips import push_all
from tests.support.pictures import noise

WEIGHTS = watson_weights(3, 1080)
BAND_WEIGHTS = np.repeat(WEIGHTS, (2, 1), axis=1)
LIMITS = [100, 1, 1.2]
VARIANTS = np.array([[limit, True, *BAND_WEIGHTS.ravel()] for limit in LIMITS], np.float32)
fewer = settings(max_examples=settings.default.max_examples // 2)


def check_vif(a, b, depth):
    sums = vmaf.vif_sums(a, [b], depth, LIMITS, 1)
    expected = [vif_scales(a, b, depth, limit) for limit in LIMITS]
    # The coarsest scale of a small picture has 16 places, and each variance is a difference of floats.
    np.testing.assert_allclose((sums[:, 1:] / sums[:, :1]).T, expected, atol=5e-4)


def check_adm(a, b, depth):
    roots = np.cbrt(vmaf.adm_sums(a, [b], depth, VARIANTS, 1)).reshape(4, -1, 3)
    original = (roots[:, 0] * BAND_WEIGHTS).sum(axis=1)
    denominators = adm_levels(a, a, depth, 1, WEIGHTS, 1 / 32)[:, 1:2]
    for number, limit in enumerate(LIMITS):
        kept, added = roots[:, 1 + 2 * number : 3 + 2 * number].sum(axis=2).T
        expected = adm_levels(a, b, depth, limit, WEIGHTS, 0)
        # A feature is one of these over the reference's detail and its noise term.
        gaps = (np.stack([kept, original, added], axis=1) - expected) / denominators
        np.testing.assert_allclose(gaps, 0, atol=1e-4)


@fewer
@given(pair=plane_pairs(min_side=33, max_side=140))
def test_vif(isa, pair):
    check_vif(pair.reference, pair.distorted, pair.bit_depth)


@fewer
@given(pair=plane_pairs(min_side=33, max_side=140))
def test_adm(isa, pair):
    check_adm(pair.reference, pair.distorted, pair.bit_depth)


@given(pair=plane_pairs(min_side=33, max_side=140))
def test_motion(isa, pair):
    planes = pair.reference, pair.distorted, pair.bit_depth
    assert vmaf.motion(*planes, 1) == pytest.approx(motion(*planes), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("width", "height", "depth"), [(653, 34, 8), (1305, 35, 10), (56, 391, 8), (64, 258, 16)]
)
def test_across_bands_and_strips(isa, width, height, depth):
    a = noise(width, height, depth) // 2
    b = a + noise(width, height, depth, seed=1) // 4
    check_vif(a, b, depth)
    check_adm(a, b, depth)
    assert vmaf.motion(a, b, depth, 1) == pytest.approx(motion(a, b, depth), rel=1e-6)


@pytest.mark.parametrize("depth", [8, 10])
def test_the_bits_depend_neither_on_threads_nor_on_the_other_pictures(isa, depth):
    a, b, c = (noise(150, 300, depth, seed=seed) for seed in range(3))
    alone = vmaf.vif_sums(a, [c], depth, LIMITS, 1)
    np.testing.assert_array_equal(vmaf.vif_sums(a, [b, c], depth, LIMITS, 3)[:, [0, 4, 5, 6]], alone)
    together = vmaf.adm_sums(a, [b, c], depth, VARIANTS, 3)
    np.testing.assert_array_equal(
        np.delete(together, range(3, 21), axis=1), vmaf.adm_sums(a, [c], depth, VARIANTS, 1)
    )
    assert vmaf.motion(a, b, depth, 3) == vmaf.motion(a, b, depth, 1)


@settings(max_examples=settings.default.max_examples // 4)
@given(clip=clip_pairs(min_side=33, max_side=70, max_frames=3), model=st.sampled_from(["hd", "4k_neg"]))
def test_the_whole_metric(isa, clip, model):
    frames = push_all(clip.reference, clip.distorted, f"vmaf:model={model}", bit_depth=clip.bit_depth).frames
    expected = reference.vmaf(clip.reference, clip.distorted, bit_depth=clip.bit_depth, model=model)
    np.testing.assert_allclose(frames["vmaf_motion2"], expected["vmaf_motion2"], rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(frames["vmaf"], expected["vmaf"], atol=0.02)
