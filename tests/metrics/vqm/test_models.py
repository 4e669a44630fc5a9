import json
import tracemalloc

import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics.vqm.quantisers import QUANTISERS
from framegauge.metrics.vqm.regions import general_region, low_bandwidth_region
from framegauge.metrics.vqm.slices import Slicer
from framegauge.reference._vqm import vqm
from framegauge.reference._vqm_lowbw import vqm_fast, vqm_lowbw
from framegauge.video.frame import FrameFormat
from tests.support.clips import lumas, push_all

REFERENCES = {"vqm": vqm, "vqm_lowbw": vqm_lowbw, "vqm_fast": vqm_fast}
MODELS = list(REFERENCES)
every_model = pytest.mark.parametrize("model", MODELS)


def reshaped(clip, layout, count, noise=0):
    """The clip's pictures tiled to another size, in any depth and chroma layout."""
    random = np.random.default_rng(noise)

    def convert(plane, shape, strength):
        tiled = np.pad(plane, [(0, side) for side in shape], "reflect")[: shape[0], : shape[1]]
        levels = (tiled + random.uniform(0, 1 + strength, shape)) * 2 ** (layout.bit_depth - 8)
        return np.minimum(levels, layout.peak).astype(np.uint8 if layout.bit_depth == 8 else np.uint16)

    return [
        tuple(
            convert(p, shape, noise * (index % 7))
            for p, shape in zip(frame, layout.plane_shapes, strict=False)
        )
        for index, frame in enumerate(clip[:count])
    ]


@every_model
@pytest.mark.parametrize(
    ("layout", "fps", "count"),
    [
        (FrameFormat(96, 96, 8, "420"), 6, 13),
        (FrameFormat(131, 101, 10, "420"), 7.5, 31),
        (FrameFormat(105, 231, 16, "410"), 6.25, 14),
        (FrameFormat(107, 411, 12, "422"), 6, 12),
        (FrameFormat(127, 99, 9, "mono"), 12, 25),
        (FrameFormat(98, 128, 8, "444"), 5.5, 17),
    ],
)
def test_equals_the_reference(carphone, model, layout, fps, count):
    source, coded = reshaped(carphone[0], layout, count), reshaped(carphone[1], layout, count, noise=8)
    result = push_all(source, coded, model, fps=fps, bit_depth=layout.bit_depth, threads=1)
    assert result.scores == pytest.approx(REFERENCES[model](source, coded, fps, layout.bit_depth), abs=1e-5)


def test_deeper_samples_threads_and_instruction_sets_change_no_bit(carphone):
    layout = FrameFormat(120, 300, 8, "420")
    clips = [reshaped(clip, layout, 20) for clip in carphone]
    expected = push_all(*clips, MODELS, fps=10, threads=1).scores
    deep = [[tuple(plane.astype(np.uint16) << 2 for plane in frame) for frame in clip] for clip in clips]
    for name in fg.cpu.instruction_sets():
        with fg.cpu.use_instruction_set(name):
            assert push_all(*deep, MODELS, fps=10, bit_depth=10, threads=3).scores == expected


def test_buffers_may_be_overwritten_and_a_result_may_be_asked_for_midway(carphone):
    source, coded = (clip[:30] for clip in carphone)
    scorer = fg.Scorer(MODELS, fps=10)
    buffers = [tuple(map(np.empty_like, source[0])) for _ in range(2)]
    for index, frames in enumerate(zip(source, coded, strict=True)):
        for buffer, frame in zip(buffers, frames, strict=True):
            for target, plane in zip(buffer, frame, strict=True):
                target[:] = plane
        scorer.push(*buffers)
        if index == 22:
            assert scorer.result().scores == push_all(source[:23], coded[:23], MODELS, fps=10).scores
    assert scorer.result().scores == push_all(source, coded, MODELS, fps=10).scores


def test_an_unchanged_clip_scores_plain_zeros(carphone):
    result = push_all(carphone[0][:12], carphone[0][:12], "vqm", fps=30)
    assert {repr(value) for value in result.scores.values()} == {"0.0"}


@every_model
def test_a_clip_of_four_seconds_has_no_notes_and_its_details_are_json(carphone, model):
    result = push_all(*(clip[:40] for clip in carphone), model, fps=10)
    assert result.notes == []
    assert json.loads(json.dumps(result.details[model], allow_nan=False)) == result.details[model]


@pytest.mark.parametrize("model", MODELS[1:])
def test_histories_end_at_the_scores(carphone, model):
    result = push_all(*(clip[:40] for clip in carphone), model, fps=10)
    histories = result.details[model]["histories"]
    assert {len(history) for history in histories.values()} == {8}
    assert [history[-1] for history in histories.values()] == list(result.scores.values())


@every_model
def test_a_short_grey_clip_of_unknown_rate_is_scored_with_notes(carphone, model):
    clips = [lumas(clip[:32]) for clip in carphone]
    result = push_all(*clips, model)
    assert result.scores == push_all(*clips, model, fps=30).scores
    assert 0.5 < result.scores[model] < 1
    for words in ("assumed 30 frames/s", "no chroma", "at least 4 s", "the last 2 frames"):
        assert any(words in note for note in result.notes), words


@every_model
def test_a_long_clip_is_the_weighted_mean_of_its_windows(carphone, model):
    source = carphone[0][:100] * 2 + carphone[0][:60]
    damaged = source[:200] + carphone[1][:60]
    result = push_all(source, damaged, model, fps=10)
    windows = result.details[model]["windows"]
    assert [window["first_frame"] for window in windows] == [0, 100, 200]
    assert [window["score"] < 0.02 for window in windows] == [True, True, False]
    alone = push_all(source[200:], damaged[200:], model, fps=10).scores[model]
    assert windows[2]["score"] == pytest.approx(alone, abs=0.005)
    mean = np.average([window["score"] for window in windows], weights=[10, 10, 6])
    assert result.scores[model] == pytest.approx(mean)
    assert "3 windows" in result.notes[-1]
    assert "from 20 to 26 s" in result.notes[-1]


@every_model
def test_fifteen_seconds_are_one_window(carphone, model):
    assert len(push_all(*(clip[:90] for clip in carphone), model, fps=6).details[model]["windows"]) == 1


def test_memory_does_not_hold_frames_or_blocks_of_the_past():
    luma = np.random.default_rng(0).integers(0, 256, (2, 186, 186), np.uint8)
    scorer = fg.Scorer(MODELS, fps=6, threads=1)
    used = []
    tracemalloc.start()
    for count in (100, 60):
        for index in range(count):
            scorer.push(luma[index % 2], luma[0])
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert used[1] - used[0] < luma[0].nbytes


@pytest.mark.parametrize(
    ("model", "shape", "fps", "message"),
    [
        ("vqm", (5, 20, 20), 30, "at least 0.2 s, which is 6 frames at 30 frames/s, not 5"),
        ("vqm", (9, 19, 20), 30, "at least 20x20"),
        ("vqm", (9, 20, 20), 5, "more than 5 frames/s"),
        ("vqm", (9, 20, 20), 90000, "1 to 1000 frames/s"),
        ("vqm_fast", (24, 96, 96), 25, "at least 1 s"),
        ("vqm_lowbw", (1, 400, 100), 25, "at least 104x104, not 100x400"),
    ],
)
def test_what_cannot_be_scored_is_refused(model, shape, fps, message):
    clip = np.zeros(shape, np.uint8)
    with pytest.raises(fg.InputError, match=message):
        push_all(clip, clip, model, fps=fps)


@pytest.mark.parametrize(("fps", "count"), [(1, 1), (1, 3), (1.5, 2), (2, 2), (2.5, 5), (10, 10), (24, 24)])
def test_the_shortest_and_slowest_clips_get_a_score(carphone, fps, count):
    result = push_all(*(clip[:count] for clip in carphone), MODELS[1:], fps=fps)
    assert all(0.4 < result.scores[model] < 1.2 for model in MODELS[1:])


def test_slices_share_a_frame_at_film_rate_and_none_overruns():
    slicer = Slicer(0.2, 24)
    for _ in range(62):
        slicer.place_frame()
    assert slicer.starts == [0, 5, 10, 15, 20, 25, 29, 34, 39, 44, 49, 53]


def test_regions_are_those_of_cvqm():
    assert general_region(640, 272) == (range(7, 263), range(7, 631))
    assert general_region(1280, 720) == (range(12, 708), range(23, 1255))
    assert low_bandwidth_region(640, 272) == ((range(16, 256), range(5, 635)), 4)
    assert low_bandwidth_region(1280, 720) == ((range(15, 705), range(25, 1255)), 6)
    assert low_bandwidth_region(352, 218)[1] == 2


@pytest.mark.parametrize(
    ("name", "bits", "lowest", "highest"),
    [
        ("si", 9, 3.0008836, 121.2988604),
        ("hv", 9, 0.0999443, 4.9541477),
        ("y", 8, 0.5, 254.5),
        ("cb", 9, -97.8981453, 100.0127452),
        ("ati", 10, 0.1075269, 219.8924731),
    ],
)
def test_code_books_are_those_of_cvqm(name, bits, lowest, highest):
    book = QUANTISERS[name]
    assert len(book.values) == 2**bits == 2**book.bits
    assert (book.lowest, book.highest) == pytest.approx((lowest, highest), abs=1e-7)
