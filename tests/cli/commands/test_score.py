import csv
import dataclasses
import json
import statistics

import pytest

import framegauge as fg
from framegauge.cli.score_table import print_results
from framegauge.results.saved import SavedResult
from tests.support.cli import run_cli
from tests.support.ladder import in_ladder_folder, psnr_series  # noqa: F401 - a fixture

PAIR = ("score", "ref.y4m", "d1.y4m", "-m", "psnr")


def test_the_table_shows_the_score_and_its_summary(capsys):
    outcome = run_cli(capsys, *PAIR)
    series = psnr_series(1)
    [row] = [line.split() for line in outcome.out.splitlines() if line.split()[:1] == ["psnr_y"]]
    assert (outcome.status, outcome.err) == (0, "")
    assert row[2:4] == [f"{statistics.mean(series):.2f}", f"{min(series):.2f}"]
    assert row[-3:] == [f"{max(series):.2f}", f"{statistics.harmonic_mean(series):.2f}", "3"]


def test_several_encodes_get_a_row_each(capsys):
    rows = run_cli(capsys, *PAIR, "d2.y4m").out.splitlines()[-2:]
    assert rows[0].split()[:3] == ["psnr", "(dB)", "d1.y4m"]
    assert rows[1].split()[0] == "d2.y4m"


def test_the_table_says_where_lower_is_better(capsys):
    assert run_cli(capsys, *PAIR, "-m", "vadm").out.endswith("\nLower is better for vadm.\n")


def test_json_on_standard_output_is_the_librarys_result(capsys):
    document = run_cli(capsys, *PAIR, "d2.y4m", "--frames", 3, "--threads", 1, "--json", "-").json
    assert (document["schema"], document["version"]) == ("framegauge.score", 1)
    expected = fg.score("ref.y4m", "d2.y4m", "psnr", frames=3).to_dict()
    assert {key: document["results"][1][key] for key in expected} == expected


def test_csv_files(capsys, folder):
    (folder / "d2.y4m").rename("=d2.y4m")
    assert run_cli(capsys, *PAIR, "=d2.y4m", "--csv", "f.csv", "--summary-csv", "s.csv").status == 0
    frames, encodes = (
        list(csv.DictReader((folder / name).read_text().splitlines())) for name in ("f.csv", "s.csv")
    )
    assert [float(row["psnr_y"]) for row in frames] == pytest.approx(psnr_series(1) + psnr_series(2))
    assert (frames[5]["distorted"], frames[5]["frame"]) == ("'=d2.y4m", "1")
    assert float(encodes[1]["psnr_y"]) == pytest.approx(statistics.mean(psnr_series(2)))
    assert float(encodes[1]["bitrate"]) == 64 * 64 * 1.5 * 8 * 25


def test_libvmafs_layout(capsys):
    log = run_cli(capsys, *PAIR, "-m", "vmaf", "--log-format", "VMAF-JSON").json
    series = psnr_series(1)
    assert list(log) == ["version", "fps", "frames", "pooled_metrics", "aggregate_metrics"]
    assert [frame["frameNum"] for frame in log["frames"]] == [0, 1, 2, 3]
    assert log["frames"][0]["metrics"].keys() >= {"vmaf", "integer_adm2", "integer_vif_scale3", "psnr_cb"}
    harmonic = len(series) / sum(1 / (value + 1) for value in series) - 1
    expected = {
        "min": min(series),
        "max": max(series),
        "mean": statistics.mean(series),
        "harmonic_mean": harmonic,
    }
    assert log["pooled_metrics"]["psnr_y"] == pytest.approx(expected)
    assert log["aggregate_metrics"]["apsnr_cb"] == 100


@pytest.mark.parametrize(
    ("gate", "status"),
    [
        ("psnr_y>=40", 0),
        (" PSNR_Y.Min >= 40 ", 1),
        ("mse_y<7.5", 1),
        ("mse_y<=7.5", 0),
        ("mse_y.max>1.6e1", 1),
    ],
)
def test_gates(capsys, folder, gate, status):
    outcome = run_cli(capsys, *PAIR, "--require", gate, "--json", "out.json")
    [verdict] = json.loads((folder / "out.json").read_text())["results"][0]["requirements"]
    assert (outcome.status, verdict["met"], "d1.y4m fails" in outcome.err) == (
        status,
        not status,
        bool(status),
    )


def test_the_report_is_written_though_a_gate_fails(capsys, folder):
    pytest.importorskip("plotly")
    assert run_cli(capsys, *PAIR, "--report", "page.html", "--require", "psnr>99").status == 1
    assert "d1.y4m" in (folder / "page.html").read_text(encoding="utf-8")


def test_a_score_that_was_left_out_fails_its_gate(capsys):
    outcome = run_cli(capsys, "score", "ref.y4m", "d1.y4m", "--size", "4x4", "--require", "ssim<2")
    assert outcome.status == 1
    assert "undefined" in outcome.err
    assert "note: ssim was left out" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--require", "psnr"], "in quotes"),
        (["--require", "vmaf>90"], "add its metric"),
        (["--require", "psnr.worst>9"], "statistic"),
        (["--log-format", "xml"], "expected json or vmaf-json"),
        (["d2.y4m", "--log-format", "vmaf-json"], "one encode"),
        (["--json", "ref.y4m"], "it is an input"),
        (["--json", "no/such.json"], "does not exist"),
        (["--json", ""], "empty"),
        (["--json", "a", "--csv", "./a"], "two outputs"),
        (["--threads", "many"], "--threads"),
        (["--colour"], "framegauge score --help"),
        (["absent\x1b[2J.mp4"], "absent\\x1b[2J.mp4"),
        (["--plugin", "absent.py"], "cannot load the plugin absent.py"),
    ],
)
def test_mistakes_get_one_line_and_change_no_file(capsys, folder, arguments, message):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = run_cli(capsys, *PAIR, *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_users_metric_is_like_a_built_in_one(capsys):
    outcome = run_cli(
        capsys, *PAIR, "-m", "offset", "--plugin", "plugin.py", "--require", "offset<2", "--json", "-"
    )
    assert (outcome.status, outcome.json["results"][0]["scores"]["offset"]) == (0, 1)


def test_a_broken_plugin_is_named_with_its_line(capsys, folder):
    (folder / "broken.py").write_text("\n1 / 0\n")
    assert (
        "ZeroDivisionError: division by zero (line 2)" in run_cli(capsys, *PAIR, "--plugin", "broken.py").err
    )


def test_a_small_score_keeps_its_digits_and_has_no_empty_columns(capsys):
    result = fg.score("ref.y4m", "d1.y4m", "psnr")
    result = dataclasses.replace(result, metrics={"movie": {}})
    result.scores["movie"] = 4.126e-5
    print_results([SavedResult.of(result, None)])
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["metric", "score"] in lines
    assert ["movie", "0.0000413"] in lines
