"""Inputs that are taken from video files."""

import av
import numpy as np
import pytest

import framegauge as fg
from tests.support.clips import CARPHONE, lumas, sample_path

SOURCE, ENCODE = CARPHONE
CARPHONE_SAD = 2.01405036


def resized(luma, width, height):
    return (
        av.VideoFrame.from_ndarray(luma, "gray").reformat(width, height, interpolation="BICUBIC").to_ndarray()
    )


def test_a_source_gives_activity_rate_and_size():
    inputs = fg.predict(source=SOURCE, bitrate="100k").inputs
    assert inputs == {
        "bitrate": 100e3,
        "fps": pytest.approx(29.97, abs=0.001),
        "display": (176, 144),
        "sad": pytest.approx(CARPHONE_SAD),
    }


def test_values_that_are_given_are_kept():
    given = {"bitrate": "1M", "fps": 25, "display": "vga", "sad": 6.164}
    assert fg.predict(source=SOURCE, **given) == fg.predict(**given)


def test_a_large_source_is_measured_at_the_pixel_count_of_sd():
    with av.open(str(sample_path("bigbuckbunny.mp4"))) as container:
        frames = [
            frame.to_ndarray()[:720] for frame, _ in zip(container.decode(video=0), range(24), strict=False)
        ]
    frames = frames[-3:]
    prediction = fg.predict(source=iter(frames), bitrate="1M", fps=25, display="vga")
    expected = fg.content([resized(frame, 858, 482) for frame in frames]).sad
    assert prediction.inputs["sad"] == pytest.approx(expected, rel=0.01)
    assert prediction.inputs["sad"] != pytest.approx(fg.content(frames).sad, rel=0.03)
    assert "scaled from 1280x720 to 858x482" in prediction.notes[0]


def test_ti_is_measured_at_2160p_on_the_8_bit_scale(carphone):
    frames = lumas(carphone[0][:2])
    first, second = (resized(frame, 3184, 2606).astype(np.float32) for frame in frames)
    settings = {"model": "scaled", "bitrate": "1M", "fps": 30}
    ti = fg.predict(source=frames, **settings).inputs["ti"]
    assert ti == pytest.approx(np.std(second - first), rel=0.005)
    deep = [frame.astype(np.uint16) << 2 for frame in frames]
    assert fg.predict(source=deep, bit_depth=10, **settings).inputs["ti"] == pytest.approx(ti, rel=0.005)


def test_a_slow_source_gets_a_note_from_scaled():
    notes = fg.predict(source=SOURCE, frames=2, model="scaled", bitrate="1M").notes
    assert any("sources at 60 frames/s" in note for note in notes)


def test_a_still_source_has_a_prediction():
    still = np.full((2, 144, 176), 99, np.uint8)
    assert fg.predict(source=still, bitrate="150k", fps=25, display="sd").mos == pytest.approx(3)
    with pytest.raises(fg.InputError, match="only one frame"):
        fg.predict(source=still[0], bitrate="150k", fps=25)


def test_an_encode_gives_the_rate_of_its_video_stream_alone():
    path = sample_path("bigbuckbunny.mp4")
    with av.open(str(path)) as container:
        assert container.streams.audio
        declared = container.streams.video[0].codec_context.bit_rate
    inputs = fg.predict(encode=path, model="scaled", ti=8).inputs
    assert inputs["bitrate"] == pytest.approx(declared, rel=1e-3)
    assert (inputs["fps"], inputs["size"], inputs["codec"]) == (25, (1280, 720), "h264")


def test_activity_comes_from_the_encode_only_without_a_source():
    assert fg.predict(encode=ENCODE, source=SOURCE).inputs["sad"] == pytest.approx(CARPHONE_SAD)
    alone = fg.predict(encode=ENCODE)
    assert alone.inputs["sad"] < CARPHONE_SAD
    assert any("measured on the encode" in note for note in alone.notes)


def test_an_uncompressed_file_is_not_an_encode(tmp_path):
    (tmp_path / "s.y4m").write_bytes(b"YUV4MPEG2 W16 H16 F25:1 C420\nFRAME\n" + bytes(384))
    with pytest.raises(fg.InputError, match="uncompressed"):
        fg.predict(encode=tmp_path / "s.y4m", sad=3)


def test_a_plan_keeps_within_its_source():
    rungs = fg.plan(source=SOURCE, sad=1, bitrate=["25k", "1M"]).rungs
    assert [30000 / 1001 / rung.fps for rung in rungs] == pytest.approx([round(30 / rungs[0].fps), 1])
    assert rungs[0].fps < 25
    portrait = np.zeros((2, 1920, 1080), np.uint8)
    rungs = fg.plan(source=portrait, model="scaled", ti=10, bitrate=["200k", "50M"]).rungs
    assert [rung.size for rung in rungs] == [(360, 640), (1080, 1920)]


def test_a_measured_bit_rate_gets_no_hint_about_its_unit():
    measured = fg.predict(encode=ENCODE, sad=2)
    typed = fg.predict(encode=ENCODE, sad=2, bitrate=measured.inputs["bitrate"])
    assert ["did you mean" in " ".join(result.notes) for result in (measured, typed)] == [False, True]
