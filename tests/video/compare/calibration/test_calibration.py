import tempfile
import tracemalloc

import numpy as np
import pytest

import framegauge as fg
from framegauge.video.compare.calibration import stage
from tests.support.clips import decode, lumas, sample_path
from tests.video.compare.calibration.faults import bordered, compressed, delayed, levelled, shifted

FPS = 10
"""Lower than the clips' own, which keeps the searches short."""
NO_BORDERS = {"top": 0, "bottom": 0, "left": 0, "right": 0}


@pytest.fixture(scope="module")
def source(carphone):
    return carphone[0][:50]


def calibrated(reference, distorted, metrics="psnr", **options):
    result = fg.score(iter(reference), iter(distorted), metrics, calibrate=True, **{"fps": FPS, **options})
    return result, result.details["calibration"]


def summary(found):
    return found["shift_x"], found["shift_y"], found["delay"]


def said(result, words):
    return any(words in note for note in result.notes)


@pytest.mark.parametrize("crf", [None, 23, 45])
def test_a_clip_that_needs_nothing_is_not_changed(source, crf):
    encode = compressed(source, crf) if crf else source
    result, _ = calibrated(source, encode, "psnr,vqm")
    assert result.scores == fg.score(source, encode, "psnr,vqm", fps=FPS).scores
    assert result.notes == ["calibration found nothing to correct"]


def test_a_starved_encode_of_slow_motion_is_not_taken_for_a_late_one(data):
    clip = [tuple(plane[::6, ::6] for plane in frame) for frame in decode(data / "clips/ferris-ref.mp4", 60)]
    encode = compressed(clip, 48)
    assert calibrated(clip, encode, fps=30)[0].scores == fg.score(clip, encode, "psnr").scores


@pytest.mark.parametrize(("right", "down"), [(2, 0), (-20, 20), (6, -4)])
def test_a_shift_is_removed_exactly(source, right, down):
    result, found = calibrated(source, shifted(source, right, down))
    assert summary(found) == (right, down, 0)
    assert found["borders"] == NO_BORDERS
    assert result.scores["psnr"] == 100
    assert (result.video["width"], result.video["height"]) == (176 - abs(right), 144 - abs(down))


@pytest.mark.parametrize("chroma_shift", [(-1, 1), (0, 2)])
def test_with_an_odd_shift_chroma_moves_by_the_samples_that_fit(source, chroma_shift):
    moved = [(np.roll(y, (-1, 3), (0, 1)), *np.roll([u, v], chroma_shift, (1, 2))) for y, u, v in source]
    result, found = calibrated(source, moved)
    assert summary(found) == (3, -1, 0)
    assert result.scores["psnr"] == 100
    assert said(result, "3 right, 1 up; chroma was moved")


@pytest.mark.parametrize("delay", [1, -1, 10, -10])
def test_a_delay_is_removed_and_every_matching_frame_is_scored(source, delay):
    result, found = calibrated(source, delayed(source, delay))
    assert summary(found) == (0, 0, delay)
    assert result.scores["psnr"] == 100
    assert result.frame_count == 50 + min(delay, 0)
    assert not said(result, "goes on")


def test_an_unmatched_end_is_noted(source):
    result, _ = calibrated(source, delayed(source, 4)[:30])
    assert result.frame_count == 26
    assert said(result, "the reference goes on")


@pytest.mark.parametrize(("gain", "offset"), [(0.8, 20), (1.2, -10), (1, 1), (0.9, 0), (0.62, 60)])
def test_gain_and_offset_are_removed(source, gain, offset):
    result, found = calibrated(source, levelled(source, gain, offset))
    assert (found["gain"], found["offset"]) == (
        pytest.approx(gain, abs=0.004),
        pytest.approx(offset, abs=0.4),
    )
    # Rounding remains, and at a gain above 1 so do the clipped highlights.
    assert result.scores["psnr_y"] > (50 if gain <= 1 else 35)
    assert said(result, "removed a luma gain")


def test_an_implausible_gain_is_reported_and_left(source):
    dim = levelled(source, 0.4, 10)
    result, found = calibrated(source, dim)
    assert (found["gain"], found["offset"]) == (1, 0)
    assert result.scores == fg.score(source, dim, "psnr").scores
    assert said(result, "gain of 0.400")


@pytest.mark.parametrize("in_both", [False, True])
def test_black_borders_are_left_out(source, in_both):
    sides = {"top": 18, "bottom": 20, "left": 0, "right": 6}
    boxed = bordered(source, **sides)
    result, found = calibrated(boxed if in_both else source, boxed)
    assert found["borders"] == sides
    assert found["region"] == {"x": 0, "y": 18, "width": 170, "height": 106}
    assert result.scores["psnr"] == 100
    assert said(result, "18 top, 20 bottom, 6 right")


def test_titles_a_dark_scene_and_a_thin_dark_line_are_no_borders(source):
    titles = bordered(source, 50, 50, 55, 55)
    night = [((16 + (y - 16.0) * np.linspace(0, 0.3, 176)).astype(np.uint8), u, v) for y, u, v in source]
    for clip in (titles, night, bordered(source, top=2)):
        assert calibrated(clip, compressed(clip, 30))[1]["borders"] == NO_BORDERS


def test_borders_that_end_after_the_opening_are_noted(source):
    clip = bordered(source, top=20, bottom=20) + source[:5]
    assert said(calibrated(clip, clip)[0], "borders are gone at its frame 50")


@pytest.mark.parametrize("name", ["carphone_pristine.mp4", "bikes.mp4"])
def test_all_faults_together_in_a_compressed_clip(name):
    clip = [
        tuple(plane[:, :side] for plane, side in zip(f, (176, 88, 88), strict=True))
        for f in decode(sample_path(name), 50)
    ]
    faulty = delayed(levelled(bordered(shifted(clip, 5, -3), top=12, right=16), 0.85, 12), 7)
    result, found = calibrated(clip, compressed(faulty, 28))
    assert summary(found) == (5, -3, 7)
    assert found["borders"] == {"top": 15, "bottom": 0, "left": 0, "right": 21}
    assert (found["gain"], found["offset"]) == (pytest.approx(0.85, abs=0.015), pytest.approx(12, abs=2))
    coding_alone = fg.score(clip, compressed(clip, 28), "psnr").scores["psnr_y"]
    assert result.scores["psnr_y"] == pytest.approx(coding_alone, abs=2)


@pytest.mark.parametrize(("right", "delay"), [(0, 0), (4, 0), (0, 3), (4, -3)])
def test_a_pan_does_not_confuse_shift_and_delay(source, right, delay):
    pan = [
        tuple(np.roll(plane, time * 4 // by, 1) for plane, by in zip(f, (1, 2, 2), strict=True))
        for time, f in enumerate(source)
    ]
    _, found = calibrated(pan, compressed(delayed(shifted(pan, right, 0), delay), 25))
    assert summary(found) == (right, 0, delay)


@pytest.mark.parametrize("depth", [10, 16])
def test_deep_grey_frames_of_odd_size(source, depth):
    scale = 2 ** (depth - 8)
    clip = [luma[:141, :175].astype(np.uint16) * scale for luma in lumas(source)]
    faulty = [
        np.rint(np.roll(luma, (1, -3), (0, 1)) * 0.9 + 8 * scale).astype(np.uint16) for luma in clip[2:]
    ]
    result, found = calibrated(clip, faulty, bit_depth=depth)
    assert summary(found) == (-3, 1, -2)
    assert found["offset"] == pytest.approx(8, abs=0.05)
    assert result.scores["psnr_y"] > 65


def test_it_combines_with_pairing_by_content(source):
    result, found = calibrated(source, shifted(source[:20] + source[24:], 2, 0), pair="content")
    assert summary(found) == (2, 0, 0)
    assert result.summary["psnr"]["median"] == 100


def test_it_looks_past_a_blank_opening(source):
    clip = bordered(source[:1], top=144) * 45 + source
    assert summary(calibrated(clip, delayed(shifted(clip, 2, 2), 3))[1]) == (2, 2, 3)


@pytest.mark.parametrize("doubt", ["flat", "still", "unrelated", "unsteady"])
def test_what_cannot_be_measured_is_said_and_not_changed(source, doubt):
    reference, distorted = {
        "flat": (source, bordered(source, top=144)),
        "still": (source[:1] * 20, source[:1] * 20),
        "unrelated": (source, [tuple(plane[::-1, ::-1] for plane in frame) for frame in source]),
        "unsteady": (source[:36], source[14:]),
    }[doubt]
    result, found = calibrated(reference, distorted)
    assert found["doubt"] == doubt
    assert len(result.notes) == 1
    assert result.scores == fg.score(reference, distorted, "psnr", pair="shortest").scores


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 40, 40), (2, 3, 50), (5, 9, 2), (4, 17, 17)])
def test_the_smallest_clips_pass_through(shape):
    clip = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    result, _ = calibrated(clip, clip)
    assert (result.frame_count, result.scores["psnr"]) == (shape[0], 100)


def test_the_opening_waits_in_a_file_and_comes_back_whole(monkeypatch):
    monkeypatch.setattr(stage, "_MEMORY_BYTES", 1 << 20)

    def noise(right, count):
        for seed in range(count):
            planes = np.random.default_rng(seed).integers(30, 220, (3, 512, 512), np.uint8)
            yield tuple(np.roll(planes, right, 2))

    tracemalloc.start()
    result, found = calibrated(noise(0, 50), noise(3, 50), threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (result.frame_count, result.scores["psnr"], found["shift_x"]) == (50, 100, 3)
    assert peak < 2 * found["measured_frames"] * 3 * 512 * 512 / 3


def test_a_temporary_folder_that_cannot_be_used_is_named_as_the_cause(source, monkeypatch, tmp_path):
    monkeypatch.setattr(stage, "_MEMORY_BYTES", 0)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(fg.OutputError, match="temporary file"):
        calibrated(source, source)
