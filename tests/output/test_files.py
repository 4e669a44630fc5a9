"""Outputs that are descriptors, pipes or mount points."""

import errno
import os
import shlex
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

import framegauge as fg
from framegauge.cli import COMMANDS, load_command
from framegauge.cli.parameters import parameters_of
from framegauge.output import files
from framegauge.output.files import check_output, write_text
from tests.support.cli import COMMAND, run_cli
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture
from tests.support.refusals import refusing
from tests.test_public_interface import RUNS, write_inputs

OUTPUT_FLAGS = {
    "--json",
    "--csv",
    "--summary-csv",
    "--report",
    "--output",
    "--save-mapping",
    "--curves",
    "--ladder",
}
ARGUMENTS = {
    **RUNS,
    "demo": "-m psnr",
    "batch": "jobs.csv -o out.jsonl -m psnr --frames 2",
    "report": f"{Path(__file__).parents[1] / 'samples/score-v1.json'} --worst-frames 0",
    "ratings": "sliders.csv --method sscqe",
    "evaluate": "table.csv -m psnr --mapping linear",
}


@pytest.mark.parametrize("command", [name for name in COMMANDS if name in ARGUMENTS])
def test_every_output_flag_adds_to_the_log_behind_a_descriptor(capsys, command):
    write_inputs()
    votes = (f"{who},{time},{40 + time + who}\n" for who in range(3) for time in range(20))
    Path("sliders.csv").write_text("subject,time,score\n" + "".join(votes))
    flags = {flag for each in parameters_of(load_command(command)) for flag in each.flags} & OUTPUT_FLAGS
    flags -= {"--output"} if command == "batch" else set()
    with ExitStack() as stack:
        logs = {flag: stack.enter_context(open(flag, "ab+", buffering=0)) for flag in flags}
        for log in logs.values():
            log.write(b"earlier\n")
        outputs = [f"{flag}=/dev/fd/{log.fileno()}" for flag, log in logs.items()]
        outcome = run_cli(capsys, command, *ARGUMENTS[command].split(), *outputs)
        assert outcome.status == (command == "batch"), outcome.err
        for flag, log in logs.items():
            log.write(b"later")
            text = Path(flag).read_bytes()
            assert (text[:8], text[-5:], len(text) > 40) == (b"earlier\n", b"later", True)


@pytest.mark.parametrize("name", ["/dev/stderr", "/dev/fd/2", "/proc/self/fd/2", "link", "/dev/./fd/2"])
def test_each_name_of_a_descriptor_leads_to_it(capfd, name):
    os.symlink("/dev/stderr", "link")
    os.write(2, b"earlier ")
    check_output(name)
    write_text(name, "ours")
    assert capfd.readouterr().err == "earlier ours"


def test_another_processes_descriptor_is_added_to(folder):
    (folder / "log").write_text("earlier ")
    with open("log", "ab") as log, subprocess.Popen("cat", stdin=subprocess.PIPE, stdout=log) as other:
        write_text(f"/proc/{other.pid}/fd/1", "ours")
    assert (folder / "log").read_text() == "earlier ours"


def test_the_table_gives_way_to_an_output_at_descriptor_1(capsys):
    outcome = run_cli(capsys, "score", "ref.y4m", "d1.y4m", "-m", "psnr", "--json", "/dev/fd/1")
    assert outcome.json["schema"] == "framegauge.score"


def test_a_descriptor_that_is_closed_or_an_input_is_refused():
    with open("ref.y4m", "rb") as reading, open("ref.y4m", "ab") as adding:
        for descriptor, cause in (
            (reading.fileno(), "not open"),
            (999, "not open"),
            (adding.fileno(), "input"),
        ):
            with pytest.raises(fg.OutputError, match=cause):
                check_output(f"/dev/fd/{descriptor}", ["ref.y4m"])


def test_a_pipe_that_does_not_block_gets_everything():
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    received = []
    with open(reading, "rb") as pipe:
        reader = threading.Timer(0.05, lambda: received.append(pipe.read()))
        reader.start()
        with open(writing, "wb"):
            write_text(f"/dev/fd/{writing}", "x" * 300_000)
        reader.join()
    assert received == [b"x" * 300_000]


@pytest.mark.parametrize("old", ["", "old", "a longer old text"])
@pytest.mark.parametrize("code", [errno.EBUSY, errno.EPERM])
def test_a_file_that_cannot_be_replaced_is_overwritten(folder, monkeypatch, old, code):
    (folder / "out").write_text(old)
    names = set(os.listdir())
    monkeypatch.setattr(os, "replace", refusing(code))
    write_text("out", "new text")
    assert ((folder / "out").read_text(), set(os.listdir())) == ("new text", names)


def test_a_full_disk_leaves_such_a_file_as_it_was(folder, monkeypatch):
    def write_what_fits(descriptor, data, place, write=os.pwrite):
        return write(descriptor, data[: 5 - place], place) if place < 5 else refusing(errno.ENOSPC)()

    (folder / "out").write_text("old")
    monkeypatch.setattr(os, "replace", refusing(errno.EBUSY))
    monkeypatch.setattr(os, "pwrite", write_what_fits)
    with pytest.raises(fg.OutputError, match="No space"):
        write_text("out", "new text")
    assert (folder / "out").read_text() == "old"


def test_a_file_in_a_read_only_folder_is_overwritten(folder, monkeypatch):
    (folder / "out").write_text("old")
    monkeypatch.setattr(files, "open", refusing(errno.EROFS), raising=False)
    monkeypatch.setattr(os, "access", lambda path, mode: os.path.isfile(path))
    check_output("out")
    write_text("out", "new text")
    assert (folder / "out").read_text() == "new text"
    with pytest.raises(fg.OutputError, match="permission denied"):
        check_output("absent")


def test_files_that_are_really_mounted_get_their_results(folder):
    if subprocess.run(
        "unshare -rm mount --bind plugin.py jobs.csv", shell=True, capture_output=True
    ).returncode:
        pytest.skip("needs a mount namespace")
    fg.batch("jobs.csv", "host.jsonl", "psnr", threads=1)
    (folder / "jobs.csv").write_text("id,reference,distorted\nc,ref.y4m,d3.y4m\na,ref.y4m,d1.y4m\n")
    script = (
        "touch host.csv out.csv out.jsonl && mount --bind host.csv out.csv"
        " && mount --bind host.jsonl out.jsonl"
        f" && {shlex.join(COMMAND)} batch jobs.csv -o out.jsonl -m psnr --csv out.csv"
    )
    subprocess.run(["unshare", "-rm", "sh", "-c", script], check=True)
    assert [row[:2] for row in (folder / "host.csv").read_text().splitlines()] == ["id", "c,", "a,"]
    assert (folder / "host.jsonl").read_text().count("\n") == 3


def test_sigterm_leaves_the_old_file_and_no_draft(folder):
    (folder / "out").write_text("old")
    names = set(os.listdir())
    program = (
        "import signal; from framegauge.output.files import replacing\n"
        "with replacing('out') as file: signal.raise_signal(signal.SIGTERM)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == -15
    assert ((folder / "out").read_text(), set(os.listdir())) == ("old", names)
