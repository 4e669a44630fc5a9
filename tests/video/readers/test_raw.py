from fractions import Fraction

import numpy as np
import pytest

import framegauge as fg
from framegauge.video.raw_description import parse_raw_name
from tests.support.media import av_frame, encode, make_clip, said, write_raw, write_y4m

CLIP = make_clip(4)
DEEP = make_clip(4, depth=10)


@pytest.mark.parametrize(
    ("name", "size", "pixel_format", "fps"),
    [
        ("clip_1920x1080_25fps_yuv420p10le.yuv", (1920, 1080), "yuv420p10le", 25),
        ("src01_hrc00_576x324.yuv420p10le.yuv", (576, 324), "yuv420p10le", None),
        ("BasketballDrive_1920x1080_50.yuv", (1920, 1080), None, 50),
        ("Tango_4096x2160_60fps_10bit_420.yuv", (4096, 2160), "yuv420p10le", 60),
        ("Beauty_3840x2160_120fps_420_8bit_YUV.yuv", (3840, 2160), "yuv420p", 120),
        ("a_640x360p29.97_422.YUV", (640, 360), "yuv422p", Fraction(30000, 1001)),
        ("a_640x360_37.yuv", (640, 360), None, None),
        ("a_1920x1080_to_640x360.nv12", (640, 360), "nv12", None),
        ("grey_day_64x48_yuv444p.yuv", (64, 48), "yuv444p", None),
        ("foreman_cif.yuv", (352, 288), None, None),
        ("1920x1080/clip.yuv", None, None, None),
    ],
)
def test_names(name, size, pixel_format, fps):
    assert parse_raw_name(name) == (size, pixel_format, fps)


@pytest.mark.parametrize(
    ("pix_fmt", "planar", "chroma", "depth"),
    [
        ("nv12", "yuv420p", "420", 8),
        ("nv21", "yuv420p", "420", 8),
        ("uyvy422", "yuv422p", "422", 8),
        ("yuyv422", "yuv422p", "422", 8),
        ("p010le", "yuv420p10le", "420", 10),
        ("yuv420p10be", "yuv420p10le", "420", 10),
        ("yuva420p", "yuv420p", "420", 8),
        ("gray", "gray", "mono", 8),
    ],
)
def test_packings_as_ffmpeg_writes_them(tmp_path, pix_fmt, planar, chroma, depth):
    clip = make_clip(2, 34, 17, chroma, depth)
    frames = [av_frame(frame, planar).reformat(format=pix_fmt) for frame in clip]
    path = encode(tmp_path / f"a_34x17_{pix_fmt}.yuv", frames, "rawvideo", pix_fmt)
    for packed in (path, frames):
        assert fg.score(clip, packed, "psnr", bit_depth=depth).scores["psnr_global"] == 100


def test_the_flag_overrides_the_name_and_leaves_other_files_alone(tmp_path):
    raw = write_raw(tmp_path / "a_16x16.bin", DEEP)
    encoded = encode(tmp_path / "a.mp4", DEEP, pix_fmt="yuv420p10le", fps=30)
    result = fg.score(raw, encoded, "psnr", raw="64X48:YUV420P10LE@30")
    assert (result.scores["psnr"], result.video["fps"], result.notes) == (100, 30, [])
    assert said(fg.score(encoded, encoded, "psnr", raw="64x48"), "--raw was not used")


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", ["b.y4m", "b_64x48_30fps_yuv420p10le.yuv"])
def test_the_other_input_supplies_what_is_missing(tmp_path, order, other):
    declared = write_raw(tmp_path / other, DEEP)
    if other == "b.y4m":
        write_y4m(declared, DEEP, "F30:1 C420p10")
    result = fg.score(*[write_raw(tmp_path / "a.yuv", DEEP), declared][::order], "psnr")
    assert (result.scores["psnr"], result.video["fps"]) == (100, 30)
    assert said(result, "a.yuv was read as raw 64x48 yuv420p10le")


@pytest.mark.parametrize(
    ("name", "clip", "message"),
    [
        ("a.yuv", CLIP, "unknown size.*--raw"),
        ("a_64x50.yuv", CLIP, "does not hold whole frames of 64x50 yuv420p: frame 3"),
        ("a_64x48_yuv420p10le.yuv", CLIP[:3], "as yuv420p.* it would hold whole frames"),
        ("a_64x48_yuv420p10le.yuv", CLIP, "does not fit 10 bits.*likely 8-bit"),
        ("a_64x48_yuv420p10le.yuv", make_clip(1, depth=12), "likely 12-bit"),
        ("a_64x48_yuv420p10le.yuv", [[p << 6 for p in DEEP[0]]], "likely p010le"),
        ("a_64x48_yuv420p10le.yuv", [[p.byteswap() for p in DEEP[0]]], "byte order"),
        ("a_64x48_p010le.yuv", DEEP, "high bits"),
        ("a_64x48.yuv", DEEP, "likely yuv420p10le"),
        ("a_64x48_yuv420p.yuv", DEEP, "likely yuv420p10le"),
        ("a_20000x48.yuv", CLIP, "20000x48"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_description_says_what_is_likely(tmp_path, name, clip, message):
    path = write_raw(tmp_path / name, clip)
    with pytest.raises(fg.InputError, match=message):
        fg.score(path, path, "psnr")


@pytest.mark.parametrize(
    ("name", "codec"),
    [(f"a.{kind}", "libx264") for kind in ("mp4", "mkv", "ts", "m2ts", "h264", "avi", "flv")]
    + [("a.hevc", "libx265"), ("a.ivf", "libvpx-vp9"), ("a.m2v", "mpeg2video"), ("a.mpg", "mpeg2video")],
)
def test_a_compressed_file_is_not_taken_for_raw(tmp_path, name, codec):
    options = {"x265-params": "log-level=none:pools=none"} if codec == "libx265" else None
    content = encode(tmp_path / name, CLIP, codec, options=options).read_bytes()
    path = tmp_path / "a_64x48.yuv"
    path.write_bytes(content + bytes(-len(content) % (64 * 48 * 3 // 2)))
    with pytest.raises(fg.InputError, match="not raw YUV"):
        fg.score(path, path, "psnr")


@pytest.mark.parametrize("level", [0, 1, 0x47, 255])
def test_flat_pictures_are_not_taken_for_anything_else(tmp_path, level):
    path = write_raw(tmp_path / "a_64x48.yuv", [[np.full(64 * 72, level, np.uint8)]])
    assert fg.score(path, path, "psnr").frame_count == 1


@pytest.mark.parametrize("raw", ["", "64by48", "64x48:rgb99", "64x48@fast"])
def test_a_bad_flag(raw):
    with pytest.raises(fg.UsageError, match="raw"):
        fg.score(CLIP, CLIP, "psnr", raw=raw)
