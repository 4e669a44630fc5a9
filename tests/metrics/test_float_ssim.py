import json

import pytest

import framegauge as fg
from framegauge import reference
from framegauge._core import aom
from framegauge.results.score_files import write_vmaf_json
from tests.support.aom_clips import src01, tiled_frames
from tests.support.clips import push_all
from tests.support.libvmaf import libvmaf
from tests.support.pictures import noise

BOTH = "float_ssim,float_ms_ssim"


def test_libvmafs_figures_for_carphone(isa, carphone):
    result = push_all(*carphone, "float_ssim")
    assert result.frames["float_ssim"][0] == pytest.approx(0.753818, abs=1e-5)
    assert result.scores["float_ssim"] == pytest.approx(0.746416, abs=1e-5)
    assert result.scores["float_ssim_db"] == pytest.approx(5.963484, abs=1e-4)


def test_libvmafs_figures_for_ten_bits(data):
    paths, keywords = src01(data)
    scores = fg.score(*paths, BOTH, **keywords).scores
    assert [scores["float_ssim"], scores["float_ms_ssim"]] == pytest.approx([0.897863, 0.974749], abs=1e-5)
    assert [scores["float_ssim_db"], scores["float_ms_ssim_db"]] == pytest.approx(
        [10.000709, 16.086691], abs=1e-3
    )


@pytest.mark.parametrize(
    ("width", "height", "depth", "scale"),
    [
        (176, 176, 8, 1),
        (181, 203, 10, 2),
        (183, 177, 12, 3),
        (190, 179, 16, 4),
        (177, 178, 8, 10),
        (386, 384, 8, 0),
    ],
)
def test_equal_to_libvmaf_and_the_reference(carphone, width, height, depth, scale):
    clips = tiled_frames(carphone, width, height, depth, "444")
    features = [{"name": "float_ssim", "scale": scale}, {"name": "float_ms_ssim"}]
    theirs = libvmaf(*clips, features=features, bit_depth=depth)
    ours = push_all(*clips, f"float_ssim:scale={scale},float_ms_ssim", bit_depth=depth).scores
    lumas = [clip[0][0] for clip in clips]
    defined = {
        "float_ssim": reference.float_ssim(*lumas, bit_depth=depth, scale=scale or "auto"),
        "float_ms_ssim": reference.float_ms_ssim(*lumas, bit_depth=depth),
    }
    for key, value in defined.items():
        assert ours[key] == pytest.approx(theirs.starting(key)[0], abs=1e-5)
        assert ours[key] == pytest.approx(value, abs=1e-6)


def test_the_first_scale_is_shared_and_changes_no_bit(carphone, monkeypatch):
    clips = tiled_frames(carphone, 192, 176)
    apart = push_all(*clips, "float_ssim:scale=1").scores | push_all(*clips, "float_ms_ssim").scores
    widths, kernel = [], aom.float_ssim_losses
    monkeypatch.setattr(
        aom, "float_ssim_losses", lambda a, *rest: widths.append(a.shape[1]) or kernel(a, *rest)
    )
    assert push_all(*clips, "float_ssim:scale=1,float_ms_ssim").scores == apart
    assert widths == [192, 96, 48, 24, 12]


def test_equal_and_opposite_pictures():
    picture = noise(176, 176)
    same = push_all([picture], [picture], BOTH).scores
    assert same == {"float_ssim": 1, "float_ssim_db": 100, "float_ms_ssim": 1, "float_ms_ssim_db": 100}
    opposite = push_all([picture], [255 - picture], BOTH).scores
    assert opposite["float_ssim"] < -0.9
    assert opposite["float_ms_ssim"] == opposite["float_ms_ssim_db"] == 0


def test_libvmafs_layout_prefers_the_real_float_ssim_to_ssim(carphone, tmp_path):
    result = push_all(*tiled_frames(carphone, 176, 144), "ssim,float_ssim")
    write_vmaf_json(tmp_path / "log.json", result, 1)
    pooled = json.loads((tmp_path / "log.json").read_text())["pooled_metrics"]
    assert pooled["float_ssim"]["mean"] == result.scores["float_ssim"] != result.scores["ssim"]


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        ("float_ssim:scale=5", "scale=5 leaves 12x9 of 64x48"),
        ("float_ssim:scale=11", "auto, or a whole number from 1 to 10"),
        ("float_ms_ssim", "at least 176x176"),
    ],
)
def test_what_cannot_be_scored_is_explained(metric, message):
    with pytest.raises(fg.FramegaugeError, match=message):
        push_all([noise(64, 48)], [noise(64, 48)], metric)
