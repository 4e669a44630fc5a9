import pickle

import numpy as np
import pytest

import framegauge as fg
from framegauge import reference
from framegauge.metrics.banding import Banding, CambiSettings
from framegauge.metrics.feature_options import UnsupportedModelError
from framegauge.video.frame import FrameFormat
from tests.support import clips
from tests.support.banded import banded, ramp
from tests.support.cli import run_cli
from tests.support.libvmaf import libvmaf, with_grey_chroma
from tests.support.media import write_y4m
from tests.support.pictures import deepened

V1 = {"cambi_high_res_speedup": 1080, "cambi_vis_lum_threshold": 0.06}


def named(options):
    return ":".join(["cambi", *(f"{name}={value}" for name, value in options.items())])


def cambi(luma, options, depth=8):
    return fg.score([luma], [luma], named(options), bit_depth=depth).scores["cambi"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 22.161791),
        ({"enc_bitdepth": 10}, 22.162897),
        ({"enc_width": 854, "enc_height": 480}, 22.094758),
        (V1, 21.900795),
        (V1 | {"cambi_max_val": 17}, 17),
    ],
)
def test_libvmafs_values_for_a_ramp(isa, options, expected):
    assert cambi(ramp(1920, 1080), options) == pytest.approx(expected, abs=1e-5)


def test_libvmafs_values_for_blocky_bikes():
    source = clips.lumas(clips.decode(clips.sample_path("bikes.mp4"), 5))
    sums = [luma.reshape(136, 2, 320, 2).sum(axis=(1, 3)) for luma in source]
    blocky = [((each + 2) // 4).astype(np.uint8).repeat(2, 0).repeat(2, 1) for each in sums]
    expected = {"cambi": 0.866151, "cambi_distorted": 3.928385, "cambi_source": 3.062234}
    assert fg.score(source, blocky, "cambi:full_ref=yes").scores == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("width", "height", "depth", "options"),
    [
        (217, 161, 8, {}),
        (161, 333, 9, {"topk": 0.1, "enc_bitdepth": 9}),
        (641, 359, 10, {}),
        (640, 360, 10, {"enc_width": 427, "enc_height": 241, "enc_bitdepth": 8}),
        (512, 288, 12, {"window_size": 127, "max_log_contrast": 5}),
        (480, 270, 14, {"max_log_contrast": 0, "tvi_threshold": 0.005}),
        (400, 300, 16, {"eotf": "pq", "max_log_contrast": 3}),
        (400, 300, 8, {"cambi_vis_lum_threshold": 0.06, "max_log_contrast": 2, "enc_bitdepth": 10}),
    ],
)
def test_it_agrees_with_libvmaf_and_the_reference(width, height, depth, options):
    lumas = [
        banded(width, height, depth, seed, low, low + 0.08) for seed, low in enumerate((0.04, 0.25, 0.5))
    ]
    lumas.append(deepened(ramp(width, height, run=20), depth))
    theirs = libvmaf(lumas, lumas, features=[{"name": "cambi", **options}], bit_depth=depth).starting("cambi")
    ours = fg.score(lumas, lumas, named(options), bit_depth=depth).frames["cambi"]
    assert theirs.max() > 0.1
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-5)
    keywords = {name.removeprefix("cambi_"): value for name, value in options.items()}
    assert reference.cambi(lumas[0], bit_depth=depth, **keywords) == pytest.approx(ours[0], abs=1e-6)


@pytest.fixture
def ladder(tmp_path):
    """A 10-bit source, an 8-bit encode of half its size, and an encode of its own format."""
    videos = {"source": (640, 360, 10), "small": (320, 180, 8), "large": (640, 360, 10)}
    for seed, (name, (width, height, depth)) in enumerate(videos.items()):
        frames = [
            with_grey_chroma(banded(width, height, depth, seed + k, 0.2, 0.27), depth) for k in range(2)
        ]
        write_y4m(tmp_path / f"{name}.y4m", frames, "F25:1 C420p10" if depth == 10 else "F25:1")
    return [tmp_path / f"{name}.y4m" for name in videos]


def test_the_encodes_own_size_and_depth_are_used_and_recorded(ladder):
    source, small, _ = ladder
    own = {"enc_width": 320, "enc_height": 180, "enc_bitdepth": 8}
    result = fg.score(source, small, "cambi")
    assert result.details["cambi"] == own
    assert result.scores == fg.score(source, small, named(own)).scores
    overridden = fg.score(source, small, "cambi:enc_width=640:enc_height=360")
    assert overridden.details["cambi"] == {"enc_width": 640, "enc_height": 360, "enc_bitdepth": 8}
    assert overridden.scores != result.scores
    with fg.Scorer("cambi") as scorer:
        scorer.push(banded(640, 360), banded(320, 180))
    assert scorer.result().details["cambi"] == own


def test_a_group_gives_each_encode_its_own_scores(ladder):
    source, small, large = ladder
    together = fg.score_many(source, [small, large, small], "cambi:full_ref=yes")
    alone = [fg.score(source, encode, "cambi:full_ref=yes") for encode in (small, large, small)]
    assert [result.scores for result in together] == [result.scores for result in alone]
    assert alone[0].scores["cambi_source"] != alone[1].scores["cambi_source"]


def test_the_log_in_libvmafs_layout_has_its_names_and_values(capsys, tmp_path):
    pairs = [[banded(400, 300, seed=1), ramp(400, 300, run=9)], [ramp(400, 300, run=9), banded(400, 300)]]
    paths = [tmp_path / "source.y4m", tmp_path / "encode.y4m"]
    for path, lumas in zip(paths, pairs, strict=True):
        write_y4m(path, list(map(with_grey_chroma, lumas)), "F25:1")
    options = {"full_ref": "true", "src_width": 320, "src_height": 240, "cambi_max_val": 8}
    theirs = libvmaf(*pairs, features=[{"name": "cambi", **options}])
    log = run_cli(capsys, "score", *paths, "-m", named(options), "--log-format", "vmaf-json").json
    for name, start in {
        "cambi": "cambi_cmxv",
        "cambi_source": "cambi_source",
        "cambi_full_reference": "cambi_full",
    }.items():
        assert [frame["metrics"][name] for frame in log["frames"]] == pytest.approx(
            theirs.starting(start), abs=1e-5
        )


@pytest.mark.parametrize(
    ("size", "options", "note"),
    [
        ((320, 180), {"enc_width": 256}, "only when both are given"),
        ((320, 180), {"enc_width": 640, "enc_height": 360}, "cannot be larger than the picture"),
        ((160, 90), {}, "the encode's own 160x90 is too small"),
    ],
)
def test_a_size_that_cannot_be_used_gets_a_note(size, options, note):
    result = fg.score([ramp(320, 180, 60)], [ramp(*size, 60)], named(options))
    assert result.details["cambi"]["enc_width"] == 320
    assert [
        text for text in result.notes if text.startswith("cambi measured banding at 320x180") and note in text
    ]


def test_small_pictures_are_refused_and_flat_shapes_are_not():
    with pytest.raises(fg.InputError, match=r"cambi needs a side of at least 216 .* not 215x215"):
        cambi(ramp(215, 215), {})
    strip = ramp(1920, 16)
    assert cambi(strip, {}) == pytest.approx(reference.cambi(strip), abs=1e-6)


def test_settings_from_a_model():
    found = CambiSettings.from_model(V1 | {"cambi_max_val": 17.0, "enc_bitdepth": 8.0})
    assert {found} == {
        CambiSettings(high_res_speedup=1080, vis_lum_threshold=0.06, max_val=17, enc_bitdepth=8)
    }
    for wrong in (
        {"heatmaps_path": "x"},
        {"topk": 0},
        {"topk": None},
        {"window_size": 20.5},
        {"eotf": "hlg"},
    ):
        with pytest.raises(UnsupportedModelError, match=next(iter(wrong))):
            CambiSettings.from_model(wrong)


def test_a_clip_from_an_older_pickle_has_no_distorted_format():
    clip = fg.Clip(FrameFormat(320, 180, 8, "420"))
    del clip.distorted_format
    assert pickle.loads(pickle.dumps(clip)).distorted_format is None


@pytest.mark.parametrize("size", [(512, 256), (256, 128)])
def test_the_map_shows_the_bands_and_adds_up_to_the_score(size):
    luma = ramp(512, 256, run=24)
    luma[:, 256:] = 40
    banding = Banding(FrameFormat(512, 256, 8, "mono"), CambiSettings(*size, topk=1))
    found = banding.map(luma)
    assert found.shape == luma.shape
    assert found[:, :200].mean() > 1
    assert not found[:, 400:].any()
    assert found.mean() == pytest.approx(banding.score(luma), rel=1e-5)
