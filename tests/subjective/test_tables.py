import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write

LONG = "subject,stimulus,score ann,x,1 bo,x,2 cy,x,3 ann,y,4 bo,y, cy,y,5"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG, {}),
        ("stimulus,ann,bo,cy x,1,2,3 y,4,,5", {}),
        ("name,ann,bo,cy x,1,2,3 y,4,NA,5", {}),
        ("ann,bo,cy,title 1,2,3,x 4,,5,y", {}),
        (LONG + " Total,,15", {}),
        (",ann,bo,cy x,1,2,3 y,4,,5", {}),
        ("Observer,x,y ann,1,4 bo,2, cy,3,5 Mean,2,4.5", {}),
        ("video,codec,crf,ann,bo,cy,MOS x,h264,40,1,2,3,2 y,hevc,20,4,,5,4.5", {}),
        ("video,take,ann,bo,cy x,1,1,2,3 y,2,4,,5", {"ignore": "take"}),
        ("stimulus,ann,bo,cy x,Bad,poor,FAIR y,good,,excellent", {}),
        ("stimulus,ann,bo,cy x,1,, y,4,,5 x,,2,3", {}),
        ("stimulus,ann,ann,cy x,1,2,3 y,4,,5", {}),
        (
            LONG.replace("subject,stimulus,score", "who,what,mark"),
            {"columns": {"subject": "Who", "stimulus": "what", "score": "mark"}},
        ),
    ],
)
def test_every_layout_gives_the_same_scores(tmp_path, text, options):
    stimuli = fg.ratings(write(tmp_path, text), **options).stimuli
    assert {name: (item.score, item.votes) for name, item in stimuli.items()} == {"x": (2, 3), "y": (4.5, 2)}


def test_conditions_that_contents_share_are_kept_apart(tmp_path):
    text = (
        "subject,content,stimulus,is_reference,score a,sea,ref,1,5 a,sea,low,0,2 a,sky,ref,1,4 a,sky,low,0,3"
    )
    stimuli = fg.ratings(write(tmp_path, text), model="dmos").stimuli
    assert {name: item.score for name, item in stimuli.items()} == {
        "sea/ref": 5,
        "sea/low": 2,
        "sky/ref": 5,
        "sky/low": 4,
    }


def test_labels_that_look_alike_are_noted(tmp_path):
    result = fg.ratings(
        write(tmp_path, "subject,stimulus,score a,caf\u00e9,1 b,cafe\u0301,3 a,Park,2 b,park,2")
    )
    assert list(result.stimuli) == ["caf\u00e9", "Park", "park"]
    assert "'Park' and 'park'" in result.notes[0]


def test_a_bare_grid_keeps_its_first_subject(tmp_path):
    result = fg.ratings(write(tmp_path, "ann,bo,cy 1,2,3 1,4,4"), layout="wide")
    assert {name: item.score for name, item in result.stimuli.items()} == {"row 2": 2, "row 3": 3}


def test_another_scale_is_noted_when_none_was_stated(tmp_path):
    result = fg.ratings(write(tmp_path, "subject,stimulus,score a,x,40 b,x,70"))
    assert result.stimuli["x"].score == 55
    assert "40 to 70" in result.notes[0]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (LONG.replace("x,2", "x,22"), "", "row 3, column 'score': '22' is off the scale of 1 to 5"),
        (LONG, "--scale 2:9", "row 2, column 'score': '1' is off the scale of 2 to 9"),
        ("subject,stimulus,score a,x,40 b,x,70", "--method acr", "off the scale"),
        ("stimulus,ann,bo,cy x,1,2,3 y,4,0,5", "", "row 3, column 'bo'"),
        ("stimulus,ann,bo,cy x,1,2,3 y,4,?,5", "", "'?' is not a number"),
        ("subject,stimulus,reference_score,score a,x,101,5", "", "column 'reference_score'"),
        ("who,what,mark 1,1,3 1,2,4 2,1,3 2,2,5", "", "cannot tell where the votes are"),
        ("who,stimulus,score a,x,3", "", "name it with --subject"),
        ("subject,stimulus,score a,x,", "", "holds no votes"),
        (LONG, "--model dmos", "--reference"),
        (
            "subject,content,stimulus,is_reference,score a,sea,x,0,3",
            "--model dmos",
            "content sea has no votes for a hidden",
        ),
        ("subject,stimulus,is_reference,score a,x,1,3 a,y,1,3", "--model dmos", "several hidden references"),
        ("subject,stimulus,is_reference,score a,x,1,3 b,x,0,3", "--model dmos", "earlier row of x disagrees"),
        ("subject,stimulus,reference,score a,x,z,3", "--model dmos", "'z', the reference of x, has no votes"),
        ("subject,stimulus,is_reference,score a,x,1,30", "--model dmos", "give --scale"),
        (LONG, "--model best", "mos, dmos, bt500, p913"),
        (LONG, "--method dcr --model dmos", "does not apply to dcr"),
        (LONG, "--scale 5:1", "lowest and its highest"),
        (LONG, "--curves -", "only to --method sscqe"),
        (LONG, "--seed -1", "seed"),
    ],
)
def test_bad_input_gets_its_cause(tmp_path, capsys, text, flags, message):
    outcome = run_cli(capsys, "ratings", write(tmp_path, text), *flags.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_command_writes_json_csv_and_a_table(tmp_path, capsys):
    votes, scores = write(tmp_path, LONG.replace("subject", "who")), tmp_path / "scores.csv"
    stored = run_cli(capsys, "ratings", votes, "--subject", "who", "--model", "BT500", "--json", "-").json
    assert (stored["schema"], stored["version"], stored["rejected"]) == ("framegauge.ratings", 1, [])
    assert stored["stimuli"]["x"]["ci95"] == pytest.approx(4.302653 / 3**0.5)
    shown = run_cli(capsys, "ratings", votes, "--subject", "who", "--csv", scores).out
    assert shown.splitlines()[1].split() == ["x", "2.000", "-0.484", "4.484", "3"]
    assert scores.read_text().splitlines()[2].startswith("y,4.5,")
    assert "it is an input" in run_cli(capsys, "ratings", votes, "--csv", votes).err
