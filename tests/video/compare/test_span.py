"""`start` and `duration` give the values that a full run has for those frames."""

import os
import threading
from datetime import timedelta
from fractions import Fraction

import numpy as np
import pytest

import framegauge as fg
from framegauge.video.readers.decoding import SerialDecoder
from framegauge.video.readers.demuxing import Demuxer
from framegauge.video.times import parse_time
from tests.support.media import add_noise, encode, make_clip, said, write_y4m, y4m_bytes

CLIP = add_noise(make_clip(100))
NTSC = Fraction(30000, 1001)
X264 = {"crf": "25", "preset": "veryfast", "g": "12", "sc_threshold": "0"}
X265 = {"preset": "ultrafast", "x265-params": "log-level=none:keyint=12:min-keyint=12:open-gop=1"}


@pytest.fixture
def decoded(monkeypatch):
    packets = []
    decode = SerialDecoder.decode
    monkeypatch.setattr(SerialDecoder, "decode", lambda *given: packets.append(1) or decode(*given))
    return packets


def assert_is_part(reference, distorted, frames, full_options=None, **span):
    full = fg.score(reference, distorted, "psnr", **(full_options or {}))
    part = fg.score(reference, distorted, "psnr", **(full_options or {}), **span)
    assert part.frames["psnr"].tolist() == full.frames["psnr"][frames].tolist()
    assert not said(part, "damaged")
    return part


@pytest.mark.parametrize(
    ("name", "codec", "options", "seeks"),
    [
        ("a.mp4", "libx264", X264, True),
        ("a.mkv", "libx264", X264, True),
        ("a.ts", "libx264", X264, True),
        ("open.mp4", "libx264", {**X264, "x264-params": "open-gop=1:b-adapt=0"}, True),
        ("open.mkv", "libx265", X265, True),
        ("a.ts", "mpeg2video", {"bf": "2"}, True),
        ("a.avi", "ffv1", {}, True),
        ("a.webm", "libvpx-vp9", {"g": "12", "deadline": "realtime"}, True),
        ("refresh.mp4", "libx264", {**X264, "intra-refresh": "1"}, False),
        ("a.264", "libx264", X264, False),
        ("a.avi", "libx264", X264, False),
    ],
)
def test_each_kind_of_file(tmp_path, decoded, name, codec, options, seeks):
    source = write_y4m(tmp_path / "source.y4m", CLIP)
    path = encode(tmp_path / name, CLIP, codec, options=options)
    part = assert_is_part(source, path, slice(71, 81), start="0:02.84", duration=0.4)
    assert part.details["inputs"]["runs"] == [[0, 71, 71]]
    assert_is_part(path, source, slice(84, None), start=3.33)
    decoded.clear()
    fg.score(source, path, "psnr", start=3, duration=0.2, threads=1)
    assert len(decoded) < 25 or not seeks


def test_an_mp4_of_steady_rate_is_not_even_read_up_to_the_start(tmp_path, monkeypatch):
    path = encode(tmp_path / "a.mp4", make_clip(1, 32, 32) * 600, options=X264)
    read, packets = [], Demuxer.packets
    monkeypatch.setattr(
        Demuxer, "packets", lambda demuxer: (read.append(1) or each for each in packets(demuxer))
    )
    assert fg.content(path, measures="siti", start=23).frame_count == 25
    assert len(read) < 150


def test_rounded_times_or_a_wrong_rate_do_not_part_the_inputs(tmp_path):
    source = write_y4m(tmp_path / "a.y4m", CLIP, "F30000:1001 C420jpeg")
    rounded = encode(tmp_path / "a.mkv", CLIP, fps=NTSC, options=X264)
    # Frame 43 is at 1.43477 s, which Matroska stores as 1.435.
    assert_is_part(source, rounded, slice(44, 47), start=1.4354, duration=0.1)
    assert_is_part(source, encode(tmp_path / "b.mp4", CLIP, fps=24, options=X264), slice(60, None), start=2)


def test_start_counts_from_the_frames_that_are_not_skipped(tmp_path):
    late = encode(tmp_path / "a.mp4", CLIP[7:], options=X264)
    assert_is_part(
        write_y4m(tmp_path / "a.y4m", CLIP), late, slice(25, 50), {"skip_ref": 7}, start=1, duration=1
    )


@pytest.mark.parametrize("start", [1, 1.04, 1.05])
def test_another_frame_rate(tmp_path, start):
    source = write_y4m(tmp_path / "a.y4m", CLIP)
    half = encode(tmp_path / "a.mp4", CLIP[::2], fps=12.5, options=X264)
    first = int(np.ceil(start * 25 - 0.01))
    assert_is_part(source, half, slice(first, first + 25), start=start, duration=1)


def test_a_variable_rate(tmp_path):
    times = [*range(50), *range(50, 200, 3)]
    source = encode(tmp_path / "a.mp4", CLIP, times=times, options=X264)
    assert_is_part(source, CLIP, slice(75, 84), start=5, duration=1)


def test_arrays_and_pipes(tmp_path):
    noisy = add_noise(CLIP, 2)
    expected = assert_is_part(CLIP, noisy, slice(10, 15), {"fps": 10}, start=1, duration=0.5)
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[y4m_bytes(CLIP[:15], "F10:1 C420jpeg")])
    writer.start()
    assert fg.score(pipe, noisy, "psnr", start=1, duration=0.5).scores == expected.scores
    writer.join()


def test_content_takes_a_span(tmp_path):
    path = encode(tmp_path / "a.mp4", CLIP, options=X264)
    full, part = (fg.content(path, measures="siti", **span) for span in ({}, {"start": 2, "duration": 1}))
    assert part.frames["si"].tolist() == full.frames["si"][50:75].tolist()


def test_what_is_refused(tmp_path):
    source, path = write_y4m(tmp_path / "a.y4m", CLIP), encode(tmp_path / "a.mp4", CLIP[:60], options=X264)
    for pair, options, message in (
        ((source, source), {"start": "1:00"}, "has 100 frames at 25.*--start 60 leaves none"),
        ((path, path), {"start": 9}, "has 60 frames at 25.*--start 9 leaves none"),
        ((source, path), {"start": 3}, "has 60 frames at 25.*--start 3 leaves none"),
        ((source, path), {"start": 2}, "has 50 frames in that span but .* has 10 frames in that span"),
        ((source, source), {"start": 1.01, "duration": 0.01}, "so short a --duration"),
        ((CLIP, CLIP), {"start": 1}, "need a frame rate"),
        ((CLIP, CLIP), {"duration": 0}, "more than 0"),
    ):
        with pytest.raises(fg.FramegaugeError, match=message):
            fg.score(*pair, "psnr", **options)


def test_times():
    for value, seconds in (
        ("90", 90),
        ("1:30.5", 90.5),
        ("1:02:03", 3723),
        (".5", 0.5),
        (timedelta(minutes=2), 120),
    ):
        assert parse_time("start", value) == seconds
    for value in ("", "1:75", "1:60:00", "-1", -1, "1,5", "ten", float("nan"), True):
        with pytest.raises(fg.UsageError, match="expected seconds or a time"):
            parse_time("start", value)
