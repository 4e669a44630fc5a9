import numpy as np
import pytest
from skimage.color import deltaE_ciede2000

import framegauge as fg
from framegauge import reference
from framegauge.reference._ciede2000 import colour_difference
from framegauge.video.frame import SUBSAMPLING
from tests.support.aom_clips import src01, tiled_frames
from tests.support.clips import push_all
from tests.support.libvmaf import libvmaf


def test_libvmafs_figures_for_carphone(isa, carphone):
    result = push_all(*carphone, "ciede2000")
    assert result.frames["ciede2000"][0] == pytest.approx(28.507129, abs=1e-5)
    assert result.scores["ciede2000"] == pytest.approx(28.154058, abs=1e-5)


def test_libvmafs_figures_for_ten_bits(data):
    paths, keywords = src01(data)
    assert fg.score(*paths, "ciede2000", **keywords).scores["ciede2000"] == pytest.approx(34.398339, abs=1e-5)


@pytest.mark.parametrize(
    ("width", "height", "depth", "chroma"), [(101, 77, 10, "444"), (120, 64, 12, "420"), (64, 48, 16, "420")]
)
def test_equal_to_libvmaf(carphone, width, height, depth, chroma):
    clips = tiled_frames(carphone, width, height, depth, chroma)
    theirs = libvmaf(*clips, features=[{"name": "ciede"}], bit_depth=depth)["ciede2000"][0]
    assert push_all(*clips, "ciede2000", bit_depth=depth).scores["ciede2000"] == pytest.approx(
        theirs, abs=1e-5
    )


def test_422_equals_libvmaf_on_the_same_frames_in_444(carphone):
    clips = tiled_frames(carphone, 64, 48, chroma="422")
    repeated = [[(y, u.repeat(2, axis=1), v.repeat(2, axis=1)) for y, u, v in clip] for clip in clips]
    theirs = libvmaf(*repeated, features=[{"name": "ciede"}])["ciede2000"][0]
    assert push_all(*clips, "ciede2000").scores["ciede2000"] == pytest.approx(theirs, abs=1e-5)


@pytest.mark.parametrize("chroma", ["mono", *SUBSAMPLING])
def test_equal_to_the_reference_in_every_layout(carphone, chroma):
    clips = tiled_frames(carphone, 175, 143, 9, chroma)
    result = push_all(*clips, "ciede2000", bit_depth=9)
    expected = reference.ciede2000(clips[0][0], clips[1][0], bit_depth=9)
    assert result.scores["ciede2000"] == pytest.approx(expected, abs=1e-5)
    assert any("lightness alone" in note for note in result.notes) == (chroma == "mono")


def test_the_references_formula_is_scikit_images():
    first, second = np.random.default_rng(0).uniform([0, -100, -100], [100, 100, 100], (2, 2000, 3))
    expected = deltaE_ciede2000(first, second, kL=0.65, kC=1, kH=4)
    np.testing.assert_allclose(colour_difference(first, second), expected, rtol=2e-5)


def test_equal_frames_reach_the_cap(carphone):
    frames = carphone[0][:1]
    assert push_all(frames, frames, "ciede2000").scores["ciede2000"] == 100
    assert reference.ciede2000(frames[0], frames[0]) == 100


def test_full_range_is_read_as_limited_with_a_note(carphone):
    clips = [clip[:1] for clip in carphone]
    limited, full = (push_all(*clips, "ciede2000", range=name) for name in ("limited", "full"))
    assert (full.scores, limited.notes) == (limited.scores, [])
    assert "reads full-range samples as limited" in full.notes[0]
