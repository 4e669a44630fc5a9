import json
import math
import pickle

import numpy as np
import pytest
from scipy import stats

import framegauge as fg
from framegauge.results.result import summarise
from tests.support.clips import push_all


def test_the_summary_equals_numpy_and_scipy():
    series = np.random.default_rng(0).uniform(1, 9, 37)
    summary = summarise(np.r_[np.nan, series], "higher")
    expected = dict(
        zip(("min", "p1", "p5", "median", "max"), np.percentile(series, [0, 1, 5, 50, 100]), strict=True)
    )
    expected |= {
        "mean": series.mean(),
        "harmonic_mean": stats.hmean(series),
        "worst_frame": series.argmin() + 1,
    }
    assert summary == pytest.approx(expected)
    assert summarise(series, "lower")["worst_frame"] == series.argmax()


def test_what_is_undefined_is_nan():
    assert math.isnan(summarise(np.array([0.5, 0.0]), "higher")["harmonic_mean"])
    nothing = summarise(np.array([np.nan]), "higher")
    assert math.isnan(nothing["min"])
    assert nothing["worst_frame"] is None


def test_a_result_survives_pickle_and_strict_json(carphone):
    result = push_all(*(clip[:3] for clip in carphone), None)
    stored = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert stored["frames"]["bd_tpw_ssim"][0] is None
    for copy in (fg.Result.from_dict(stored), pickle.loads(pickle.dumps(result))):
        assert copy.scores == result.scores
        np.testing.assert_equal(copy.frames, result.frames)
        np.testing.assert_equal(copy.summary, result.summary)
