import numpy as np
import pytest

from framegauge.reference._v_ssim import v_ssim
from tests.support.clips import push_all
from tests.support.pictures import noise

C1 = (0.01 * 255) ** 2


def flat(level, side=16):
    return np.full((side, side), level, np.uint8)


def flat_ssim(a, b):
    return (2 * a * b + C1) / (a * a + b * b + C1)


def test_real_video_equals_the_reference(carphone):
    reference, distorted = (clip[:3] for clip in carphone)
    score = push_all(reference, distorted, ["v_ssim"]).scores["v_ssim"]
    assert score == pytest.approx(v_ssim(reference, distorted), abs=1e-12)


def test_the_planes_count_eight_to_one_to_one():
    reference, distorted = ((flat(y), flat(u, 8), flat(v, 8)) for y, u, v in ((100, 90, 80), (50, 60, 10)))
    expected = 0.8 * flat_ssim(100, 50) + 0.1 * flat_ssim(90, 60) + 0.1 * flat_ssim(80, 10)
    assert push_all([reference], [distorted], ["v_ssim"]).scores["v_ssim"] == pytest.approx(expected)


@pytest.mark.parametrize("axis", ["across a frame", "over time"])
def test_dark_windows_count_less(axis):
    reference = [flat(level) for level in (40, 43, 50, 200)]
    if axis == "across a frame":
        reference = [np.hstack(reference)]
    result = push_all(reference, [np.full_like(frame, 100) for frame in reference], ["v_ssim"])
    expected = (0.3 * flat_ssim(43, 100) + flat_ssim(50, 100) + flat_ssim(200, 100)) / 2.3
    assert result.scores["v_ssim"] == pytest.approx(expected)


@pytest.mark.parametrize(("shift", "weight"), [(10, 1), (16, 0.5), (22, 0)])
def test_a_frame_counts_less_if_the_next_has_moved_far(shift, weight):
    # One row of windows, whose halves move towards each other: nearly all find their match.
    first = noise(4096, 8) | 128
    second = np.hstack([np.roll(first[:, :2048], shift, 1), np.roll(first[:, 2048:], -shift, 1)])
    result = push_all([first, second, second], [255 - first // 2, second, second], ["v_ssim"])
    damaged = result.frames["v_ssim"][0]
    assert damaged < 0
    assert result.scores["v_ssim"] == pytest.approx((weight * damaged + 2) / (weight + 2), abs=0.01)


def test_the_last_frame_takes_the_motion_before_it():
    first = noise(256, 8) | 128
    reference = [first, first, np.roll(first, 23, 1)]
    distorted = [first, first // 2, first // 3]
    assert push_all(reference, distorted, ["v_ssim"]).scores["v_ssim"] == v_ssim(reference, distorted) == 1


def test_a_dark_clip_gets_the_plain_mean_and_a_note():
    result = push_all([flat(20), flat(30)], [flat(25)] * 2, ["v_ssim"])
    assert result.scores["v_ssim"] == pytest.approx((flat_ssim(20, 25) + flat_ssim(30, 25)) / 2)
    assert "v_ssim is an unweighted mean: every frame is too dark or moves too fast" in result.notes


@pytest.mark.parametrize("frame", [flat(0), flat(255), noise(24, 16)])
def test_identical_clips_score_one(frame):
    assert push_all([frame] * 2, [frame] * 2, ["v_ssim"]).scores["v_ssim"] == 1
