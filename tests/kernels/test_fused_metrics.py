"""The metrics whose kernels are fused, against their references."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from framegauge import reference
from framegauge.testing import clip_pairs
from tests.support.clips import push_all
from tests.support.pictures import noise

BLOCK_FAMILY = ["ssim_block", "pw_ssim", "vaa_pw_ssim", "bd_pw_ssim", "tp_vqi", "bd_tpw_ssim"]


@given(clip=clip_pairs(min_side=8, min_frames=2))
def test_the_block_family(isa, clip):
    scores = push_all(clip.reference, clip.distorted, BLOCK_FAMILY, bit_depth=clip.bit_depth).scores
    expected = reference.block_ssim_family(clip.reference, clip.distorted, bit_depth=clip.bit_depth)
    assert scores == pytest.approx(expected, abs=1e-5)


@settings(max_examples=settings.default.max_examples * 3 // 4)
@given(clip=clip_pairs(min_side=32, max_side=140), distance=st.sampled_from([6, 3, 20]))
def test_vadm(isa, clip, distance):
    scores = push_all(
        clip.reference, clip.distorted, f"vadm:distance={distance}", bit_depth=clip.bit_depth
    ).scores
    expected = reference.vadm(clip.reference, clip.distorted, bit_depth=clip.bit_depth, distance=distance)
    assert scores == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("width", "height"), [(320, 32), (352, 96), (672, 64), (32, 512), (1312, 32), (544, 500)]
)
def test_vadm_across_tiles_and_bands(isa, width, height):
    source = [noise(width, height, seed=0) // 2 + noise(width, height, seed=n) // 8 for n in (1, 2, 3)]
    encode = [frame // 2 + noise(width, height, seed=4) // 4 for frame in source]
    assert push_all(source, encode, "vadm").scores == pytest.approx(reference.vadm(source, encode), rel=1e-5)


@given(clip=clip_pairs(min_side=11, max_side=200, max_frames=1))
def test_ms_ssim(isa, clip):
    scores = push_all(clip.reference, clip.distorted, "ms_ssim:scales=auto", bit_depth=clip.bit_depth).scores
    expected = reference.ms_ssim(clip.reference[0], clip.distorted[0], bit_depth=clip.bit_depth)
    assert scores["ms_ssim"] == pytest.approx(expected, abs=1e-5)
