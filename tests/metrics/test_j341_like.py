import tracemalloc
from itertools import pairwise
from types import SimpleNamespace

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge.metrics.j341_like import J341Like
from framegauge.reference._j341_like import j341_like, s_curve
from framegauge.testing import clip_pairs
from tests.support.clips import decode, lumas, push_all, sample_path

FRAMES = 90


def encoded(clip, crf):
    """H.264 packets with a slice for each row of macroblocks."""
    encoder = av.CodecContext.create("libx264", "w")
    encoder.height, encoder.width = clip[0].shape
    encoder.pix_fmt, encoder.framerate, encoder.thread_count = "yuv420p", 25, 1
    layout = f"keyint=25:bframes=0:slice-max-mbs={-(-encoder.width // 16)}"
    encoder.options = {"crf": str(crf), "preset": "veryfast", "x264-params": layout}
    packets = []
    for index, luma in enumerate(clip):
        frame = av.VideoFrame.from_ndarray(np.vstack([luma, np.full_like(luma[::2], 128)]), "yuv420p")
        frame.pts = index
        packets += encoder.encode(frame)
    return [bytes(packet) for packet in packets + encoder.encode(None)]


def received(packets, loss=0.0):
    """A larger loss takes the same slices, and more."""
    decoder, random = av.CodecContext.create("h264", "r"), np.random.default_rng(1)
    decoder.thread_count = 1
    frames = decoder.decode(av.Packet(packets[0]))
    for packet in packets[1:]:
        units = [u for u in packet.split(b"\0\0\1")[1:] if u[0] & 31 not in (1, 5) or random.random() >= loss]
        frames += decoder.decode(av.Packet(b"\0\0\1".join([b"", *units])))
    return [frame.to_ndarray()[: frame.height] for frame in frames + decoder.decode(None)]


@pytest.fixture(scope="module", params=["carphone", "bikes"])
def source(request, carphone):
    if request.param == "carphone":
        return lumas(carphone[0])[:FRAMES]
    return [luma[::2, ::4].copy() for luma in lumas(decode(sample_path("bikes.mp4"), FRAMES))]


@pytest.fixture(scope="module")
def coded(source):
    return received(encoded(source, 24))


def frozen(length):
    return [15 if 15 <= i <= 15 + length else i for i in range(FRAMES)]


def paused(length):
    return [min(i, max(15, i - length)) for i in range(FRAMES)]


def frozen_to_the_end(length):
    return [min(i, FRAMES - 1 - length) for i in range(FRAMES)]


def dropped(length):
    return [*range(15), *range(15 + length, FRAMES)]


HALF_RATE = [i // 2 * 2 for i in range(FRAMES)]


def result(reference, distorted, metric="j341_like", **options):
    return fg.score(reference, distorted, [metric], **{"fps": 25, "threads": 1, **options})


def score(reference, distorted, **options):
    return result(reference, distorted, **options).scores["j341_like"]


def assert_falls(scores):
    assert all(later < earlier - 0.01 for earlier, later in pairwise(scores)), scores


@settings(max_examples=8)
@given(clip=clip_pairs(108, 150, max_frames=5), reach=st.integers(0, 3), fps=st.sampled_from([25, 8, 59.94]))
def test_equals_the_reference(isa, clip, reach, fps):
    metric, depth = f"j341_like:max_delay={reach}", clip.bit_depth
    scores = push_all(clip.reference, clip.distorted, [metric], bit_depth=depth, fps=fps).scores
    expected = j341_like(clip.reference, clip.distorted, depth, fps=fps, max_delay=reach)
    assert scores == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("order", "shift"),
    [
        (frozen(12), 0),
        (paused(3), (2, -4)),
        (paused(15), 0),
        (frozen(60), 0),
        (dropped(4), 0),
        (HALF_RATE, 0),
    ],
)
def test_equals_the_reference_on_a_damaged_stream(carphone, order, shift):
    source = lumas(carphone[0])
    damaged = received(encoded(source[:55], 32), loss=0.01)
    distorted = [np.roll(damaged[index], shift, (0, 1)) for index in order[:45]]
    reference = source[:45]
    scores = result(reference, distorted, "j341_like:max_delay=6").scores
    assert scores == pytest.approx(j341_like(reference, distorted, max_delay=6), abs=1e-6)


def test_the_curves_have_their_worked_values():
    assert s_curve(0.035, 0.07, 0.1, 2) == pytest.approx(0.0378929, abs=1e-7)
    noise = list(np.random.default_rng(0).integers(0, 256, (10, 108, 108), np.uint8))
    assert score(noise, noise) == pytest.approx(5 - 4 * 0.025775 * 9 / 10, abs=1e-5)


def test_falls_with_coarser_coding(source):
    clips = [source, *(received(encoded(source, crf)) for crf in (24, 30, 36, 44))]
    for pair in ("index", "content"):
        assert_falls([score(source, clip, pair=pair) for clip in clips])


@pytest.mark.parametrize("pair", ["index", "content"])
def test_falls_with_more_loss(source, pair):
    packets = encoded(source, 24)
    assert_falls([score(source, received(packets, loss), pair=pair) for loss in (0, 0.01, 0.03, 0.08)])


@pytest.mark.parametrize("pair", ["index", "content"])
@pytest.mark.parametrize("order", [frozen, paused, frozen_to_the_end])
def test_falls_with_longer_freezes(source, coded, order, pair):
    assert_falls([score(source, [coded[i] for i in order(n)], pair=pair) for n in (0, 4, 20, 45, 65)])


@pytest.mark.parametrize("pair", ["shortest", "content"])
def test_falls_with_more_dropped_frames(source, coded, pair):
    assert_falls([score(source, [coded[i] for i in dropped(n)], pair=pair) for n in (0, 3, 8, 20)])


def test_a_freeze_that_was_coded_again_still_counts(source):
    assert_falls([score(source, received(encoded([source[i] for i in frozen(n)], 26))) for n in (0, 10, 30)])


def test_a_freeze_on_the_one_good_frame_does_not_help(source):
    poor = received(encoded(source, 36))
    poor[15] = source[15]
    assert_falls([score(source, [poor[i] for i in frozen(n)]) for n in (4, 25, 60)])


def test_fine_key_frames_make_no_transients_of_the_others(source):
    poor = received(encoded(source, 34))
    pumping = [poor[i] if i % 25 else source[i] for i in range(FRAMES)]
    assert score(source, pumping) > score(source, poor) - 0.05


def test_slides_are_not_freezes(source):
    slides = [source[0]] * 40 + [source[50]] * 40 + [source[80]] * 10
    assert score(slides, slides) > 4.99


def test_a_black_reference_frame_attracts_no_match(source, coded):
    black = [np.zeros_like(source[0])] * 3
    assert result(black + source, black + coded).details["j341_like"]["delay_range"] == [0, 0]


def test_a_delay_and_a_shift_are_found_and_removed(source):
    late = [np.roll(luma, (-2, 4), (0, 1)) for luma in source[:-5]]
    found = result(source[5:], late)
    assert found.details["j341_like"]["shift"] == {"right": 4, "down": -2}
    assert found.details["j341_like"]["delay_range"][1] == 5
    assert found.frames["j341_like_coding"][6:].min() > 0.999
    assert any("4 pixels right" in note for note in found.notes)


def test_the_lag_after_a_gap_in_a_pan_is_not_removed_as_a_shift(carphone):
    picture = lumas(carphone[0])[0]
    pan = [np.roll(picture, 2 * n, 1) for n in range(30)]
    scorer = J341Like(fg.Clip(fg.FrameFormat(176, 144, 8, "mono"), 25, 1, False), {"max_delay": 30})
    for place, number in enumerate([*range(10), *range(11, 30)]):
        reference, lagging = (fg.Frame((pan[n],), scorer.clip.format, index=n) for n in (number, place))
        scorer.measure(SimpleNamespace(reference=reference, distorted=lagging))
    assert scorer.pool({}).details["shift"] == {"right": 0, "down": 0}


def test_frames_out_of_reach_are_noted(source):
    found = result(source, [source[i] for i in paused(40)])
    assert found.details["j341_like"]["unmatched_frames"] == FRAMES - 56
    assert any("could not measure" in note for note in found.notes)


def test_depth_and_threads_change_no_bit(source, coded):
    clips = [[np.tile(luma, (6, 5)) for luma in clip[:4]] for clip in (source, coded)]
    deep = [[luma.astype(np.uint16) << 8 for luma in clip] for clip in clips]
    assert result(*clips).scores == result(*clips, threads=3).scores == result(*deep, bit_depth=16).scores


def test_a_result_on_the_way_changes_nothing(source, coded):
    distorted = [coded[i] for i in frozen(30)]
    scorer = fg.Scorer(["j341_like"], fps=25)
    for index, pair in enumerate(zip(source, distorted, strict=True)):
        scorer.push(*pair)
        if index % 20 == 0:
            assert scorer.result().frames["j341_like"].size == index + 1
    assert scorer.result().scores == result(source, distorted).scores


def test_pictures_are_not_hoarded(source):
    scorer = fg.Scorer(["j341_like"], fps=25)
    tracemalloc.start()
    try:
        held = []
        for _ in range(3):
            for luma in source:
                scorer.push(luma, luma)
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[2] < 1.1 * held[0]


def test_limits_and_assumptions_are_stated(source):
    assert any("assumed 25 frames/s" in note for note in result(source[:2], source[:2], fps=None).notes)
    small = [source[0][:107]]
    with pytest.raises(fg.InputError, match="at least 108x108"):
        result(small, small)
