"""The four metrics that follow libvmaf give the same bits however their frames are scheduled."""

import pickle

import numpy as np
import pytest

import framegauge as fg
from tests.support.clips import push_all
from tests.support.pictures import noise

METRICS = "psnr_hvs,ciede2000,float_ssim:scale=2,float_ms_ssim"
SOURCE = [tuple(noise(side, side, seed=n + k) for k, side in enumerate((176, 88, 88))) for n in range(3)]
ENCODES = [[tuple(plane // step * step for plane in frame) for frame in SOURCE] for step in (5, 17, 40)]


@pytest.fixture(scope="module")
def one_by_one():
    return [push_all(SOURCE, encode, METRICS).frames for encode in ENCODES]


@pytest.mark.parametrize(("threads", "every"), [(1, 1), (3, 2)])
def test_encodes_in_a_group(one_by_one, threads, every):
    results = fg.score_many(SOURCE, ENCODES, METRICS, threads=threads, every=every)
    for result, expected in zip(results, one_by_one, strict=True):
        np.testing.assert_equal(result.frames, {key: series[::every] for key, series in expected.items()})


def test_a_scorer_that_is_pickled_after_each_frame(one_by_one):
    scorer = fg.Scorer(METRICS)
    for pair in zip(SOURCE, ENCODES[0], strict=True):
        scorer.push(*pair)
        scorer = pickle.loads(pickle.dumps(scorer))
    np.testing.assert_equal(scorer.result().frames, one_by_one[0])
