import pytest

import framegauge as fg
from framegauge import reference
from framegauge.video.frame import SUBSAMPLING
from tests.support.aom_clips import src01, tiled_frames
from tests.support.clips import push_all
from tests.support.libvmaf import libvmaf

KEYS = ("psnr_hvs", "psnr_hvs_y", "psnr_hvs_cb", "psnr_hvs_cr")


def test_libvmafs_figures_for_carphone(isa, carphone):
    result = push_all(*carphone, "psnr_hvs")
    first = [result.frames[key][0] for key in KEYS]
    assert first == pytest.approx([23.761672, 22.923627, 31.886322, 32.200626], abs=1e-4)
    means = [result.scores[key] for key in KEYS]
    assert means == pytest.approx([22.172210, 21.293718, 32.526075, 31.669160], abs=1e-4)


def test_libvmafs_figures_for_ten_bits(data):
    paths, keywords = src01(data)
    scores = fg.score(*paths, "psnr_hvs", **keywords).scores
    assert [scores[key] for key in KEYS] == pytest.approx(
        [33.937515, 33.333931, 38.065046, 38.934289], abs=1e-4
    )


@pytest.mark.parametrize(
    ("width", "height", "depth", "chroma"), [(16, 16, 8, "420"), (101, 77, 10, "444"), (120, 64, 12, "422")]
)
def test_equal_to_libvmaf(carphone, width, height, depth, chroma):
    clips = tiled_frames(carphone, width, height, depth, chroma)
    theirs = libvmaf(*clips, features=[{"name": "psnr_hvs"}], bit_depth=depth)
    ours = push_all(*clips, "psnr_hvs", bit_depth=depth).scores
    assert ours == pytest.approx({key: theirs[key][0] for key in KEYS}, abs=1e-4)


def test_libvmaf_reads_a_little_higher_at_1080p(carphone):
    clips = tiled_frames(carphone, 1920, 1080)
    theirs = libvmaf(*clips, features=[{"name": "psnr_hvs"}])["psnr_hvs"][0]
    assert 0 < theirs - push_all(*clips, "psnr_hvs").scores["psnr_hvs"] < 0.005


@pytest.mark.parametrize("chroma", ["mono", *SUBSAMPLING])
@pytest.mark.parametrize("depth", [8, 16])
def test_equal_to_the_reference_in_every_layout(carphone, chroma, depth):
    clips = tiled_frames(carphone, 61, 37, depth, chroma)
    result = push_all(*clips, "psnr_hvs", bit_depth=depth)
    expected = reference.psnr_hvs(clips[0][0], clips[1][0], bit_depth=depth)
    assert result.scores == pytest.approx(expected, abs=1e-5)
    assert any("luma alone" in note for note in result.notes) == (chroma == "mono")


def test_equal_frames_reach_the_cap(carphone):
    frames = carphone[0][:1]
    assert push_all(frames, frames, "psnr_hvs").scores == dict.fromkeys(KEYS, 100)


def test_chroma_that_holds_no_block_is_refused(carphone):
    with pytest.raises(fg.InputError, match="the chroma of 14x32 4:2:0 video has 7x16"):
        push_all(*tiled_frames(carphone, 14, 32), "psnr_hvs")
