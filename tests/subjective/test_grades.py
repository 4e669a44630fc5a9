import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import framegauge as fg
from tests.support.panels import figures, long_table, simulate

BUNNY = [f"BigBuckBunny_{name}.yuv" for name in ("20_288_375", "30_384_550", "40_384_750")]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("mos", (1.566667, 2.066667, 2.633333)),
        ("dmos", (1.900000, 2.400000, 2.966667)),
        ("bt500", (1.333333, 2.074074, 2.555556)),
        ("p913", (1.372095, 2.066045, 2.460069)),
    ],
)
def test_netflix_votes_score_as_in_sureal(data, model, expected):
    result = fg.ratings(data / "ratings/nflx-acr.csv", model=model)
    assert [result.stimuli[name].score for name in BUNNY] == pytest.approx(expected, abs=1e-6)
    assert result.rejected == (["26", "28", "29"] if model == "bt500" else [])
    assert not result.notes
    if model == "p913":
        subject = result.subjects["0"]
        assert (subject.bias, subject.inconsistency) == pytest.approx((-0.199156, 0.587308), abs=1e-6)


def sureal_result(model, votes, **options):
    with warnings.catch_warnings(action="ignore"):
        from sureal import subjective_model
        from sureal.dataset_reader import RawDatasetReader

        videos = [
            {"content_id": 0, "asset_id": place, "path": f"v{place}", "os": own.tolist()}
            for place, own in enumerate(votes)
        ]
        dataset = SimpleNamespace(
            ref_score=100.0, ref_videos=[{"content_id": 0, "path": "v0"}], dis_videos=videos
        )
        return getattr(subjective_model, model)(RawDatasetReader(dataset)).run_modeling(**options)


@pytest.fixture
def ragged():
    """Two votes each from 20 subjects on 40 stimuli, a tenth of them missing. The last subject is erratic."""
    random = np.random.default_rng(1)
    truth = random.uniform(40, 60, 40), np.append(random.normal(0, 1, 19), 0), np.append(np.full(19, 4), 9)
    votes = np.stack([simulate(random, *truth) for _ in range(2)], axis=-1)
    return np.where(random.random(votes.shape) < 0.1, np.nan, votes)


@pytest.mark.parametrize(
    ("model", "theirs"),
    [("mos", "MosModel"), ("dmos", "DmosModel"), ("p913", "SubjectMLEModelProjectionSolver")],
)
def test_missing_and_repeated_votes_score_as_in_sureal(ragged, model, theirs):
    rows = [row | {"is_reference": row["stimulus"] == "v0"} for row in long_table(ragged)]
    result = fg.ratings(rows, model=model, scale=(0, 100))
    expected = sureal_result(theirs, ragged)
    assert figures(result) == pytest.approx(expected["quality_scores"], abs=1e-6)
    if model == "p913":
        assert figures(result, "ci95") == pytest.approx(expected["quality_scores_ci95"][0], rel=1e-5)
        for trait in ("bias", "inconsistency"):
            ours = [getattr(subject, trait) for subject in result.subjects.values()]
            assert ours == pytest.approx(expected[f"observer_{trait}"], abs=1e-6)


def test_screening_counts_as_in_sureal_but_over_each_subjects_own_votes(ragged):
    result = fg.ratings(long_table(ragged), model="bt500", scale=(0, 100))
    theirs = sureal_result("MosModel", ragged, subject_rejection=True)
    strays = np.array(theirs["observer_rejected_1st_stats"]) * ragged[:, 0].size
    assert [subject.above + subject.below for subject in result.subjects.values()] == pytest.approx(strays)
    often = strays > 0.05 * np.isfinite(ragged).sum(axis=(0, 2))
    rejected = np.flatnonzero(often & (np.array(theirs["observer_rejected_2nd_stats"]) < 0.3))
    assert result.rejected == [f"s{n}" for n in rejected]
    assert "s19" in result.rejected


def test_screening_comes_before_any_model(ragged):
    screened = fg.ratings(long_table(ragged), model="p913", screen=True, scale="0:100")
    kept = [row for row in long_table(ragged) if row["subject"] not in screened.rejected]
    assert len(kept) < ragged.size
    without = fg.ratings(kept, model="p913", scale="0:100")
    assert figures(screened) == pytest.approx(figures(without))


def test_interval_is_students_and_repeats_do_not_narrow_it():
    votes = np.array([[1, 2, 2, 4, 5]])
    expected = stats.ttest_1samp(votes[0], 0).confidence_interval()
    for table in (votes, np.stack([votes] * 3, axis=-1)):
        stimulus = fg.ratings(long_table(table), method="DSIS").stimuli["v0"]
        assert (stimulus.low, stimulus.high) == pytest.approx(expected)


def test_dmos_interval_is_that_of_paired_differences():
    votes = np.array([[5, 4, 5, 3, 5], [4, 2, 3, 2, 4]])
    rows = [row | {"reference": "v0"} for row in long_table(votes)]
    stimulus = fg.ratings(rows, model="dmos").stimuli["v1"]
    expected = stats.ttest_rel(votes[1] + 5, votes[0]).confidence_interval()
    assert (stimulus.low, stimulus.high) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["mos", "p913"])
def test_intervals_cover_the_truth(model):
    random = np.random.default_rng(2)
    quality = random.uniform(30, 70, 600)
    votes = simulate(random, quality, np.zeros(10), random.uniform(3, 6, 10))
    result = fg.ratings(long_table(votes), model=model, scale=(0, 100))
    assert 0.92 < np.mean(np.abs(figures(result) - quality) < figures(result, "ci95")) < 0.98


def test_dscqs_pairs_and_differences_agree_and_find_the_truth():
    random = np.random.default_rng(3)
    loss = np.array([0, 10, 30])
    references = 70 + random.normal(0, 5, 40) + random.normal(0, 2, (3, 40))
    tests = references - simulate(random, loss, np.zeros(40), 3)
    rows = [
        row | {"reference_score": own} for row, own in zip(long_table(tests), references.flat, strict=True)
    ]
    paired, differences = fg.ratings(rows), fg.ratings(long_table(references - tests), method="dscqs")
    assert (paired.method, paired.better) == ("dscqs", "lower")
    assert figures(paired) == pytest.approx(figures(differences))
    assert figures(paired) == pytest.approx(loss, abs=1.5)


def test_vqeg_differences_are_averaged(data):
    path = data / "ratings/vqeg-frtv-dscqs.csv"
    votes = np.loadtxt(path, delimiter=",", skiprows=1, usecols=5).reshape(90, 70)
    assert figures(fg.ratings(path, method="dscqs")) == pytest.approx(votes.mean(axis=1))


def test_a_vote_exactly_on_the_margin_counts():
    # One vote in five that differs lies at exactly twice the standard deviation, with a kurtosis of 3.25.
    votes = [[level] * 4 + [level + step] for level in (2, 3, 4) for step in (-1, 1)] + [[3] * 5]
    result = fg.ratings(long_table(votes), model="bt500")
    assert result.rejected == ["s4"]
    assert (result.subjects["s4"].above, result.subjects["s4"].below, result.subjects["s0"].above) == (
        3,
        3,
        0,
    )


def test_screening_never_rejects_everyone():
    result = fg.ratings(long_table(np.vstack([3 + np.eye(5), 3 - np.eye(5)])), model="bt500")
    assert not result.rejected
    assert "every subject" in result.notes[0]


@pytest.mark.parametrize("model", ["mos", "bt500", "p913"])
def test_a_subject_with_one_vote_for_everything_is_named(model):
    votes = np.round(simulate(np.random.default_rng(4), np.linspace(2, 4, 25), np.zeros(8), 0.5)).clip(1, 5)
    votes[:, 2] = 3
    result = fg.ratings(long_table(votes), model=model)
    assert np.isfinite(figures(result) + figures(result, "ci95")).all()
    assert result.notes[0] == "subject s2 always gave the same vote"


def test_p913_does_not_let_a_subject_with_one_vote_take_over():
    votes = simulate(np.random.default_rng(5), np.linspace(30, 70, 30), np.zeros(12), 5)
    extra = [{"stimulus": "v0", "subject": "late", "score": 99}]
    alone, joined = (
        fg.ratings(long_table(votes) + rows, model="p913", scale="0:100") for rows in ([], extra)
    )
    assert np.diff(figures(joined)) == pytest.approx(np.diff(figures(alone)), abs=1e-5)
    assert joined.stimuli["v0"].ci95 > 0.9 * alone.stimuli["v0"].ci95
    assert "subject late" in joined.notes[0]


def test_p913_centres_each_of_two_separate_panels():
    block = np.array([[1, 2, 2], [3, 3, 5], [4, 5, 4]])
    gap = np.full((3, 3), np.nan)
    result = fg.ratings(long_table(np.block([[block, gap], [gap, block]])), model="p913")
    assert figures(result)[:3] == pytest.approx(figures(result)[3:])
    assert any("2 panels" in note for note in result.notes)


@pytest.mark.parametrize("model", ["mos", "bt500", "p913"])
def test_no_small_panel_gives_a_silent_nan(model):
    random = np.random.default_rng(6)
    for _ in range(40):
        votes = random.integers(1, random.integers(2, 7), random.integers(1, 6, 2)).astype(float)
        votes[random.random(votes.shape) < 0.3] = np.nan
        votes[0, 0] = 1
        result = fg.ratings(long_table(votes), model=model)
        for name, stimulus in result.stimuli.items():
            if not np.isfinite([stimulus.score, stimulus.ci95, stimulus.std]).all():
                assert any(name in note for note in result.notes)


def test_result_can_be_pickled():
    result = fg.ratings(long_table([[1, 2], [4, 5]]))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
