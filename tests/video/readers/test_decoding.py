"""A file scores the same on any number of threads, even if it is damaged."""

import io

import numpy as np
import pytest

import framegauge as fg
from framegauge.scoring.score import score_each
from framegauge.video.readers.container import ContainerSource
from framegauge.video.readers.decoding import HastyDecoder
from tests.support.damage import CODECS, outcome, write_damaged, write_sound


@pytest.fixture(scope="module")
def clip(carphone):
    return [
        tuple(
            np.tile(plane, 2)[: 128 // step, : 256 // step]
            for plane, step in zip(frame, (1, 2, 2), strict=True)
        )
        for frame in carphone[0][:14]
    ]


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    """The thread count of each decoder that hurries. Even these small pictures get all the threads."""
    counts = []
    hurry = ContainerSource.hurry
    monkeypatch.setenv("SVT_LOG", "0")
    monkeypatch.setattr(
        "framegauge.video.threads.ThreadBudget.hasty_threads",
        lambda budget, source: budget.total if source.decoding_cost else 0,
    )
    monkeypatch.setattr(
        ContainerSource, "hurry", lambda source, count: (counts.append(count), hurry(source, count))
    )
    return counts


@pytest.mark.parametrize("codec", CODECS)
def test_a_sound_file_is_decoded_once_and_a_damaged_one_always_alike(
    tmp_path, clip, codec, hurried, monkeypatch
):
    sound = write_sound(tmp_path, codec, clip)
    expected = outcome(clip, sound, threads=1, serial_decoding=True)
    assert (expected["frame_count"], hurried) == (len(clip), [])
    with monkeypatch.context() as patched:
        if codec != "ffv1 without checksums":
            patched.setattr(HastyDecoder, "_give_up", lambda decoder: pytest.fail("a false sign of damage"))
        assert outcome(clip, sound, threads=8) == expected
    assert hurried == ([] if codec == "vp8" else [8])

    # In HEVC damage may leave no sign, and then only the switch makes the scores repeat.
    options = {"serial_decoding": codec == "hevc"}
    effects = []
    for seed, packet in enumerate([None, None, len(clip) - 1]):
        damaged = write_damaged(sound, seed, packet)
        serial = outcome(clip, damaged, threads=1, serial_decoding=True)
        assert outcome(clip, damaged, threads=(16, 1, 4)[seed], **options) == serial
        effects.append(isinstance(serial, str) or serial["frames"] != expected["frames"])
    assert any(effects)


@pytest.fixture
def h264(tmp_path, clip):
    sound = write_sound(tmp_path, "h264", clip)
    damaged = write_damaged(sound, 1, 4)
    assert outcome(clip, damaged, threads=1, serial_decoding=True)["details"]["inputs"]["distorted"][
        "damaged_frames"
    ]
    return sound, damaged


@pytest.mark.parametrize("frames", [3, 5, 7])
def test_a_sign_that_comes_after_the_last_scored_frame_counts(clip, h264, frames):
    serial = outcome(clip, h264[1], frames=frames, threads=1, serial_decoding=True)
    assert outcome(clip, h264[1], frames=frames, threads=8) == serial


def test_only_the_damaged_encode_is_scored_again_and_no_frame_is_counted_twice(clip, h264, hurried):
    sound, damaged = h264
    calls = []
    results = fg.score_many(
        clip, [sound, damaged, sound], "psnr", threads=4, progress=lambda *at: calls.append(at)
    )
    assert hurried == [4, 4, 4]
    assert calls == [(done, 42) for done in range(1, 43)]
    serial = fg.score_many(clip, [sound, damaged, sound], "psnr", serial_decoding=True)
    assert [result.scores for result in results] == [result.scores for result in serial]


def test_a_damaged_reference_is_read_again_for_every_encode(clip, h264):
    sound, damaged = h264
    hasty, serial = (
        [
            result.scores
            for result in score_each(damaged, [sound, clip], "psnr", threads=8, serial_decoding=switch)
        ]
        for switch in (False, True)
    )
    assert hasty == serial


def test_nothing_hurries_beside_an_input_that_cannot_be_read_again(clip, h264, hurried):
    sound, damaged = h264
    fg.score(iter(clip), damaged, "psnr", threads=4)
    fg.score(damaged, io.BytesIO(sound.read_bytes()), "psnr", threads=4)
    fg.score_many(damaged, [sound, iter(clip)], "psnr", threads=4)
    assert hurried == []


def test_content_hurries_too(h264, hurried):
    hasty, serial = (
        fg.content(h264[1], measures="siti", threads=8, serial_decoding=switch) for switch in (False, True)
    )
    assert (hasty.to_dict(), hurried) == (serial.to_dict(), [8])
