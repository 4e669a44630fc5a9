import pickle
import re
import shlex

import numpy as np
import pytest

import framegauge as fg
from framegauge import reference
from tests.support.clips import CARPHONE, decode, lumas, push_all, sample_path
from tests.support.ffmpeg_program import ffmpeg
from tests.support.pictures import deepened

BOTH = "blockiness,blur"


def judged(pictures, **options):
    return fg.score(pictures, pictures, BOTH, **options)


@pytest.mark.parametrize(
    ("clip", "blockiness", "blur"),
    [(0, (1.718859, 1.674415), (5.599773, 5.886124)), (1, (2.722925, 2.118404), (6.633388, 6.932959))],
)
def test_the_first_frame_and_the_mean_of_known_clips(isa, carphone, clip, blockiness, blur):
    result = fg.score(carphone[1 - clip], carphone[clip], BOTH)
    for key, expected in {"blockiness": blockiness, "blur": blur}.items():
        assert (result.frames[key][0], result.scores[key]) == pytest.approx(expected, abs=2e-6)


def test_the_reference_gives_known_values():
    luma = decode(sample_path("bikes.mp4"), 1)[0][0]
    assert (reference.blockiness(luma), reference.blur(luma)) == pytest.approx((2.442081, 7.990671), abs=2e-6)


@pytest.mark.parametrize(("name", "frame"), [("bikes", 70), ("bigbuckbunny", 2), ("carphone_distorted", 50)])
def test_a_frame_scores_as_it_does_alone_in_ffmpeg(name, frame):
    path = sample_path(f"{name}.mp4")
    filters = f"trim=start_frame={frame},blockdetect,blurdetect,metadata=print"
    log = ffmpeg(f"-i {shlex.quote(str(path))} -an -vf {filters} -frames:v 1 -f null -")
    result = judged(decode(path, frame + 1)[-3:])
    for key, theirs in {"blockiness": "block", "blur": "blur"}.items():
        expected = float(re.search(rf"lavfi\.{theirs}=(\S+)", log)[1])
        assert result.frames[key][2] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("depth", [9, 10, 12, 16])
def test_the_depth_of_either_input_changes_nothing(carphone, depth):
    pictures = lumas(carphone[1][:2])
    deep = [deepened(picture, depth) for picture in pictures]
    plain = judged(pictures)
    assert judged(deep, bit_depth=depth).scores == plain.scores
    shifted_up = fg.score(deep, pictures, BOTH, bit_depth=depth)
    assert shifted_up.scores == plain.scores
    assert not any("blur" in note for note in shifted_up.notes)


def test_a_scaled_encode_is_judged_as_scaled_and_a_note_says_so(carphone):
    pictures = lumas(carphone[1][:2])
    large = [picture.repeat(2, axis=0).repeat(2, axis=1) for picture in pictures]
    result = fg.score(large, pictures, BOTH)
    assert result.scores["blur"] > 1.3 * judged(pictures).scores["blur"]
    for name in ("blockiness", "blur"):
        assert (
            sum(f"{name} was measured after scaling from 176x144 to 352x288" in n for n in result.notes) == 1
        )
    assert judged(pictures).notes == []


def test_flat_frames_have_no_blur_and_no_blocks(carphone):
    picture = carphone[0][0][0]
    black = np.full_like(picture, 16)
    mixed = judged([black, picture, black])
    np.testing.assert_allclose(mixed.frames["blur"], [np.nan, 5.599773, np.nan], atol=2e-6)
    np.testing.assert_allclose(mixed.frames["blockiness"], [0, 1.718859, 0], atol=2e-6)
    assert mixed.scores["blur"] == mixed.frames["blur"][1]
    assert mixed.notes == ["blur leaves out 2 of 3 frames, for want of edges to measure"]
    flat = judged([black, black])
    assert np.isnan(flat.scores["blur"])
    assert flat.notes == ["blur is undefined: no frame has edges to measure"]


def test_flat_blocks_score_their_step_over_the_least_divisor():
    y, x = np.mgrid[:64, :64]
    assert judged([((x // 8 + y // 8) % 2 * 3).astype(np.uint8)]).scores["blockiness"] == pytest.approx(3000)


@pytest.mark.parametrize("name", ["blockiness", "blur"])
def test_a_small_picture_is_refused(name):
    small = [np.zeros((15, 40), np.uint8)]
    with pytest.raises(fg.InputError, match=f"{name} .*16x16"):
        fg.score(small, small, name)


def test_every_way_to_run_gives_the_same_frames(carphone):
    source, encode = (clip[:7] for clip in carphone)
    whole = fg.score(*CARPHONE, BOTH, frames=7, threads=3)
    scorer = fg.Scorer(BOTH, threads=1)
    for pair in zip(source, encode, strict=True):
        scorer = pickle.loads(pickle.dumps(scorer))
        scorer.push(*pair)
    grouped = fg.score_many(source, [source, encode], BOTH)
    assert grouped[0].scores == push_all(encode, source, BOTH).scores
    for key, series in whole.frames.items():
        np.testing.assert_array_equal(scorer.result().frames[key], series)
        np.testing.assert_array_equal(grouped[1].frames[key], series)
        np.testing.assert_array_equal(fg.score(source, encode, BOTH, every=3).frames[key], series[::3])
