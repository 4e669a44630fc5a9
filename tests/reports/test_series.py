import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from framegauge.reports import series as module
from framegauge.reports.series import Series, SeriesBudget


@given(
    st.integers(1, 3000), st.lists(st.integers(8, 600), min_size=1, max_size=3), st.sampled_from([0, 0.5, 1])
)
def test_thinning_keeps_true_points_and_the_extremes(length, budgets, undefined_share):
    random = np.random.default_rng(length)
    values = random.integers(0, 500, length).astype(float)
    values[random.random(length) < undefined_share] = np.nan
    series = Series(values, is_headline=True)
    for words in budgets:
        series.thin(words)
        assert series.words <= words
    frames = np.arange(length) if series.frames is None else series.frames.astype(int)
    np.testing.assert_array_equal(series.values, values[frames])
    assert (np.diff(frames) > 0).all()
    if not np.isnan(values).all():
        assert {np.nanmin(values), np.nanmax(values)} <= set(series.values)


def test_many_long_series_share_the_budget_and_lose_no_dip(monkeypatch):
    monkeypatch.setattr(module, "_PAGE_WORDS", 10_000)
    budget, random = SeriesBudget(), np.random.default_rng(0)
    short = budget.add(np.arange(50.0), is_headline=False)
    made = []
    for _ in range(40):
        values, dips = random.normal(40, 1, 20_000), np.arange(0, 20_000, 2000) + random.integers(0, 500)
        values[dips] = random.uniform(10, 20, dips.size)
        made.append((budget.add(values, is_headline=True), dips))
        assert sum(series.words for series, _ in made) <= 40_000
    budget.enforce()
    assert 8_000 < short.words + sum(series.words for series, _ in made) <= 10_000
    assert all(set(dips) <= set(series.frames) for series, dips in made)
