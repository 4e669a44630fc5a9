import json
import sys
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture
from tests.support.media import make_clip, write_y4m
from tests.support.pages import Page, made_up

SAMPLES = Path(__file__).parents[1] / "samples"
COMMANDS = {
    "score": ("score", "ref.y4m", "absent.y4m", "--report"),
    "diagnose": ("diagnose", "ref.y4m", "absent.y4m", "--report"),
    "evaluate": ("evaluate", "absent.csv", "--report"),
    "report": ("report", "absent.json", "-o"),
}


def two_encoders():
    """The second needs half the bits of the first."""
    return [
        made_up(f"{codec}{step}", [30 + 3 * step], bitrate=rate * 2**step, codec=codec, preset="slow")
        for codec, rate in (("old", 2e5), ("new", 1e5))
        for step in range(4)
    ]


def test_score_writes_the_page_that_its_saved_results_give(capsys):
    outcome = run_cli(
        capsys, "score", "ref.y4m", "d1.y4m", "d2.y4m", "--json", "s.json", "--report", "a.html"
    )
    assert outcome.status == 0
    assert run_cli(capsys, "report", "s.json", "-o", "b.html").out == "wrote b.html\n"
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    assert "2 encodes against ref.y4m" in Page("a.html").text


def test_a_batch_shows_its_columns_and_every_failed_job(page_of):
    with open("jobs.csv", "a") as jobs:
        jobs.write("ref.y4m,gone.y4m,04\n")
    page = page_of(fg.batch("jobs.csv", "out.jsonl", metrics="psnr", threads=1), title="Night run")
    assert "Night run" in page.text
    assert "gone.y4m: no such file" in page.text
    assert "d2.y4m 02 " in page.text
    worst = page.text.index("Worst frames by psnr")
    assert page.text.index("d3.y4m psnr ", worst) < page.text.index("d1.y4m psnr ", worst)


@pytest.mark.parametrize("name", ["batch-v1.jsonl", "score-v1.json"])
def test_stored_samples_open(page_of, name):
    assert "d1.y4m" in page_of(SAMPLES / name).text


def test_a_batch_in_which_every_job_failed(page_of):
    Path("failed.jsonl").write_text((SAMPLES / "batch-v1.jsonl").read_text().splitlines()[1])
    assert "/clips/absent.y4m: no such file" in page_of("failed.jsonl").text


def test_each_note_is_given_once_with_its_encodes(page_of):
    page = page_of([made_up("a", [30], notes=["scaled", "short"]), made_up("b", [31], notes=["scaled"])])
    assert "Notes scaled every encode short a Made by" in page.text


def test_encoders_get_curves_and_their_difference(page_of):
    page = page_of(two_encoders())
    assert [curve["names"][0] for curve in page.data["rates"]["curves"][0]["psnr"]] == ["old0", "new0"]
    assert "new -50.0 %" in page.text
    assert "old/slow +100.0 %" in page_of(two_encoders(), by="Codec,preset", anchor="new/slow").text


def test_points_that_are_no_curve_are_not_joined(page_of):
    page = page_of(two_encoders(), by="preset")
    assert page.data["rates"]["curves"][0]["psnr"][0]["line"] == []
    assert "Points are joined only where" in page.text


def test_a_plugin_that_is_not_loaded_keeps_its_direction(page_of):
    stored = fg.score("ref.y4m", "d1.y4m", "psnr").to_dict()
    for part in ("scores", "frames", "summary"):
        stored[part] = {"error": stored[part]["mse_y"]}
    page = page_of(fg.Result.from_dict({**stored, "metrics": {"mine": {}}}))
    assert "d1.y4m error 7.5000 frame 3 0:00.12 error 16.0000" in page.text


def test_a_diagnosis_shows_its_verdict_and_places_its_events(capsys):
    clip = make_clip(40, 176, 144)
    write_y4m(Path("ref.y4m"), clip)
    write_y4m(Path("got.y4m"), clip[:20] + [clip[19]] * 6 + clip[26:])
    arguments = "diagnose ref.y4m got.y4m --skip-ref 3 --skip-dist 3 --json d.json --report a.html"
    assert run_cli(capsys, *arguments.split()).status == 0
    page = Page("a.html")
    assert "impairment transmission" in page.text
    assert page.data["encodes"][0]["events"] == [["freeze", 17, 22]]
    assert page.images("distorted")
    run_cli(capsys, "report", "d.json", "-o", "b.html")
    assert Page("b.html").markup == page.markup


def test_an_evaluation_shows_its_figures_and_curves(capsys):
    rows = [f"{n},{n % 7},{1 + n / 4},{'ab'[n % 2]}" for n in range(12)]
    Path("t.csv").write_text("\n".join(["psnr,ssim,mos,kind", *rows]))
    arguments = "evaluate t.csv --mapping linear --by kind --json e.json --report a.html"
    assert run_cli(capsys, *arguments.split()).status == 0
    page = Page("a.html")
    assert "psnr rising 12 1.000" in page.text
    assert [each["group"] for each in page.data["sets"]] == [None, "a", "b"]
    scores, fitted = np.array(page.data["sets"][0]["fits"][0]["line"])
    assert (scores[0], scores[-1]) == (0, 11)
    np.testing.assert_allclose(fitted, 1 + scores / 4)
    run_cli(capsys, "report", "e.json", "-o", "b.html")
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    assert "a report of its own" in run_cli(capsys, "report", "e.json", "e.json", "-o", "c.html").err


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_a_bad_path_or_a_missing_extra_is_reported_before_the_inputs_are_read(capsys, monkeypatch, command):
    outcome = run_cli(capsys, *command, "nowhere/page.html")
    assert (outcome.status, "cannot write nowhere/page.html" in outcome.err) == (2, True)
    monkeypatch.setitem(sys.modules, "plotly", None)
    outcome = run_cli(capsys, *command, "page.html")
    assert (outcome.status, "framegauge[report]" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("s.json -o s.json", "it is an input"),
        ("s.json -o d1.y4m", "it is an input"),
        ("jobs.csv -o p.html", "does not hold the results"),
        ("s.json -o p.html -m vmaf", "use one of psnr, psnr_y"),
        ("s.json -o p.html --worst-frames -1", "from 0 to 20"),
        ("s.json -o p.html --by codec", "no source has two bit rates"),
        ("damaged.json -o p.html", "damaged.json is damaged"),
    ],
)
def test_mistakes_get_one_message_and_no_page(capsys, arguments, words):
    stored = run_cli(capsys, "score", "ref.y4m", "d1.y4m", "-m", "psnr", "--json", "-").json
    Path("s.json").write_text(json.dumps(stored))
    stored["results"][0]["scores"]["psnr"] = "high"
    Path("damaged.json").write_text(json.dumps(stored))
    outcome = run_cli(capsys, "report", *arguments.split())
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
    assert not Path("p.html").exists()


@pytest.mark.parametrize(
    ("results", "words"), [([], "no results"), ({"psnr": 1}, "not dict"), (3, "not int")]
)
def test_what_is_no_result_is_refused(results, words):
    with pytest.raises(fg.UsageError, match=words):
        fg.report(results, "page.html")
