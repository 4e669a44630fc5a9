import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write


def quality(time):
    return 50 + 25 * np.sin(time / 10)


def sliders(random, spreads):
    """Each subject's slider is read about ten times a second, on a clock of its own."""
    rows = []
    for subject, spread in enumerate(spreads):
        times = np.sort(random.uniform(0, 40, 400))
        scores = np.clip(quality(times) + random.normal(0, spread, times.size), 0, 100)
        rows += [{"subject": subject, "time": t, "score": s} for t, s in zip(times, scores, strict=True)]
    return [rows[place] for place in random.permutation(len(rows))]


def test_curve_follows_the_truth_within_its_interval():
    result = fg.ratings(sliders(np.random.default_rng(1), [6] * 15), method="sscqe", interval=0.25, skip=2)
    trace = result.curves["stimulus"]
    assert trace.time[0] == 2
    assert np.diff(trace.time) == pytest.approx(0.25)
    assert 0.89 < np.mean(np.abs(trace.score - quality(trace.time)) < trace.ci95) < 0.99
    assert result.stimuli["stimulus"].score == pytest.approx(quality(trace.time).mean(), abs=0.5)


def test_an_erratic_slider_is_rejected():
    result = fg.ratings(sliders(np.random.default_rng(2), [4] * 19 + [10]), method="sscqe", model="bt500")
    strays = {name: subject.above + subject.below for name, subject in result.subjects.items()}
    assert max(strays, key=strays.get) == "19"
    assert "19" in result.rejected
    assert result.curves["stimulus"].votes.max() == 20 - len(result.rejected)


@pytest.mark.parametrize(
    "text",
    [
        "subject,time,score a,0,10 a,0.7,30 a,1.5,50 b,0.2,20 b,1,40",
        "subject,time_ms,score b,1000,40 a,0,10 a,700,30 a,1500,50 b,200,20",
        "subject,time,score a,0:00,10 a,0:00.7,30 a,0:00:01.5,50 b,0:00.2,20 b,0:01,40",
        "time,a,b 0,10, 0.2,,20 0.7,30, 1,,40 1.5,50,",
        "subject,repeat,time,score a,1,0,10 a,1,0.7,30 a,1,1.5,50 a,2,0.2,20 a,2,1,40",
    ],
)
def test_a_slider_holds_its_place_between_its_first_and_last_samples(tmp_path, capsys, text):
    out = run_cli(capsys, "ratings", write(tmp_path, text), "--method", "sscqe", "--curves", "-").out
    points = [line.split(",") for line in out.splitlines()[1:]]
    assert [(float(p[1]), float(p[2]), int(p[4])) for p in points] == [
        (0, 10, 1),
        (0.5, 15, 2),
        (1, 35, 2),
        (1.5, 50, 1),
    ]


def test_each_stimulus_has_its_own_curve(tmp_path):
    path = write(tmp_path, "stimulus,time,a,b x,0,10,20 y,0,70,90 x,0.5,20,30 y,1,50,70")
    result = fg.ratings(path, method="sscqe")
    assert {name: trace.score.tolist() for name, trace in result.curves.items()} == {
        "x": [15, 25],
        "y": [80, 80, 60],
    }
    assert result.to_dict()["curves"]["x"]["time"] == [0, 0.5]


@pytest.mark.parametrize(
    ("rows", "message"),
    [("a,1700000000,5", "from the start"), ("a,0.1,5 a,0.2,5", "span a tick"), ("a,0,101", "0 to 100")],
)
def test_bad_samples_get_their_cause(tmp_path, rows, message):
    with pytest.raises(fg.InputError, match=message):
        fg.ratings(write(tmp_path, f"subject,time,score {rows}"), method="sscqe")


def test_samples_taken_for_repeats_are_noted(tmp_path):
    assert (
        "sscqe" in fg.ratings(write(tmp_path, "subject,stimulus,time,score a,x,0,3 a,x,1,4 b,x,0,3")).notes[0]
    )
