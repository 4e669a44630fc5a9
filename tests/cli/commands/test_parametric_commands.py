import shutil
from pathlib import Path

import pytest

from tests.support.cli import run_cli

CONTENT = ("--display", "vga", "--sad", "6.164")
RUGBY = ("predict", "--bitrate", "1M", "--fps", "25", *CONTENT)
TABLE = "Content;Bit rate (kbit/s);FPS;MOS\n" + "".join(
    f"{content};{100 * 2**step};25;{start + step / 2}\n".replace(".", ",")
    for content, start in (("a", 2), ("b", 2.2))
    for step in range(5)
)


def test_predict(capsys):
    assert run_cli(capsys, *RUGBY).out.splitlines()[-1].split() == ["MOS", "4.05"]
    document = run_cli(capsys, *RUGBY, "--model", "Joskowicz", "--json", "-").json
    assert (document["schema"], document["version"], document["notes"]) == ("framegauge.predict", 1, [])
    assert document["mos"] == pytest.approx(4.04990664)
    assert document["inputs"] == {"bitrate": 1e6, "fps": 25, "display": [640, 480], "sad": 6.164}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("predict",), "needs the bit rate"),
        ((*RUGBY, "--bitrate", "-1M"), "above zero, not -1M"),
        ((*RUGBY, "--source", "absent.mp4"), "absent.mp4"),
        (("plan", *CONTENT, "--bitrate", "1,5M"), "ambiguous"),
        (("fit", "absent.csv"), "absent.csv"),
        (("fit", "absent.csv", "--model", "best"), "joskowicz, scaled"),
    ],
)
def test_bad_input_gets_one_message(capsys, arguments, message):
    outcome = run_cli(capsys, *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_a_printed_bit_rate_reaches_its_target(capsys):
    outcome = run_cli(capsys, "plan", *CONTENT, "--fps", "25", "--target", "2.5,4", "--target", "5")
    *reached, out_of_reach, note = outcome.out.splitlines()[-4:]
    for target, figure, unit, *_ in map(str.split, reached):
        mos = run_cli(capsys, *RUGBY, "--bitrate", figure + unit, "--json", "-").json["mos"]
        assert float(target) <= mos < float(target) + 0.002
    assert "not reachable" in out_of_reach
    assert note.startswith("note: MOS 5 is not reachable")


def test_plan_as_json(capsys):
    arguments = ("--model", "scaled", "--ti", "12", "--bitrate", "400k,20M", "--size", "360p,2160p")
    rungs = run_cli(capsys, "plan", *arguments, "--json", "-").json["rungs"]
    assert [(rung["bitrate"], rung["size"]) for rung in rungs] == [(400e3, [640, 360]), (20e6, [3840, 2160])]


def test_fit_saves_a_model_that_predict_and_plan_load(capsys, tmp_path):
    table, model = tmp_path / "scores.csv", tmp_path / "model.json"
    table.write_text(TABLE, "utf-16")
    lines = run_cli(capsys, "fit", table, "--model", "KHAN", "-o", model).out.splitlines()
    assert lines[3].split() == ["khan", "0.961", "0.200", "0", "%", "0.100"]
    predicted = run_cli(capsys, "predict", "--model", model, "--bitrate", "400k", "--fps", 25, "--json", "-")
    assert predicted.json["mos"] == pytest.approx(3.1, abs=1e-3)
    planned = run_cli(capsys, "plan", "--model", model, "--target", 3.6, "--json", "-")
    assert planned.json["rungs"][0]["bitrate"] == pytest.approx(800e3, rel=1e-3)


def test_no_input_is_overwritten(capsys, tmp_path):
    model = shutil.copy(Path(__file__).parents[2] / "samples" / "model-v1.json", tmp_path)
    assert "it is an input" in run_cli(capsys, *RUGBY, "--model", model, "--json", model).err
    assert "it is an input" in run_cli(capsys, "fit", model, "-o", model).err


@pytest.mark.parametrize(("fps", "status"), [("29,97", 2), ("25,12,5", 2), ("25,50", 0), ("12,50", 0)])
def test_a_frame_rate_with_a_decimal_comma_is_not_a_list(capsys, fps, status):
    outcome = run_cli(capsys, "plan", "--target", 3, "--display", "vga", "--sad", 6, "--fps", fps)
    assert (outcome.status, "ambiguous" in outcome.err) == (status, bool(status))


def test_a_target_out_of_reach_is_not_shown_as_met(capsys):
    shown = run_cli(capsys, "plan", "--target", 5, "--display", "vga", "--sad", 6).out
    assert next(line for line in shown.splitlines() if "not reachable" in line).endswith("4.99")
