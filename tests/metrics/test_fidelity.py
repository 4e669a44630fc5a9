"""vifp, vif and vsnr, against the authors' programs and at their edge cases."""

import math

import numpy as np
import pytest
import pywt

import framegauge as fg
from framegauge.reference._vsnr import _detail_variances
from tests.support.clips import push_all
from tests.support.fidelity import REFERENCES, frame_value, stills
from tests.support.pictures import deepened, noise

# From vifp_mscale.m, vifvec.m and MeTriX MuX's vsnr_modified.m, run in Octave.
AUTHORS = {
    "frame0": (0.2855570597067331, 0.2017857316420538, 21.245401671620577),
    "crop": (0.29257557934148687, 0.20008478444239255, 19.405195782601115),
    "mosaic2": (0.303354364767388, 0.2148247383186808, 19.37844751220814),
    "mosaic4": (0.319231205647037, 0.22982772553611353, 19.506214112911003),
    "inverted": (0, 0, -2.6481912293079386),
}
PERFECT = {"vifp": 1, "vif": 1, "vsnr": 100}

each_metric = pytest.mark.parametrize("metric", REFERENCES)


@pytest.fixture(scope="module")
def pairs(carphone):
    return stills(carphone)


@each_metric
@pytest.mark.parametrize("case", AUTHORS)
def test_matches_the_authors_program(pairs, metric, case):
    expected = dict(zip(REFERENCES, AUTHORS[case], strict=True))[metric]
    assert frame_value(metric, *pairs[case]) == pytest.approx(
        expected, abs=1e-5 if metric == "vsnr" else 1e-7
    )
    assert REFERENCES[metric](*pairs[case]) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("option", ["distance=38.2", "ppi=192"])
def test_vsnr_at_twice_the_distance(pairs, option):
    assert frame_value(f"vsnr:{option}", *pairs["crop"]) == pytest.approx(19.7887475654975, abs=1e-5)


def test_the_reference_wavelet_is_that_of_pywavelets():
    plane = noise(320, 256).astype(float)
    expected = []
    low = plane
    for _ in range(5):
        low, details = pywt.dwt2(low, "bior4.4", "reflect")
        low = low[2:-2, 2:-2]
        expected.append(sum(band[2:-2, 2:-2].var() for band in details))
    assert _detail_variances(plane) == pytest.approx(expected, rel=1e-9)


@each_metric
@pytest.mark.parametrize("offset", [0, 10])
@pytest.mark.parametrize("picture", ["natural", "ramp", "stripes"])
def test_the_same_picture_is_perfect_even_if_brighter(pairs, metric, offset, picture):
    y, x = np.mgrid[:90, :110]
    plane = {"natural": pairs["crop"][0], "ramp": x + y, "stripes": x // 3 % 2 * 240}[picture].astype(
        np.uint8
    )
    assert frame_value(metric, plane, plane + offset) == pytest.approx(PERFECT[metric], abs=1e-6)


@pytest.mark.parametrize("metric", ["vifp", "vif"])
def test_more_contrast_scores_above_one(pairs, metric):
    dull = pairs["crop"][0] // 2
    assert frame_value(metric, dull, dull * 2) > 1.1


def test_vsnr_takes_a_distortion_below_threshold_for_invisible(pairs):
    reference = pairs["crop"][0]
    distorted = reference.copy()
    distorted[::4, ::4] += 1
    assert frame_value("vsnr", reference, distorted) == 100


@pytest.mark.parametrize("metric", ["vifp", "vif"])
@pytest.mark.parametrize("bit_depth", [10, 16])
def test_shifting_samples_up_changes_nothing(pairs, metric, bit_depth):
    deep = [deepened(plane, bit_depth) for plane in pairs["frame0"]]
    assert frame_value(metric, *deep, bit_depth) == frame_value(metric, *pairs["frame0"])


@each_metric
@pytest.mark.parametrize("level", [0, 16, 255])
def test_frames_with_a_flat_reference_are_left_out_and_counted(pairs, metric, level):
    reference, distorted = pairs["crop"]
    flat = np.full_like(reference, level)
    result = push_all([reference, flat, reference], [distorted] * 3, [metric])
    assert np.isnan(result.frames[metric]).tolist() == [False, True, False]
    assert result.scores[metric] == frame_value(metric, reference, distorted)
    assert f"{metric} leaves out 1 of 3 frames, in which the reference is flat" in result.notes


@pytest.mark.parametrize("metric", ["vifp", "vif"])
def test_a_flat_clip_is_undefined(metric):
    clip = [np.full((80, 80), 235, np.uint8)] * 2
    result = push_all(clip, clip, [metric])
    assert math.isnan(result.scores[metric])
    assert f"{metric} is undefined: the reference is flat in every frame" in result.notes


def test_vsnr_of_two_flat_pictures_is_the_cap():
    black = np.zeros((64, 64), np.uint8)
    assert frame_value("vsnr", black, black) == frame_value("vsnr", black, black + 99) == 100


@pytest.mark.parametrize(("metric", "side"), [("vifp", 41), ("vif", 72), ("vsnr", 64)])
def test_the_minimum_size(metric, side):
    reference, distorted = noise(side, side), noise(side, side, seed=1)
    assert math.isfinite(frame_value(metric, reference, distorted))
    with pytest.raises(fg.InputError, match=f"at least {side}x{side}"):
        frame_value(metric, reference[1:], distorted[1:])
