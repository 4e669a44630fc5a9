"""Made-up votes in the layouts that laboratories publish."""

import json

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write

MATRIX = "5,5,4,5\n4,5,4,3\n2,3,1,2\n1,2,1,1\n"
MEANS = [4.75, 4, 2, 1.25]
GAPS = "stimulus,s1,s2,s3,s4 a,30,-1,32,-1 b,-1,10,-1,12 c,20,22,21,19"
PAIRS = "trial,observer,scene,level1,level2,selected 11,ann,park,10,17,1 12,ann,park,7,10,2 13,bo,park,17,7,2"


def scores(source, **options):
    return [item.score for item in fg.ratings(source, **options).stimuli.values()]


def hidden_references(reference, other):
    votes = {"ann": (5, 3, 4, 2), "bo": (5, 4, 5, 2)}
    stimuli = [(source, condition) for source in (1, 2) for condition in (reference, other)]
    return [
        {"subject": subject, "src": source, "hrc": condition, "score": vote}
        for subject, own in votes.items()
        for (source, condition), vote in zip(stimuli, own, strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (MATRIX, {"layout": "wide"}, MEANS),
        (MATRIX.replace(",", "  "), {"layout": "wide"}, MEANS),
        (MATRIX.replace(",", ",0;"), {"layout": "wide"}, MEANS),
        ("Votes of March\n" + MATRIX, {"layout": "wide"}, MEANS),
        ("5,5,4,5\n" + MATRIX, {"layout": "wide"}, [4.75, *MEANS]),
        ("5,4\n" + MATRIX, {"layout": "wide"}, [4.5, *MEANS]),
        (",NaN,4,5\n" + MATRIX, {"layout": "wide"}, [4.5, *MEANS]),
        (MATRIX, {"layout": "transposed"}, [3, 3.75, 2.5, 2.75]),
        ("a,5,5,4,5 b,4,5,4,3", {}, [4.75, 4]),
        ("1,2,3,4\n" + MATRIX, {"layout": "wide", "header": False}, [2.5, *MEANS]),
        ("1,2,3,4\n" + MATRIX, {"layout": "wide"}, MEANS),
        ("101,205,117,300\n" + MATRIX, {"layout": "wide"}, MEANS),
        ("s1,s2,s3,s4\n" + MATRIX, {"layout": "wide"}, MEANS),
        ("clip,4,2,3 a,5,5,5", {}, [5]),
        (",4,2,3 a,5,5,5", {}, [5]),
        ("Sequence,10,20,30 a,40,50,60 b,5,10,15", {}, [50, 10]),
        ("take,10,20,30 7,40,50,60 8,5,10,15", {}, [50, 10]),
    ],
)
def test_a_matrix_keeps_its_first_row_and_column(tmp_path, text, options, expected):
    assert scores(write(tmp_path, text), **options) == expected


def test_a_matrix_in_memory_needs_no_header():
    matrix = np.array([line.split(",") for line in MATRIX.split()], dtype=float)
    assert scores(matrix, layout="wide") == scores(matrix.tolist(), layout="wide") == MEANS


def test_a_matrix_of_pairs_may_name_its_stimuli_by_numbers(tmp_path):
    result = fg.ratings(write(tmp_path, ",10,20 10,0,15 20,12,0"), method="pairs", resamples=100)
    assert list(result.stimuli) == ["20", "10"]


def test_a_doubtful_header_is_noted(tmp_path):
    assert "--header no" in fg.ratings(write(tmp_path, "1,2,3,4\n" + MATRIX), layout="wide").notes[0]
    assert "--header yes" in fg.ratings(write(tmp_path, MATRIX), layout="wide").notes[0]


@pytest.mark.parametrize(("cell", "mark"), [("-1", -1), ("-1.0", "-1"), ("999", [-1, 999]), ("?", "?")])
def test_a_mark_stands_for_no_vote(tmp_path, cell, mark):
    assert scores(write(tmp_path, GAPS.replace("-1", cell)), missing=mark) == [31, 11, 20.5]


@pytest.mark.parametrize("mark", ["-1", "-999", "999", "0"])
def test_a_likely_mark_is_noted_even_beside_csv(tmp_path, capsys, mark):
    path = write(tmp_path, GAPS.replace("-1", mark))
    outcome = run_cli(capsys, "ratings", path, "--csv", "-")
    assert f"--missing {mark}" in outcome.err
    assert "note" not in outcome.out
    assert "--missing" not in run_cli(capsys, "ratings", path, "--missing", mark).out


@pytest.mark.parametrize(("reference", "other"), [(0, 1), (1, 2), (1, 0), ("hrc00", "hrc01")])
def test_a_condition_marks_the_reference_only_when_it_is_named(reference, other):
    votes = hidden_references(reference, other)
    options = {"model": "dmos", "columns": {"stimulus": "hrc", "reference": "hrc"}}
    with pytest.raises(fg.InputError, match="--reference-value"):
        fg.ratings(votes, **options)
    assert scores(votes, **options, reference_value=reference) == [5, 3.5, 5, 2.5]
    assert scores(votes, model="dmos", reference_value=reference) == [5, 3.5, 5, 2.5]
    with pytest.raises(fg.InputError, match="no votes for the value '7'"):
        fg.ratings(votes, **options, reference_value=7)


def test_two_columns_name_a_stimulus(tmp_path):
    path = write(tmp_path, "scene,rate,ann,bo park,1,2,3 ,2,4,4 sea,1,1,1 ,2,3,4")
    stimuli = fg.ratings(path, columns={"stimulus": "scene,rate"}).stimuli
    assert {name: item.score for name, item in stimuli.items()} == {
        "park/1": 2.5, "park/2": 4, "sea/1": 1, "sea/2": 3.5,
    }  # fmt: skip


@pytest.mark.parametrize("choice", ["selected", "response"])
def test_trials_of_pairs_are_not_averaged(tmp_path, choice):
    path = write(tmp_path, PAIRS.replace("selected", choice))
    with pytest.raises(fg.InputError, match="--first and --second"):
        fg.ratings(path)
    ranked = scores(path, columns={"first": "level1", "second": "level2", "winner": choice}, resamples=100)
    assert ranked[0] > ranked[2] > ranked[1]


@pytest.mark.parametrize("design", ["level", "noise"])
def test_a_column_of_the_design_is_no_viewer(tmp_path, design):
    path = write(tmp_path, f"video,session,{design},s1,s2,s3 a,1,1,5,5,5 b,1,2,4,4,4 c,2,1,5,5,5")
    assert scores(path) == [5, 4, 5]
    assert design in fg.ratings(path).notes[0]
    assert scores(path, columns={"score": [design, "s1"]}) == [3, 3, 3]


def test_a_column_that_does_not_follow_the_viewers_is_noted():
    votes = np.linspace(1, 5, 10)
    table = {"video": list("abcdefghij"), "take": [2, 1] * 5, "ann": votes, "bo": votes, "cy": votes}
    assert "do not follow the others: take" in fg.ratings(table).notes[1]


@pytest.mark.parametrize("votes", [lambda a, b: [a, b], lambda a, b: {"ann": a, "bo": [b, b, None]}])
def test_a_data_set_of_sureal(tmp_path, votes):
    dataset = {
        "ref_videos": [{"content_id": 0, "content_name": "park", "path": "ref/park.yuv"}],
        "dis_videos": [
            {"content_id": 0, "asset_id": 0, "path": "ref/park.yuv", "os": votes(4, 4)},
            {"content_id": 0, "asset_id": 1, "path": "dis/low.yuv", "os": votes(2, 2)},
        ],
    }
    stimuli = fg.ratings(write(tmp_path, json.dumps(dataset) + "\n"), model="dmos").stimuli
    assert {name: (item.score, item.content) for name, item in stimuli.items()} == {
        "park.yuv": (5, "park"), "low.yuv": (3, "park"),
    }  # fmt: skip
