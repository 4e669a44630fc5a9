import io
import struct
import zlib
from contextlib import nullcontext

import av
import numpy as np
import pytest
from PIL import Image

import framegauge as fg
from framegauge.metrics.filter_graph import FramePacker
from framegauge.video.av_scaler import DeepScaler
from framegauge.video.readers.picture_headers import declared_size
from framegauge.video.source import fits_ffmpeg
from tests.support.media import png_chunk


def size_in(data):
    return declared_size(lambda position, count: data[position : position + count])


def black_png(side):

    header = png_chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 1, 0, 0, 0, 0))
    rows = png_chunk(b"IDAT", zlib.compress(bytes((side // 8 + 1) * side), 1))
    return b"\x89PNG\r\n\x1a\n" + header + rows + png_chunk(b"IEND", b"")


def test_a_valid_picture_that_is_too_large_is_refused_by_the_limit(tmp_path):
    (tmp_path / "huge.png").write_bytes(data := black_png(16384))
    for video in (tmp_path / "huge.png", tmp_path, io.BytesIO(data)):
        with pytest.raises(fg.InputError, match="16384x16384, which are beyond FFmpeg's limit"):
            fg.score(video, np.zeros((64, 64), np.uint8), "psnr")


@pytest.mark.parametrize("size", [(16255, 16255), (16256, 16256), (16384, 16128), (16384, 16129)])
def test_the_limit_is_ffmpegs(size):
    context = av.CodecContext.create("rawvideo", "r")
    (context.width, context.height), context.pix_fmt = size, "gray"
    with nullcontext() if fits_ffmpeg(*size) else pytest.raises(av.FFmpegError):
        context.open()


def test_ffmpegs_filters_and_scaler_name_the_limit_too():
    with pytest.raises(fg.NotApplicableError, match="FFmpeg's limit"):
        FramePacker(fg.FrameFormat(16384, 16384, 8, "mono"), [8], ["mono"])
    with pytest.raises(fg.InputError, match="FFmpeg's limit"):
        DeepScaler((64, 64), (16384, 16384), 16, 1)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, {}) for kind in ("png", "gif", "bmp", "ppm", "tiff", "qoi", "jpeg2000", "webp")),
        ("jpeg", {"progressive": True, "icc_profile": bytes(5000)}),
        ("jpeg2000", {"no_jp2": True}),
        ("tiff", {"compression": "tiff_lzw"}),
        ("webp", {"lossless": True}),
        ("webp", {"icc_profile": bytes(10)}),
    ],
)
def test_sizes_in_pillows_files(kind, options):
    Image.new("RGB", (301, 35)).save(file := io.BytesIO(), kind, **options)
    assert size_in(file.getvalue()) == (301, 35)
    assert size_in(file.getvalue()[:5]) is None


@pytest.mark.parametrize(("codec", "layout"), [("exr", "gbrpf32le"), ("dpx", "rgb24"), ("dpx", "rgb48be")])
def test_sizes_in_ffmpegs_files(codec, layout):
    encoder = av.CodecContext.create(codec, "w")
    encoder.width, encoder.height, encoder.pix_fmt = 301, 35, layout
    packets = [*encoder.encode(av.VideoFrame(301, 35, "rgb24")), *encoder.encode(None)]
    assert size_in(bytes(packets[0])) == (301, 35)


@pytest.mark.parametrize(("extension", "magic", "channels"), [("ppm", "P6", 3), ("pgm", "P5", 1)])
def test_a_netpbm_header_may_stand_on_one_line(tmp_path, extension, magic, channels):
    samples = np.random.default_rng(0).integers(0, 256, 32 * 24 * channels, np.uint8).tobytes()
    paths = tmp_path / f"lines.{extension}", tmp_path / f"line.{extension}"
    for path, gap in zip(paths, "\n ", strict=True):
        path.write_bytes(f"{magic}{gap}32 24{gap}255\n".encode() + samples)
    assert fg.score(*paths, "psnr").scores["mse_y"] == 0
