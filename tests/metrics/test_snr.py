import math

import numpy as np
import pytest
from hypothesis import given

import framegauge as fg
from framegauge import reference
from framegauge.testing import plane_pairs
from tests.support.clips import CARPHONE, decode, lumas, push_all


@pytest.mark.parametrize("depth", [8, 10, 16])
def test_flat_frames_give_the_ratio_of_their_levels(depth):
    source, tenth, hundredth = (
        np.full((9, 33), level << depth - 8, f"u{1 + (depth > 8)}") for level in (200, 220, 198)
    )
    result = push_all([source] * 3, [tenth, hundredth, source], "snr", bit_depth=depth)
    assert result.frames["snr"] == pytest.approx([20, 40, 100])
    assert result.scores == pytest.approx({"snr": 160 / 3, "snr_global": 10 * math.log10(3 * 200**2 / 404)})


@given(pair=plane_pairs())
def test_equals_the_reference(pair):
    clips = [pair.reference, pair.distorted], [pair.distorted, pair.reference]
    scores = push_all(*clips, "snr", bit_depth=pair.bit_depth).scores
    assert scores == pytest.approx(reference.snr(*clips), abs=1e-9, nan_ok=True)


def test_a_black_reference_has_no_value_and_spoils_no_mean():
    black, grey = np.zeros((8, 8), np.uint8), np.full((8, 8), 10, np.uint8)
    result = push_all([black, grey], [grey, grey + 1], "snr")
    np.testing.assert_allclose(result.frames["snr"], [math.nan, 20])
    assert result.scores["snr"] == pytest.approx(20)
    assert result.notes == ["snr has no value for 1 of 2 frames, in which the reference's luma is all 0"]


@pytest.mark.parametrize("others", ["psnr", "ssim_ffmpeg", "aom_psnr"])
def test_sharing_the_pass_changes_no_value(others):
    def scores(metrics):
        return fg.score(*CARPHONE, metrics, frames=5, every=3, threads=2).scores

    expected = reference.snr(*(lumas(decode(path, 5))[::3] for path in CARPHONE))
    assert scores(f"snr,{others}") == pytest.approx({**expected, **scores(others)}, abs=1e-9)
