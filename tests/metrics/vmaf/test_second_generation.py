"""Expected values are libvmaf's: figures recorded from it, and runs of imageio-ffmpeg's program."""

import numpy as np
import pytest

import framegauge as fg
from framegauge import reference
from framegauge.metrics.vmaf.model_files import SECOND_GENERATION
from tests.support.clips import decode, lumas, push_all, sample_path
from tests.support.libvmaf import libvmaf

TOLERANCES = {"cambi": 1e-5, "speed_chroma": 2e-3, "adm3": 1e-4, "motion3": 1e-3}


def coarsened(clip):
    """Each 2x2 block becomes its mean."""

    def coarse(plane):
        sums = plane.reshape(len(plane) // 2, 2, -1, 2).sum(axis=(1, 3))
        return ((sums + 2) // 4).astype(plane.dtype).repeat(2, axis=0).repeat(2, axis=1)

    return [tuple(map(coarse, frame)) for frame in clip]


@pytest.fixture(scope="module")
def bunny():
    source = decode(sample_path("bigbuckbunny.mp4"), 5)
    return source, coarsened(source)


@pytest.fixture(scope="module")
def tiled(carphone):
    return tuple(
        [tuple(np.tile(plane, (4, 4)) for plane in frame) for frame in clip[:5]] for clip in carphone
    )


def check(result, *expected):
    for (feature, tolerance), value in zip(TOLERANCES.items(), expected, strict=False):
        assert result.scores[f"vmaf_v1_{feature}"] == pytest.approx(value, abs=tolerance, nan_ok=True), (
            feature
        )
    assert result.scores["vmaf_v1"] == pytest.approx(expected[-1], abs=0.005)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("3d0h", (0.167690, 0.806441, 0.951566, 1.058072, 86.782549)),
        ("5d0h", (0.167690, 0.603982, 0.962417, 1.058072, 90.020411)),
        ("1d5h_2160", (0.167690, 0.806441, 0.951566, 1.058072, 86.845981)),
        ("3d0h_2160", (0.167690, 0.247207, 0.966371, 1.058072, 97.102036)),
        ("hfr_3d0h", (0.167690, 0.806441, 0.951566, 1.694878, 87.226116)),
    ],
)
def test_values_recorded_from_libvmaf(bunny, model, expected):
    result = push_all(*bunny, f"vmaf_v1:model={model}")
    check(result, *expected)
    assert not result.notes


def test_the_encodes_size_and_depth_can_be_given(bunny):
    deep = [[tuple(plane.astype(np.uint16) * 4 for plane in frame) for frame in clip] for clip in bunny]
    check(push_all(*deep, "vmaf_v1", bit_depth=10), 0.898701, 0.806441, 0.951566, 1.058072, 86.242890)
    told = push_all(*deep, "vmaf_v1:enc_width=640:enc_height=360:enc_bitdepth=8", bit_depth=10)
    check(told, 0.012622, 0.806441, 0.951566, 1.058072, 86.897777)


def test_they_come_from_the_distorted_stream_unless_given(bunny):
    source = bunny[0][:2]
    rung = [tuple(plane[::2, ::2] for plane in frame) for frame in source]
    result = fg.score(source, rung, "vmaf_v1,vmaf:model=vmaf_v1.0.16_3d0h")
    assert (
        result.details["vmaf_v1"].items() >= {"enc_width": 640, "enc_height": 360, "enc_bitdepth": 8}.items()
    )
    told = fg.score(source, rung, "vmaf_v1:enc_width=1280:enc_height=720")
    # Under the name vmaf a model runs as in FFmpeg, which knows nothing of the encode.
    assert result.scores["vmaf"] == told.scores["vmaf_v1"] != result.scores["vmaf_v1"]
    by_libvmaf = fg.score(source, rung, "vmaf_v1:engine=libvmaf")
    assert by_libvmaf.scores == pytest.approx(
        {key: result.scores[key] for key in by_libvmaf.scores}, abs=0.005
    )


def test_a_rung_that_is_too_small_for_cambi_is_still_scored(bunny):
    source = bunny[0][:1]
    result = fg.score(source, [tuple(plane[::8, ::8] for plane in source[0])], "vmaf_v1")
    assert result.details["vmaf_v1"]["enc_width"] == 1280
    assert any("160x90" in note and "banding" in note for note in result.notes)


def test_all_eight_models_in_every_frame(tiled):
    expected = libvmaf(
        *tiled, models=[{"version": version, "name": name} for name, version in SECOND_GENERATION.items()]
    )
    for name in SECOND_GENERATION:
        np.testing.assert_allclose(
            push_all(*tiled, f"vmaf_v1:model={name}").frames["vmaf_v1"], expected[name], atol=0.02
        )


@pytest.mark.parametrize("length", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("model", ["vmaf_v1.0.16_3d0h", "vmaf_v1.0.16_hfr_3d0h"])
def test_motion_at_the_ends_of_a_clip(carphone, model, length):
    clips = [
        [tuple(np.tile(plane, (2, 2)) for plane in frame) for frame in clip[: 3 * length : 3]]
        for clip in carphone
    ]
    expected = libvmaf(*clips, models=[{"version": model}])
    frames = push_all(*clips, f"vmaf:model={model}").frames
    for feature in ("motion2", "motion3"):
        np.testing.assert_allclose(
            frames[f"vmaf_{feature}"], expected.starting(f"integer_{feature}"), atol=1e-3
        )


@pytest.mark.parametrize(("model", "length"), [("3d0h", 2), ("hfr_3d0h", 4)])
def test_the_reference(carphone, model, length):
    clips = [
        [tuple(np.tile(plane, (3, 3)) for plane in frame) for frame in clip[:length]] for clip in carphone
    ]
    frames = push_all(*clips, f"vmaf_v1:model={model}").frames
    for key, expected in reference.vmaf_v1(*clips, model=model).items():
        np.testing.assert_allclose(frames[key], expected, rtol=2e-5, err_msg=key)


def test_an_absent_chroma_feature_gets_a_note():
    source = decode(sample_path("bikes.mp4"), 5)
    result = push_all(source, coarsened(source), "vmaf_v1")
    check(result, 3.928385, np.nan, 0.962036, 2.666737, 84.542201)
    assert result.notes == [
        "vmaf_v1 judged 5 of 5 frames by luma alone, "
        "because the colour planes of a 640x272 video are too small"
    ]
    grey = push_all(lumas(source), lumas(coarsened(source)), "vmaf_v1")
    assert grey.scores["vmaf_v1"] == result.scores["vmaf_v1"]
    assert "no colour planes" in grey.notes[0]


def test_lost_colour_gets_a_note(bunny):
    source = bunny[0][:2]
    colourless = [(y, np.full_like(u, 128), np.full_like(v, 128)) for y, u, v in source]
    result = push_all(source, colourless, "vmaf_v1")
    assert result.scores["vmaf_v1"] > 99
    assert ["lost its colour in 2 of 2 frames" in note for note in result.notes] == [True]


@pytest.fixture(scope="module")
def moving(carphone):
    return [[np.tile(luma, (1, 2)) for luma in lumas(clip[:27:3])] for clip in carphone]


@pytest.mark.parametrize("every", [2, 3, 7])
@pytest.mark.parametrize("model", ["3d0h", "hfr_3d0h"])
def test_every_nth_frame_has_the_values_of_a_full_run(moving, model, every):
    whole, some = (fg.score(*moving, f"vmaf_v1:model={model}", every=step).frames for step in (1, every))
    for key, series in whole.items():
        np.testing.assert_array_equal(some[key], series[::every])


@pytest.mark.parametrize(
    ("metrics", "finished_by_each_push"),
    [
        ("psnr", [[0], [1], [2], [3], []]),
        ("psnr,vmaf", [[], [0], [1], [2], [3]]),
        ("vmaf_v1", [[], [0], [1], [2], [3]]),
        ("vmaf,vmaf_v1:model=hfr_3d0h", [[], [], [0, 1], [2], [3]]),
    ],
)
def test_a_scorer_gives_each_frame_once_it_is_final(moving, metrics, finished_by_each_push):
    batches = []
    with fg.Scorer(metrics) as scorer:
        assert scorer.finished_frames() == {}
        for pair in list(zip(*moving, strict=True))[:4]:
            scorer.push(*pair)
            scorer.result()  # takes the clip to end here, which must leave no trace
            batches.append(scorer.finished_frames())
    batches.append(scorer.finished_frames())
    assert [list(batch) for batch in batches] == finished_by_each_push
    assert scorer.finished_frames() == {}
    for key, series in fg.score(*(clip[:4] for clip in moving), metrics).frames.items():
        np.testing.assert_array_equal([values[key] for batch in batches for values in batch.values()], series)
