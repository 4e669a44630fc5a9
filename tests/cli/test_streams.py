"""Exit statuses when standard output or standard error is closed, full or without a reader."""

import json
import os
import pty
import shlex
import signal
import subprocess
from contextlib import suppress

import pytest

from tests.support.cli import COMMAND
from tests.support.ladder import in_ladder_folder, wait_until  # noqa: F401 - a fixture

SCORE = "score ref.y4m d1.y4m -m psnr"
BUG = "score ref.y4m d1.y4m --plugin plugin.py -m offset:fail=1"


def run(arguments, **streams):
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, **streams}
    return subprocess.run(f"{shlex.join(COMMAND)} {arguments}", shell=True, text=True, **streams)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("score ref.y4m absent 2>/dev/full", 2, ""),
        (f"{SCORE} --require 'psnr>99' >&- 2>/dev/full", 1, ""),
        (f"{BUG} 2>/dev/full", 70, ""),
        (f"{SCORE} --json - >&-", 2, "cannot write to standard output: it is not open for writing"),
        (f"{SCORE} >/dev/full", 2, "cannot write to standard output: No space left on device"),
        (f"{SCORE} --csv /dev/stderr 2>/dev/full", 2, ""),
    ],
)
def test_statuses(arguments, status, message):
    done = run(arguments)
    assert (done.returncode, done.stderr) == (status, message and f"framegauge: error: {message}\n")


def test_an_error_that_nobody_reads_keeps_its_status():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        assert run("score ref.y4m absent", stdout=pipe, stderr=pipe).returncode == 2


def test_a_batch_without_any_stream_writes_only_results_to_its_file(folder):
    with open("plugin.py", "a") as plugin:
        plugin.write("        pass\n    def close(self): print('chatter', flush=True)\n")
    assert run("batch jobs.csv -o out.jsonl --plugin plugin.py -m offset <&- >&- 2>&-").returncode == 0
    lines = (folder / "out.jsonl").read_text().splitlines()
    assert [json.loads(line)["scores"]["offset"] for line in lines] == [1, 2, 3]


def test_sigterm_leaves_the_cursor_visible(folder):
    arguments = ["batch", "jobs.csv", "-o", "out.jsonl", "--plugin", "plugin.py", "-m", "offset:wait=1"]
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, *arguments], stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        try:
            wait_until((folder / "waiting").exists)
        finally:
            process.terminate()
    shown = b""
    with open(screen, "rb", buffering=0) as file, suppress(OSError):
        while more := file.read(4096):
            shown += more
    assert process.returncode == -signal.SIGTERM
    assert b"scoring jobs" in shown
    assert shown.rindex(b"\x1b[?25h") > shown.rfind(b"\x1b[?25l")
