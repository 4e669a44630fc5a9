import os
import signal
import subprocess
import sys

import pytest

import framegauge as fg
from framegauge import cpu
from framegauge.cli import COMMANDS, display
from framegauge.metrics.registry import metric_names
from tests.support.cli import COMMAND, run_cli
from tests.support.ladder import in_ladder_folder, wait_until  # noqa: F401 - a fixture

SCORE = [*COMMAND, "score", "ref.y4m", "d1.y4m"]


def test_version_names_the_instruction_set(capsys):
    assert run_cli(capsys, "--version").out == f"framegauge {fg.__version__} ({cpu.describe_build()})\n"


def test_help_lists_every_command_and_metric(capsys):
    assert set(COMMANDS) <= set(run_cli(capsys, "--help").out.split())
    assert set(metric_names()) <= {word.strip(",.") for word in run_cli(capsys, "score", "-h").out.split()}


def test_no_command_or_a_wrong_one_is_a_usage_error(capsys):
    assert run_cli(capsys).status == 2
    outcome = run_cli(capsys, "scoer")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)


def test_a_closed_pipe_ends_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        done = subprocess.run([*SCORE, "-m", "psnr"], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_behind_standard_output_gets_one_line():
    with open("/dev/full", "wb") as full:
        done = subprocess.run([*SCORE, "-m", "psnr", "--json", "-"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n")) == (2, 1)


def test_a_bug_is_not_taken_for_a_failed_gate():
    done = subprocess.run([*SCORE, "--plugin", "plugin.py", "-m", "offset:fail=1"], capture_output=True)
    assert done.returncode == 70
    assert b"ZeroDivisionError" in done.stderr


def test_ctrl_c_gets_one_line_and_keeps_the_old_output(folder):
    (folder / "out.json").write_text("old")
    command = [*SCORE, "--plugin", "plugin.py", "-m", "offset:wait=1", "--json", "out.json"]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        wait_until((folder / "waiting").exists)
        process.send_signal(signal.SIGINT)
        assert (process.communicate()[1], process.returncode) == (b"framegauge: interrupted\n", 130)
    assert (folder / "out.json").read_text() == "old"


def test_scoring_y4m_imports_no_heavy_package():
    program = "import sys; from framegauge.cli import main; main(); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", program, *SCORE[-3:], "--threads", "1"], text=True
    ).split()
    assert not {"av", "rich", "scipy", "openpyxl", "distributed"}.intersection(loaded)


def test_progress_shows_on_a_terminal_only(capsys, monkeypatch):
    monkeypatch.setattr(display, "_SECONDS_BEFORE_BAR", -1)
    monkeypatch.setenv("TERM", "xterm")
    assert run_cli(capsys, *SCORE[-3:], "-m", "psnr").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "4/4" in run_cli(capsys, *SCORE[-3:], "-m", "psnr").err


def test_tables_spell_out_control_codes_and_align_wide_letters(capsys):
    display.print_table(["name", "n"], [["日本語", "1"], ["\x1b\n", "22"]])
    assert capsys.readouterr().out == "name     n\n日本語   1\n\\x1b\\n  22\n"
