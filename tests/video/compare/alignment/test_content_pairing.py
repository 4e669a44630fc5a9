import tempfile
import tracemalloc
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from framegauge import InputError, OutputError
from framegauge.video.compare.alignment import content_pairing
from framegauge.video.compare.alignment.content_pairing import ContentPairing
from tests.support.clips import lumas
from tests.support.footage import coded, frames, pan, source

EDITED = [*range(12, 40), *range(43, 60), *[59] * 10, *range(70, 90), 89, *range(90, 110)]


def pair(reference, distorted, fps=25):
    """The reference frame of each distorted frame that is scored, and the pairing."""
    pairing = ContentPairing(frames(reference), frames(distorted), fps)
    return {dist.index: ref.index for ref, dist in pairing}, pairing


def test_it_follows_and_lists_a_late_start_a_drop_a_freeze_and_a_repeat():
    clip = source("bikes")
    shown, pairing = pair(clip, coded([clip[number] for number in EDITED], crf=28))
    assert shown == dict(enumerate(EDITED))
    assert pairing.details() == {
        "first_pair": {"reference": 12, "distorted": 0},
        "unscored": {"reference": {"start": 12, "end": 40}, "distorted": {"start": 0, "end": 0}},
        "slips": [
            {"kind": "dropped", "distorted": 28, "reference": 40, "frames": 3},
            {"kind": "repeated", "distorted": 45, "reference": 59, "frames": 10},
            {"kind": "dropped", "distorted": 55, "reference": 60, "frames": 10},
            {"kind": "repeated", "distorted": 75, "reference": 89, "frames": 1},
        ],
    }
    notes = "\n".join(pairing.notes())
    for fact in ("first 12 frames of the reference", "frames 40-42, 60-69", "frames 45-54, 75"):
        assert fact in notes


@pytest.mark.parametrize(("crf", "loss"), [(38, 0), (26, 0.03)])
@pytest.mark.parametrize("name", ["bikes", "carphone_pristine"])
def test_it_holds_under_heavy_compression_and_loss(name, crf, loss):
    clip = source(name)
    shown, _ = pair(clip, coded([clip[number] for number in EDITED], crf, loss))
    assert len(shown) == len(EDITED)
    assert sum(shown[place] != number for place, number in enumerate(EDITED)) <= 4


def test_a_very_poor_but_aligned_clip_keeps_its_pairs(carphone):
    shown, _ = pair(*map(lumas, carphone))
    assert shown == {number: number for number in range(120)}


@pytest.mark.parametrize("fps", [25, 60])
def test_either_video_may_start_eight_seconds_late(fps):
    late = 8 * fps
    clip = pan(late + 14 * fps)
    assert pair(clip, clip[late:], fps)[0] == {number - late: number for number in range(late, len(clip))}
    assert pair(clip[late:], clip, fps)[0] == {number: number - late for number in range(late, len(clip))}


@given(runs=st.lists(st.tuples(st.integers(0, 120), st.integers(4, 90), st.integers(0, 250)), max_size=4))
@example(runs=[(60, 55, 0), (120, 4, 0)])
def test_any_edit_is_recovered_across_windows(runs):
    order = list(range(5))
    for dropped, played, frozen in runs:
        start = order[-1] + 1 + dropped
        order += [*range(start, start + played), *[start + played - 1] * frozen]
    clip = pan(order[-1] + 3)
    assert pair(clip, [clip[number] for number in order], fps=10)[0] == dict(enumerate(order))


def test_black_ends_and_waiting_pictures_are_not_scored():
    clip = pan(60)
    black = [np.zeros_like(clip[0])] * 7
    assert pair(clip, black + clip[20:40] + black)[0] == {7 + number: 20 + number for number in range(20)}
    assert pair(clip, clip[:1] * 9 + clip + clip[-1:] * 400)[0] == {
        9 + number: number for number in range(60)
    }


def test_a_blackout_in_the_middle_is_scored_against_what_was_due():
    clip = pan(60)
    shown, pairing = pair(clip, clip[:20] + [np.zeros_like(clip[0])] * 7 + clip[27:])
    assert shown == {number: number for number in range(60)}
    assert pairing.details()["slips"] == [{"kind": "foreign", "distorted": 20, "reference": 20, "frames": 7}]


@pytest.mark.parametrize("count", [1, 2, 700])
def test_a_still_scene_is_paired_in_order(count):
    noise = np.random.default_rng(0).integers(0, 6, (2, count, 32, 64), np.uint8)
    assert pair(*(pan(1)[0] // 2 + noise))[0] == {number: number for number in range(count)}


def test_typing_on_a_screen_places_a_late_start():
    screen = np.full((360, 640), 235, np.uint8)
    clip = []
    for number in range(120):
        if number % 6 == 0:
            screen[40:48, 20 + number : 24 + number] = 16
        clip.append(screen.copy())
    assert pair(clip, clip[17:])[0] == {number: number + 17 for number in range(103)}


def test_a_change_of_range_is_no_obstacle(carphone):
    clip = lumas(carphone[0])
    stretched = [((luma - 16.0) * 255 / 219).clip(0, 255).astype(np.uint8) for luma in clip]
    assert pair(clip, [stretched[number] for number in EDITED])[0] == dict(enumerate(EDITED))


def test_unrelated_videos_are_refused():
    with pytest.raises(InputError, match="no stretch of pictures in common"):
        pair(pan(30), [picture[::-1] for picture in pan(30)])


def test_frames_are_numbered_as_in_their_inputs_and_may_come_from_a_second_reading():
    clip = pan(40)
    again = list(frames(clip, 100)), list(frames(clip[5:], 7))
    pairing = ContentPairing(frames(clip, 100), frames(clip[5:], 7), None, tuple(map(iter, again)))
    assert list(pairing) == list(zip(again[0][5:], again[1], strict=True))
    assert pairing.details()["first_pair"] == {"reference": 105, "distorted": 7}


def lent(pictures):
    """Ten-bit frames in one buffer, which each overwrites."""
    buffer = np.empty((256, 512), np.uint16)
    for frame in frames((np.kron(picture, np.full((8, 8), 4, np.uint16)) for picture in pictures), 0, 10):
        buffer[:] = frame.luma
        yield replace(frame, planes=(buffer,), borrowed=True)


def test_frames_that_wait_leave_memory_and_come_back_whole(monkeypatch):
    monkeypatch.setattr(content_pairing, "_MEMORY_BYTES", 1 << 20)
    clip = pan(400)
    tracemalloc.start()
    try:
        pairs = ContentPairing(lent(clip), lent(clip[30:]), fps=10)
        whole = [(ref.luma == dist.luma).all() and ref.index == dist.index + 30 for ref, dist in pairs]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert whole == [True] * 370
    assert peak < 25 << 20, "the frames of one window are 120 MB"


def test_an_unusable_temporary_folder_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(content_pairing, "_MEMORY_BYTES", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(OutputError, match="TMPDIR"):
        pair(pan(5), pan(5))


def timed(pictures, fps):
    return (replace(frame, time=Fraction(frame.index, fps)) for frame in frames(pictures))


def test_a_coarse_encode_at_half_the_rate_is_followed():
    clip = source("carphone_pristine")
    pairs = list(ContentPairing(timed(clip, 30), timed(coded(clip[::2], crf=32), 15), 30))
    assert len(pairs) == 60
    assert sum(ref.index != 2 * dist.index for ref, dist in pairs) <= 6
