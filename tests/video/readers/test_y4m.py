import io
import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge.video.compare.single_video import open_video
from tests.support.media import encode, make_clip, write_y4m, y4m_bytes

CLIP = make_clip(3, 9, 7)


def read(video, **options):
    with open_video(video, **options) as opened:
        return [frame.planes for frame in opened]


@pytest.mark.parametrize(
    ("pix_fmt", "chroma", "depth"),
    [("gray", "mono", 8), ("yuv411p", "411", 8), ("yuvj420p", "420", 8)]
    + [(f"gray{depth}le", "mono", depth) for depth in (9, 10, 12, 16)]
    + [(f"yuv{chroma}p", chroma, 8) for chroma in ("420", "422", "444")]
    + [(f"yuv{c}p{depth}le", c, depth) for c in ("420", "422", "444") for depth in (9, 10, 12, 14, 16)],
)
def test_reads_what_ffmpeg_writes(tmp_path, pix_fmt, chroma, depth):
    # FFmpeg writes deep chroma of an odd width a byte short, so only the height is odd there.
    clip = make_clip(2, 13 if depth == 8 else 14, 7, chroma, depth)
    path = encode(tmp_path / "a.y4m", clip, "rawvideo", pix_fmt, muxing={"strict": "-1"})
    np.testing.assert_equal(read(path), clip)


@pytest.mark.parametrize(
    "tags",
    [
        "",
        "C420",
        "C420mpeg2 It",
        "C420paldv A0:0 F0:0",
        "XYSCSS=420JPEG",
        "F25:1  Zfuture Xa=b\r",
        "X" + "y" * 70000,
    ],
    ids=lambda tags: tags[:20],
)
@pytest.mark.parametrize("marker", [b"FRAME\n", b"FRAME Ip Xkey=value\n"])
def test_tags_and_frame_parameters(tmp_path, tags, marker):
    path = write_y4m(tmp_path / "a.y4m", CLIP, tags, marker)
    np.testing.assert_equal(read(path), CLIP)
    np.testing.assert_equal(read(path, skip_ref=2), CLIP[2:])


def test_deep_samples_at_an_odd_width():
    clip = make_clip(2, 9, 7, depth=10)
    np.testing.assert_equal(read(io.BytesIO(y4m_bytes(clip, "C420p10"))), clip)


def test_alpha_is_left_out_with_a_note():
    clip = make_clip(2, chroma="444")
    with open_video(io.BytesIO(y4m_bytes([(*frame, frame[0]) for frame in clip], "C444alpha"))) as video:
        np.testing.assert_equal([frame.planes for frame in video], clip)
        assert "alpha" in video.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b"YUV4MPEG2 W4 H4", "header is cut short"),
        (b"YUV4MPEG2 W4 H4\n", "has no frames"),
        (b"YUV4MPEG2 H4\n", "no width"),
        (b"YUV4MPEG2 W-4 H4\n", "width, '-4'"),
        (b"YUV4MPEG2 W4 H0\n", "4x0"),
        (b"YUV4MPEG2 W16385 H4\n", "16385x4"),
        (b"YUV4MPEG2 W4 H4 C999\n", "colour tag '999'"),
        (b"YUV4MPEG2 W4 H4 Ffast\n", "frame rate"),
        (y4m_bytes(CLIP)[:-1], "cut short: frame 2 has 102 of its 103 bytes"),
        (y4m_bytes(CLIP) + b"FRA", "cut short: frame 3"),
        (y4m_bytes(CLIP) * 2, "second Y4M header at frame 3"),
        (y4m_bytes(CLIP, "Cmono"), "frame 1 does not start with a FRAME line"),
        (y4m_bytes(make_clip(1, depth=12), "C420p10"), "does not fit 10 bits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, content, message):
    (tmp_path / "bad.y4m").write_bytes(content)
    with pytest.raises(fg.InputError, match=f"bad.y4m.*{message}"):
        read(tmp_path / "bad.y4m")
    with pytest.raises(fg.InputError, match=message):
        read(io.BytesIO(content))


@pytest.mark.parametrize("whole_frames", [True, False])
def test_a_file_that_shrinks_while_it_is_read(tmp_path, whole_frames):
    clip = make_clip(9)
    path = write_y4m(tmp_path / "a.y4m", clip)
    size = len(y4m_bytes(clip[:5])) + (0 if whole_frames else 100)
    with pytest.raises(fg.InputError, match="frame 5"):
        fg.score(path, clip, "psnr", threads=1, progress=lambda *_: os.truncate(path, size))


VALUES = st.one_of(
    st.binary(max_size=8),
    st.from_regex(rb"-?[0-9]{0,30}(:[0-9]{0,12})?|(420|444|mono)p?[0-9]{0,2}|nan|1e999", fullmatch=True),
)
TAGS = st.lists(st.builds(bytes.__add__, st.sampled_from([bytes([key]) for key in b"WHFIACX\xff"]), VALUES))


@settings(max_examples=250)
@given(st.booleans(), TAGS, st.binary(max_size=40))
def test_any_header_is_read_or_refused(sized, tags, rest):
    header = b" ".join([b"YUV4MPEG2", b"W2 H2" * sized, *tags])
    with suppress(fg.InputError), open_video(io.BytesIO(header + b"\nFRAME\nabcdef" + rest)) as video:
        assert all(tuple(p.shape for p in frame.planes) == video.format.plane_shapes for frame in video)
