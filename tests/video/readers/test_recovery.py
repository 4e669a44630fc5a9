from functools import cache

import av
import numpy as np
import pytest

import framegauge as fg
from bench.experiments import lossy_channel
from bench.experiments.frame_channel import CODINGS, encode_as, store
from framegauge.video.compare.comparison import open_comparison
from framegauge.video.readers.recovery import h264_headers
from framegauge.video.readers.recovery.h264 import H264Watcher
from framegauge.video.readers.recovery.units import Arrival, BitReader, BitWriter, unit_heads
from tests.support.footage import source, x264

SIZE, FPS, KEY_INTERVAL = (96, 64), 15, 24
LOSSES = {
    "key frame": [24],
    "frame_num 0": [16],
    "burst": range(13, 19),
    "burst over a key frame": range(22, 28),
}


@cache
def pictures():
    return [picture.reformat(*SIZE) for picture in source("carphone_pristine")[:56]]


@cache
def stream(coding):
    return encode_as(coding, pictures(), FPS, 30, KEY_INTERVAL)


def received(path, coding, lost):
    return store(path, stream(coding), lost, CODINGS[coding][0], SIZE, FPS)


def read(path):
    with open_comparison(path, path, threads=1) as comparison:
        return [frame for _, frame in comparison], comparison.notes


@pytest.mark.parametrize("container", ["mp4", "mkv", "ts"])
@pytest.mark.parametrize("coding", CODINGS)
def test_every_frame_that_arrived_is_given_in_order(tmp_path, coding, container):
    for name, lost in LOSSES.items():
        arrived = received(path := tmp_path / f"received.{container}", coding, lost)
        frames, notes = read(path)
        assert [round(frame.time * FPS) for frame in frames] == arrived, name
        # With B-frames this group of pictures ends on frame_num 0, so its key frame leaves no gap.
        if 24 in lost and (coding, name) != ("H.264 with B-frames", "key frame"):
            assert any("is damaged" in note for note in notes), name


def test_the_stand_in_conceals_as_the_decoder_itself_does(tmp_path):
    """Without it the decoder withholds the next frames, but the later ones depend on them."""
    longer = x264(pictures(), 26, "keyint=100:scenecut=0:bframes=0:ref=1:weightp=0")
    plain = lossy_channel.decode(coded for coded in longer if coded.number != 16)
    arrived = store(path := tmp_path / "received.h264", longer, [16], "h264", SIZE, FPS)
    assert 16 < len(plain) < len(arrived)
    ours = dict(zip(arrived, read(path)[0], strict=True))
    assert [number for number, frame in ours.items() if frame.damaged] == [17]
    for picture in plain:
        np.testing.assert_array_equal(ours[picture.pts].luma, picture.to_ndarray()[: SIZE[1]])


@pytest.mark.parametrize("coding", CODINGS)
def test_the_scores_are_the_same_on_any_thread_count(tmp_path, coding):
    for lost in LOSSES.values():
        arrived = received(path := tmp_path / "received.mkv", coding, lost)
        reference = [pictures()[number] for number in arrived]
        one, many = (fg.score(reference, path, "psnr", threads=threads) for threads in (1, 6))
        assert (one.scores, one.notes) == (many.scores, many.notes)


@pytest.mark.parametrize("coding", ["H.264 Baseline", "HEVC without B-frames"])
def test_frames_before_the_first_key_frame_are_noted_and_not_shown(tmp_path, coding):
    received(path := tmp_path / "received.ts", coding, [0])
    frames, notes = read(path)
    assert len(frames) == len(pictures()) - KEY_INTERVAL
    assert any("no picture for 23 frames" in note for note in notes)


def watched(units):
    watcher = H264Watcher(b"")
    return [watcher.watch(av.Packet(data), 2) for data in units]


@pytest.mark.parametrize(
    "settings",
    ["b-pyramid=normal:weightp=2:ref=4", "open-gop=1", "interlaced=1", "cqm=jvt", "intra-refresh=1"],
)
def test_a_sound_stream_is_left_alone(settings):
    coded = x264(pictures(), 30, f"keyint=20:{settings}")
    arrivals = watched(picture.data for picture in coded)
    assert {arrival._replace(number=None) for arrival in arrivals} == {Arrival(is_new_picture=True)}


@pytest.mark.parametrize("resets", [True, False])
def test_a_stream_may_reset_its_own_numbering(resets):
    opening = [picture.data for picture in stream("H.264 Baseline")[:5]]
    sequence = h264_headers.read_sequence_set(next(unit_heads(memoryview(opening[0]), 0)))
    fifth, next_one = (
        b"\0\0\1".join([b"", *h264_headers.repeating_picture(sequence, 9, frame_num, 0, resets=flag)])
        for frame_num, flag in ((5, resets), (1, False))
    )
    assert watched([*opening, fifth, next_one])[-1].follows_loss is not resets


def test_exp_golomb_codes_are_those_of_the_standard():
    writer = BitWriter()
    writer.numbers(0, 1, 2, 7)
    assert writer.unit(1) == bytes([1, 0b1_010_011_0, 0b001000_10])
    reader = BitReader(bytes([0b010_011_00, 0b100_00000]))
    assert [reader.signed() for _ in range(3)] == [1, -1, 2]


@pytest.mark.parametrize("coding", CODINGS)
def test_frames_carry_their_numbers_even_in_a_bare_stream(tmp_path, coding):
    arrived = received(path := tmp_path / f"received.{CODINGS[coding][0]}", coding, [5, 6, 30])
    frames, unit = read(path)[0], 2 if coding == "H.264 with B-frames" else 1
    for frame, place in zip(frames, arrived, strict=True):
        count, period, may_restart = frame.number
        assert (count, may_restart) == (unit * (place % KEY_INTERVAL) % period, place % KEY_INTERVAL == 0)
    assert [frame.time * FPS for frame in frames] == list(range(len(arrived)))
