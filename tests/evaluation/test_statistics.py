import numpy as np
import pytest
from scipy import stats

from framegauge.evaluation import statistics


def test_zou_interval_of_a_worked_case():
    # From the Fisher intervals [0.3366, 0.6341] and [0.1101, 0.4688] and c = 0.3319.
    assert statistics.difference_interval(0.5, 0.3, 0.4, 100) == pytest.approx((0.00797, 0.39276), abs=1e-5)


@pytest.mark.parametrize(("r1", "r2", "r12"), [(0.85, 0.85, 0.8), (0.9, 0.7, 0.75), (0.4, 0.2, 0.0)])
def test_zou_interval_covers_the_truth(r1, r2, r12):
    covariance = [[1, r1, r2], [r1, 1, r12], [r2, r12, 1]]
    covered = []
    for sample in np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, (2000, 50)):
        r = np.corrcoef(sample.T)
        low, high = statistics.difference_interval(r[0, 1], r[0, 2], r[1, 2], 50)
        covered.append(low < r1 - r2 < high)
    assert 0.935 < np.mean(covered) < 0.965


def test_rank_intervals_cover_the_truth():
    x, y = (
        np.random.default_rng(2)
        .multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], (1000, 40))
        .transpose(2, 0, 1)
    )
    rho = stats.pearsonr(stats.rankdata(x, axis=1), stats.rankdata(y, axis=1), axis=1).statistic
    tau = (np.sign(x[:, None] - x[..., None]) * np.sign(y[:, None] - y[..., None])).sum(axis=(1, 2)) / (
        40 * 39
    )
    for values, interval, truth in (
        (rho, statistics.spearman_interval, 6 / np.pi * np.arcsin(0.4)),
        (tau, statistics.kendall_interval, 2 / np.pi * np.arcsin(0.8)),
    ):
        ends = np.array([interval(value, 40) for value in values])
        assert 0.93 < np.mean((ends[:, 0] < truth) & (truth < ends[:, 1])) < 0.98


def test_other_intervals_agree_with_scipy():
    x, y = np.random.default_rng(3).normal(size=(2, 30))
    theirs = stats.pearsonr(x, x + y)
    assert statistics.pearson_interval(statistics.pearson(x, x + y), 30) == pytest.approx(
        theirs.confidence_interval()
    )
    for outliers in (0, 7, 30):
        expected = stats.binomtest(outliers, 30).proportion_ci(method="wilson")
        assert statistics.proportion_interval(outliers / 30, 30) == pytest.approx(expected)
    assert statistics.rmse_interval(x, 4) == pytest.approx(
        np.sqrt(x @ x / stats.chi2.ppf([0.975, 0.025], 26))
    )


def test_perfect_correlations_have_finite_intervals():
    assert statistics.pearson_interval(1.0, 10) == (1, 1)
    assert statistics.spearman_interval(1.0, 5)[0] < 0.7
    assert statistics.kendall_interval(1.0, 5)[1] == 1
    assert statistics.difference_interval(1.0, 1.0, 1.0, 10) == (0, 0)
