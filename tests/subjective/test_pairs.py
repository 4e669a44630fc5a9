import csv
from itertools import combinations

import choix
import numpy as np
import pytest
from scipy import optimize, special

import framegauge as fg
from tests.support.panels import figures, write

TRUTH = np.array([-0.9, -0.4, 0.0, 0.5, 0.8])


def panel(random, chance, subjects, taste=0.0):
    rows = []
    for subject in range(subjects):
        own = TRUTH + random.normal(0, taste, TRUTH.size)
        for a, b in combinations(range(TRUTH.size), 2):
            won = random.random() < chance(own[a] - own[b])
            rows.append({"subject": subject, "first": a, "second": b, "first_chosen": won})
    return rows


def outcomes(rows):
    return [(r["first"], r["second"]) if r["first_chosen"] else (r["second"], r["first"]) for r in rows]


def test_bradley_terry_agrees_with_choix():
    rows = panel(np.random.default_rng(1), special.expit, 12)[:-7]
    expected = choix.ilsr_pairwise(5, outcomes(rows), tol=1e-12)
    assert figures(fg.ratings(rows, resamples=100)) == pytest.approx(expected, abs=1e-8)


def test_tone_mapping_scenes_agree_with_choix(data):
    path = data / "ratings/tone-mapping-pairs.csv"
    result = fg.ratings(path, resamples=100)
    wins = {}
    for row in csv.DictReader(path.read_text().splitlines()):
        pair = [f"{row['scene']}/{row[side]}" for side in ("condition_A", "condition_B")]
        wins.setdefault(row["scene"], []).append(pair if row["is_A_selected"] == "1" else pair[::-1])
    assert len(wins) == 5
    assert not result.notes
    for pairs in wins.values():
        names = sorted({name for pair in pairs for name in pair})
        expected = choix.ilsr_pairwise(
            7, [tuple(map(names.index, pair)) for pair in pairs], tol=1e-12, max_iter=1000
        )
        assert [result.stimuli[name].score for name in names] == pytest.approx(expected, abs=1e-7)


def test_thurstone_is_the_probit_maximum():
    rows = panel(np.random.default_rng(2), special.ndtr, 15)
    winners, losers = np.transpose(outcomes(rows))
    best = optimize.minimize(
        lambda s: s.sum() ** 2 - special.log_ndtr(s[winners] - s[losers]).sum(), np.zeros(5)
    )
    assert figures(fg.ratings(rows, model="Thurstone", resamples=100)) == pytest.approx(best.x, abs=1e-4)


@pytest.mark.parametrize(
    ("model", "chance", "ignore"),
    [("bradley-terry", special.expit, []), ("thurstone", special.ndtr, ["subject"])],
)
def test_intervals_cover_the_truth(model, chance, ignore):
    random = np.random.default_rng(3)
    rows = [row | {"scene": scene} for scene in range(60) for row in panel(random, chance, 24)]
    result = fg.ratings(rows, model=model, ignore=ignore, resamples=300)
    truth = np.tile(TRUTH, 60)
    assert 0.89 < np.mean((figures(result, "low") < truth) & (truth < figures(result, "high"))) < 0.98


def test_a_subjects_repeats_are_resampled_together():
    rows = panel(np.random.default_rng(4), special.expit, 20, taste=0.5)
    once, repeated = (figures(fg.ratings(rows * times, resamples=200), "ci95") for times in (1, 4))
    assert repeated == pytest.approx(once, rel=0.02)


@pytest.mark.parametrize(
    "text",
    [
        "a,b,winner x,y,x y,x,x x,y,x x,y,y",
        "a,b,choice x,y,A y,x,b x,y,left x,y,2",
        "a,b,winner x,y,x x,y,x x,y,tie y,x,same x,y, x,x,x",
        "a,b,a_wins x,y,1.00 x,y,TRUE y,x,0 y,x,1E+00",
        "winner,loser,count x,y,3 y,x,1",
        ",x,y x,-,3 y,1,0",
    ],
)
def test_every_layout_gives_the_odds(tmp_path, text):
    stimuli = fg.ratings(write(tmp_path, text), method="pairs", resamples=100).stimuli
    assert stimuli["x"].score - stimuli["y"].score == pytest.approx(np.log(3))
    assert stimuli["x"].votes == 4


def test_stimuli_called_a_and_b_are_not_taken_for_sides(tmp_path):
    result = fg.ratings(write(tmp_path, "first,second,winner B,A,A B,A,A A,B,B"), resamples=100)
    assert result.stimuli["A"].score == pytest.approx(np.log(2) / 2)


@pytest.mark.parametrize("model", ["bradley_terry", "thurstone"])
def test_unanimous_votes_give_finite_ordered_scores_and_a_note(model):
    rows = [{"subject": s, "winner": a, "loser": b} for s in range(20) for a, b in combinations("abcde", 2)]
    result = fg.ratings(rows, model=model, resamples=200)
    assert (np.diff(figures(result)) < 0).all()
    assert ((figures(result, "ci95") > 0.1) & (figures(result, "ci95") < 10)).all()
    assert "unanimous" in result.notes[0]


def test_half_a_vote_is_added_to_one_unanimous_pair():
    result = fg.ratings([{"winner": "x", "loser": "y", "count": 10}])
    assert -np.diff(figures(result)) == pytest.approx(np.log(10.5 / 0.5))


@pytest.mark.parametrize("model", ["bradley_terry", "thurstone"])
def test_sparse_one_sided_designs_settle(model):
    random = np.random.default_rng(5)
    for size in (3, 8, 20):
        links = [(n, random.integers(n)) for n in range(1, size)] + [
            random.permutation(size)[:2] for _ in range(size)
        ]
        rows = [{"winner": a, "loser": b, "count": 10 ** random.integers(4)} for a, b in links]
        assert np.isfinite(figures(fg.ratings(rows, model=model, resamples=100), "ci95")).all()


def test_the_seed_fixes_the_intervals():
    rows = panel(np.random.default_rng(6), special.expit, 12)
    first, again, other = (
        figures(fg.ratings(rows, seed=seed, resamples=100), "low").tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scene,winner,loser sea,a,b sea,b,a sea,c,d", r"scene sea: .* disconnected, .* \(a, b\), \(c, d\)"),
        ("a,b,winner x,y,x x,y,z", "row 3, column 'winner': 'z' is not one of the row's stimuli"),
        ("a,b,choice x,y,1 x,y,0", "--first-chosen"),
        (",x,y x,0,0.7 y,0.3,0", "not a count"),
        ("winner,loser x,x", "no comparison"),
    ],
)
def test_bad_comparisons_get_their_cause(tmp_path, text, message):
    with pytest.raises(fg.InputError, match=message):
        fg.ratings(write(tmp_path, text), method="pairs")
