"""Freezes and black frames: against FFmpeg's filters, and on clips made to measure."""

import re
from fractions import Fraction

import av
import numpy as np
import pytest

import framegauge as fg
from tests.support.events import EVENTS_ONLY, EXPECTED, eventful_clip, spans
from tests.support.ffmpeg_program import ffmpeg
from tests.support.media import encode, make_clip, said, write_y4m

SHORT = {"freeze_duration": 0.1, "black_duration": 0.1}


def events_of(video, **options):
    return spans(fg.inspect(video, EVENTS_ONLY, **options))


def by_ffmpeg(path, noise=0.001, black="pix_th=0.1"):
    # Its SIMD code can give other sums than its plain C on planes as narrow as these.
    log = ffmpeg(
        f"-cpuflags 0 -i {path} -vf freezedetect=n={noise}:d=0.1,blackdetect=d=0.1:{black} -f null -"
    )
    found = [
        (kind, *map(float, times))
        for kind in ("freeze", "black")
        for times in re.findall(rf"{kind}_start: ?(\S+).*?{kind}_end: ?(\S+)", log, re.DOTALL)
    ]
    return sorted(found, key=lambda event: (event[1], event[0]))


def changed_by(frame, total):
    """With that sum of differences, spread over all planes."""
    samples = np.concatenate([plane.ravel() for plane in frame])
    each, rest = divmod(total, samples.size)
    samples += each
    samples[samples.size - rest :] += 1
    parts = np.split(samples, np.cumsum([plane.size for plane in frame])[:-1])
    return tuple(part.reshape(plane.shape) for part, plane in zip(parts, frame, strict=True))


def on_the_limits(depth, level):
    """Runs of five frames, just within and just beyond each limit. Only those within are events."""
    moving = make_clip(20, depth=depth)
    allowance = int(0.001 * 2**depth * sum(plane.size for plane in moving[0]))
    clip = moving[:2]
    for anchor, total in ((moving[2], allowance), (moving[3], allowance + 1)):
        clip += [anchor, changed_by(anchor, total)] * 2 + [anchor]
    for dark, bright_count in ((level, 61), (level, 62), (level + 1, 0)):  # 2 % is 61.44 samples
        luma = np.full_like(moving[0][0], dark)
        luma.ravel()[:bright_count] = level + 1
        clip += [moving[19], *((luma, *frame[1:]) for frame in moving[4:9])]
    return clip + moving[10:12]


@pytest.mark.parametrize(
    ("depth", "range_tag", "level"),
    [(8, 1, 37), (8, 2, 25), (10, 1, 151), (10, 2, 102), (12, 1, 606), (16, 1, 9702), (16, 2, 6553)],
)
def test_the_limits_are_ffmpegs(tmp_path, depth, range_tag, level):
    layout = "yuv420p" if depth == 8 else f"yuv420p{depth}le"
    path = encode(tmp_path / "clip.mkv", on_the_limits(depth, level), "ffv1", layout, color_range=range_tag)
    assert events_of(path, **SHORT) == by_ffmpeg(path) == [("freeze", 0.08, 0.28), ("black", 0.52, 0.72)]


def test_the_options_are_ffmpegs(tmp_path):
    path = encode(tmp_path / "clip.mkv", on_the_limits(8, 59), "ffv1")
    found = events_of(path, freeze_noise=0.004, black_level=0.2, black_share=0.97, **SHORT)
    assert found == by_ffmpeg(path, 0.004, "pix_th=0.2:pic_th=0.97")
    assert [kind for kind, *_ in found] == ["freeze", "freeze", "black", "black"]


def test_rgb_is_judged_as_ffmpeg_judges_it(tmp_path):
    random = np.random.default_rng(0)
    pictures = list(random.integers(0, 200, (8, 48, 64, 3), np.uint8))
    # Red alone changes by 1, which is too much in RGB and nearly nothing in YUV.
    flicker = [pictures[2], pictures[2] + np.array([1, 0, 0], np.uint8)] * 3
    dark, dim = (list(random.integers(low, low + 6, (5, 48, 64, 3), np.uint8)) for low in (16, 29))
    clip = [pictures[0], *[pictures[1]] * 5, *flicker, *dark, *dim, *pictures[3:5]]
    frames = [av.VideoFrame.from_ndarray(picture, "rgb24") for picture in clip]
    path = encode(tmp_path / "clip.mov", frames, "png", "rgb24")
    expected = [("freeze", 0.04, 0.24), ("black", 0.48, 0.68)]
    assert events_of(path, **SHORT) == by_ffmpeg(path) == expected
    assert events_of(np.stack(clip), layout="NHWC", fps=25, **SHORT) == expected


@pytest.mark.parametrize("name", ["clip.mkv", "clip.mp4"])
def test_a_variable_rate_goes_by_the_timestamps(tmp_path, name):
    moving = make_clip(60)
    black = [(np.full_like(frame[0], 16), *frame[1:]) for frame in moving]
    clip = [*moving[:20], *[moving[20]] * 3, *moving[21:30], *black[:3], *moving[30:]]
    steps = [1] * 20 + [2, 5, 2] + [1] * 4 + [12] + [1] * 4 + [2, 2, 1] + [1] * 29
    times = [0, *np.cumsum(steps).tolist()]
    path = encode(tmp_path / name, clip, fps=50, times=times)
    # The second freeze is one frame that stays on.
    expected = [("freeze", 0.4, 0.58), ("freeze", 0.66, 0.9), ("black", 0.98, 1.08)]
    inspection = fg.inspect(path, EVENTS_ONLY, **SHORT)
    assert spans(inspection) == by_ffmpeg(path) == expected
    assert inspection.times == pytest.approx(np.array(times) / 50)
    assert events_of(path, frames=22, **SHORT) == [("freeze", 0.4, 0.54)]
    assert events_of(path, start=0.5, duration=0.2, **SHORT) == [("freeze", 0.66, 0.9)]


def test_the_last_frame_lasts_as_long_as_its_container_says(tmp_path):
    source = encode(tmp_path / "source.mp4", make_clip(50))
    with av.open(str(source)) as old, av.open(str(tmp_path / "held.mp4"), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        packets = [packet for packet in old.demux(video=0) if packet.size]
        packets[-1].duration *= 75
        for packet in packets:
            packet.stream = stream
            new.mux(packet)
    assert events_of(tmp_path / "held.mp4") == [("freeze", 1.96, 4.96)]


def test_a_slow_drift_is_measured_from_the_first_frame_of_the_run():
    clip = [np.full((8, 8), 100 + step, np.uint8) for step in range(9)]
    found = events_of(clip, fps=1, freeze_noise=3 / 256)
    assert found == [("freeze", 0, 4), ("freeze", 4, 8)]


def test_two_seconds_count_to_the_end_of_the_last_frame():
    black = np.full((8, 8), 16, np.uint8)
    assert events_of([black] * 49, fps=25) == []
    inspection = fg.inspect([black] * 50, EVENTS_ONLY, fps=25)
    assert spans(inspection) == [("black", 0, 2), ("freeze", 0, 2)]
    assert [(event.start_frame, event.end_frame, event.frames) for event in inspection.events] == [
        (0, 49, 50)
    ] * 2


def test_without_a_rate_25_is_assumed_and_said():
    inspection = fg.inspect(eventful_clip(), EVENTS_ONLY)
    assert spans(inspection) == EXPECTED
    assert said(inspection, "the video states no frame rate", "25 frames/s", "--fps")
    assert not fg.inspect(eventful_clip(), EVENTS_ONLY, fps=25).notes


def test_a_stated_rate_overrules_the_files(tmp_path):
    path = write_y4m(tmp_path / "clip.y4m", eventful_clip())
    assert events_of(path, fps=Fraction(25, 2)) == [
        (kind, 2 * start, 2 * end) for kind, start, end in EXPECTED
    ]


def test_a_source_may_reuse_its_buffer():
    def camera():
        buffer = np.empty((48, 64), np.uint8)
        for frame in eventful_clip():
            buffer[...] = frame[0]
            yield buffer

    assert events_of(camera(), fps=25) == EXPECTED


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freeze_noise": -60}, "freeze_noise must be a number from 0 to 1, such as 0.001, not -60"),
        ({"black_share": 98}, "black_share must be a number from 0 to 1, such as 0.98"),
        ({"black_level": float("nan")}, "black_level must be"),
        ({"freeze_duration": -1}, "freeze_duration is -1; expected seconds"),
        ({"noise": 0.1}, "there is no option 'noise'.*freeze_noise"),
    ],
)
def test_a_wrong_rule_is_named(options, message):
    with pytest.raises(fg.UsageError, match=message):
        fg.inspect(make_clip(), EVENTS_ONLY, **options)
