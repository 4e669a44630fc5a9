import numpy as np
import pytest

from framegauge.video.compare.alignment.pairing_check import PairingCheck
from tests.support.clips import lumas
from tests.support.footage import coded, frames, pan, source


def notes(reference, distorted, skipped=(0, 0)):
    check = PairingCheck(25, skipped)
    for pair in zip(frames(reference, skipped[0]), frames(distorted, skipped[1]), strict=False):
        check.push(*pair)
    return " ".join(check.notes())


@pytest.mark.parametrize("name", ["bikes", "carphone_pristine"])
def test_it_names_the_offset_and_the_flag(name):
    clip = source(name)
    encode = coded(clip, crf=30)
    for offset in (1, 2, 50):
        assert f"--skip-ref {offset} " in notes(clip, encode[offset:])
        assert f"--skip-dist {offset} " in notes(clip[offset:], encode)


def test_it_finds_an_offset_in_a_very_poor_clip(carphone):
    reference, distorted = map(lumas, carphone)
    assert notes(reference, distorted) == ""
    assert "--skip-ref 10 " in notes(reference, distorted[10:])


def test_the_remedy_counts_frames_already_skipped():
    clip = pan(40)
    assert "--skip-ref 8 " in notes(clip[5:], clip[8:], skipped=(5, 0))


@pytest.mark.parametrize("place", [20, 510, 1100])
def test_it_places_a_slip_in_the_middle(place):
    clip = pan(1200)
    note = notes(clip, clip[:place] + clip[place + 2 :])
    assert f"from about distorted frame {max(place, 512) if place > 500 else place}," in note
    assert "2 frames (0.08 s) ahead of" in note
    assert "--pair content" in note


def test_it_notices_half_the_frames_missing():
    clip = source("bikes")
    assert "the offset changes" in notes(clip, clip[::2])


@pytest.mark.parametrize(("crf", "loss"), [(20, 0), (51, 0), (30, 0.04)])
@pytest.mark.parametrize("name", ["bikes", "carphone_pristine"])
def test_it_is_quiet_on_aligned_clips_however_poor(name, crf, loss):
    assert notes(source(name), coded(source(name), crf, loss)) == ""


@pytest.mark.parametrize("count", [0, 1, 3, 4, 5, 600])
def test_it_is_quiet_on_still_and_short_clips(count):
    noise = np.random.default_rng(0).integers(0, 30, (2, count, 32, 64), np.uint8)
    assert notes(*(pan(1)[0] // 2 + noise)) == ""
    assert notes(*np.zeros((2, count, 1, 1), np.uint8)) == ""


def test_a_freeze_that_keeps_time_is_no_misalignment():
    clip = pan(100)
    assert notes(clip, clip[:30] + clip[29:30] * 25 + clip[55:]) == ""
