import numpy as np
import pytest

import framegauge as fg
from framegauge.reference import _movie as definition
from tests.support.clips import lumas, push_all


@pytest.fixture(scope="module")
def small(carphone):
    return [[luma[40:100, 60:124] for luma in lumas(clip)[:48]] for clip in carphone]


def test_matches_a_separate_numpy_version_of_our_definition(carphone):
    result = push_all(carphone[0][:49], carphone[1][:49], ["movie"])
    centres = [16, 24, 32]
    assert np.flatnonzero(~np.isnan(result.frames["movie"])).tolist() == centres
    assert result.frames["movie_spatial"][centres] == pytest.approx([0.037823, 0.036535, 0.035600], abs=1e-6)
    assert result.frames["movie_temporal"][centres] == pytest.approx([0.031052, 0.030766, 0.029802], abs=1e-6)
    assert result.scores["movie"] == pytest.approx(0.006405, abs=1e-6)


def test_the_references_filters_and_flow_are_those_of_the_authors_program(carphone):
    video = np.dstack(lumas(carphone[0])[:33])[36:98, 36:112] * 1.0
    responses = definition.gabor_responses(video)
    assert responses[[0, 0, 1, 2], [0, 12, 27, 34], 72 - 36, 88 - 36] == pytest.approx(
        [
            -0.138785315 - 0.130087169j,
            -0.179222151 - 0.065736355j,
            -0.039440914 - 0.132523986j,
            -0.011126768 + 0.133309437j,
        ],
        abs=1e-8,
    )
    flow = definition.optical_flow(video, responses, peak=13.89141688)
    assert flow[60 - 36, 61 - 36] == pytest.approx([-2.09386057, 0.74502829], abs=1e-7)


def test_a_clip_equals_the_reference(small):
    assert push_all(*small, ["movie"]).scores == pytest.approx(definition.movie(*small), abs=1e-6)


def test_a_copy_scores_zero_and_more_noise_scores_higher(small):
    noise = np.random.default_rng(0).normal(size=np.shape(small[0]))
    clips = [np.clip(small[0] + strength * noise, 0, 255).astype(np.uint8) for strength in (0, 2, 8, 20)]
    scores = [push_all(small[0], clip, ["movie"]).scores["movie"] for clip in clips]
    assert 0 == scores[0] < scores[1] < scores[2] < scores[3]


def test_depth_changes_no_bit(small):
    deep = [[luma.astype(np.uint16) << 8 for luma in clip] for clip in small]
    assert push_all(*deep, ["movie"], bit_depth=16).scores == push_all(*small, ["movie"]).scores


def test_a_short_or_small_clip_is_refused(small):
    with pytest.raises(fg.InputError, match="at least 33 frames, not 32"):
        push_all(small[0][:32], small[1][:32], ["movie"])
    with pytest.raises(fg.InputError, match="at least 54x54"):
        push_all([small[0][0][:53]], [small[1][0][:53]], ["movie"])
