"""Each row of the table in docs/metrics/ssim.md that says which of our variants matches which tool."""

import gc
import json
from fractions import Fraction

import av
import numpy as np
import pytest
from skimage.metrics import structural_similarity

from tests.support.clips import push_all
from tests.support.pictures import deepened


def run_filter(name, clips, bit_depth=8, **options):
    """The metadata that an FFmpeg filter puts on each frame."""
    height, width = clips[0][0][0].shape
    pixel_format = "yuv420p" if bit_depth == 8 else f"yuv420p{bit_depth}le"
    graph = av.filter.Graph()
    measuring, sink = graph.add(name, **options), graph.add("buffersink")
    sources = [
        graph.add_buffer(None, width, height, av.VideoFormat(pixel_format), None, Fraction(1, 25))
        for _ in clips
    ]
    for pad, source in enumerate(sources):
        source.link_to(measuring, 0, pad)
    measuring.link_to(sink)
    graph.configure()
    for source, clip in zip(sources, reversed(clips), strict=True):
        for number, planes in enumerate(clip):
            frame = av.VideoFrame(width, height, pixel_format)
            for target, plane in zip(frame.planes, planes, strict=True):
                np.frombuffer(target, plane.dtype).reshape(target.height, -1)[:, : target.width] = plane
            frame.pts = number
            source.push(frame)
        source.push(None)
    return [dict(sink.pull().metadata) for _ in clips[0]]


@pytest.fixture(params=[8, 10, 16])
def depth_and_clips(request, carphone):
    depth = request.param
    return depth, [
        [tuple(deepened(plane, depth) for plane in frame) for frame in clip[:6]] for clip in carphone
    ]


def test_psnr_is_ffmpegs(depth_and_clips):
    depth, clips = depth_and_clips
    theirs = run_filter("psnr", clips, depth)
    ours = push_all(*clips, "psnr", bit_depth=depth).frames
    for key, name in {"psnr": "psnr_avg", "psnr_y": "psnr.y", "psnr_u": "psnr.u", "psnr_v": "psnr.v"}.items():
        # FFmpeg's metadata passes through float32.
        np.testing.assert_allclose(
            ours[key], [float(frame[f"lavfi.psnr.{name}"]) for frame in theirs], atol=3e-6
        )


def test_ssim_ffmpeg_is_ffmpegs_to_its_printed_digits(isa, depth_and_clips):
    depth, clips = depth_and_clips
    theirs = run_filter("ssim", clips, depth)
    ours = push_all(*clips, "ssim_ffmpeg", bit_depth=depth).frames
    for suffix, name in {"": "All", "_y": "Y", "_u": "U", "_v": "V"}.items():
        printed = [float(frame[f"lavfi.ssim.{name}"]) for frame in theirs]
        np.testing.assert_allclose(ours[f"ssim_ffmpeg{suffix}"], printed, rtol=0, atol=6e-7)


def test_ssim_is_scikit_images_with_gaussian_weights(isa, depth_and_clips):
    depth, clips = depth_and_clips
    options = {
        "gaussian_weights": True,
        "sigma": 1.5,
        "use_sample_covariance": False,
        "data_range": 2**depth - 1,
    }
    theirs = [structural_similarity(a[0], b[0], **options) for a, b in zip(*clips, strict=True)]
    np.testing.assert_allclose(
        push_all(*clips, "ssim", bit_depth=depth).frames["ssim"], theirs, rtol=0, atol=1e-6
    )


@pytest.mark.skipif("libvmaf" not in av.filter.filters_available, reason="this PyAV has no libvmaf")
@pytest.mark.parametrize(
    ("feature", "tiles", "metric", "key", "gap"),
    [
        ("psnr", 1, "psnr", "psnr_y", (0, 1e-6)),
        ("float_ssim", 1, "ssim:downsample=auto", "ssim", (0, 2e-4)),
        ("float_ssim", 5, "ssim:downsample=auto", "ssim", (0, 2e-4)),
        ("float_ms_ssim", 2, "ms_ssim", "ms_ssim", (1e-3, 1e-2)),
    ],
)
def test_the_gap_to_libvmaf(tmp_path, carphone, feature, tiles, metric, key, gap):
    clips = [[tuple(np.tile(plane, (tiles, tiles)) for plane in clip[0])] for clip in carphone]
    log = tmp_path / "log.json"
    run_filter("libvmaf", clips, model="", feature=f"name={feature}", log_path=str(log), log_fmt="json")
    gc.collect()  # libvmaf writes its log when the graph is freed
    theirs = json.loads(log.read_text())["frames"][0]["metrics"]["psnr_y" if feature == "psnr" else feature]
    assert gap[0] <= abs(push_all(*clips, metric).scores[key] - theirs) <= gap[1]
