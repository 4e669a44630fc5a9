import gc
import re

import av
import numpy as np
import pytest

from tests.support.clips import lumas, push_all


def ffmpeg_statistics(path, reference, distorted, rate):
    """What the filter itself writes: (y, u, v) for each frame, then for the clip."""
    graph = av.filter.Graph()
    node = graph.add("xpsnr", stats_file=str(path))
    for pad in (0, 1):
        settings = f"video_size=176x144:pix_fmt=yuv420p:time_base=1/{rate}:frame_rate={rate}"
        graph.add("buffer", settings).link_to(node, 0, pad)
    node.link_to(graph.add("buffersink"))
    for index, pair in enumerate(zip(reference, distorted, strict=True)):
        for pad, planes in enumerate(pair):
            frame = av.VideoFrame.from_ndarray(np.concatenate(planes, axis=None).reshape(-1, 176), "yuv420p")
            frame.pts = index
            graph.vpush(frame, at=pad)
        graph.vpull()
    del graph, node
    gc.collect()
    return np.array(re.findall(r" [yuv]: ([\d.]+)", path.read_text()), float).reshape(-1, 3)


@pytest.mark.parametrize("rate", [30, 60])
def test_frames_and_clip_match_ffmpegs_statistics(tmp_path, carphone, rate):
    clips = [clip[:20] for clip in carphone]
    expected = ffmpeg_statistics(tmp_path / "stats", *clips, rate)
    result = push_all(*clips, "xpsnr", fps=rate)
    for plane, key in enumerate(("xpsnr_y", "xpsnr_u", "xpsnr_v")):
        np.testing.assert_allclose([*result.frames[key], result.scores[key]], expected[:, plane], atol=6e-5)
    assert result.scores["xpsnr"] == pytest.approx(expected[-1].min(), abs=6e-5)


def test_the_weights_come_from_the_reference():
    flat = np.full((64, 64), 128, np.uint8)
    noisy = np.random.default_rng(0).integers(100, 156, flat.shape, np.uint8)
    in_flat = push_all([flat] * 2, [noisy] * 2, "xpsnr", fps=25).frames["xpsnr"][1]
    in_noise = push_all([noisy] * 2, [flat] * 2, "xpsnr", fps=25).frames["xpsnr"][1]
    assert in_noise > in_flat + 10


@pytest.mark.parametrize("depth", range(9, 17))
def test_deep_samples_at_an_awkward_width_score_like_the_8_bit_ones(carphone, depth):
    shallow = [[luma[:141, :171] for luma in lumas(clip[:3])] for clip in carphone]
    deep = [[luma.astype(np.uint16) << (depth - 8) for luma in clip] for clip in shallow]
    result = push_all(*deep, "xpsnr", bit_depth=depth, fps=25)
    # The peak is 2^bits - 1, a little more than 255 shifted up.
    gain = result.scores["xpsnr"] - push_all(*shallow, "xpsnr", fps=25).scores["xpsnr"]
    assert 0.01 < gain < 0.04
    assert any("shifted" in note for note in result.notes) == (depth in (11, 13, 15, 16))


def test_chroma_layouts_that_the_filter_lacks_are_repeated(carphone):
    def deep(clip, chroma):
        return [tuple(p.astype(np.uint16) for p in (y, chroma(y), chroma(y))) for y in lumas(clip[:2])]

    half, full = (
        push_all(*(deep(clip, chroma) for clip in carphone), "xpsnr", bit_depth=10, fps=25)
        for chroma in (lambda y: y[::2], lambda y: y[::2].repeat(2, axis=0))
    )
    assert half.scores == full.scores
    assert "4:4:4" in half.notes[0]


def test_a_perfect_large_odd_picture_reaches_the_cap():
    picture = np.zeros((1201, 2049), np.uint8)
    result = push_all([picture], [picture], "xpsnr")
    assert result.scores == {"xpsnr": 100, "xpsnr_y": 100}
    assert "2048x1200" in result.notes[0]
    assert "frame rate" in result.notes[1]
