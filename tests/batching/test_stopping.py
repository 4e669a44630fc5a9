"""Timeouts and signals, on this machine and on a Dask cluster."""

import logging
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

import framegauge as fg
from framegauge.batching import worker
from framegauge.batching.jobs import Job
from framegauge.cli.flags.metrics import load_plugins
from tests.support.batches import has_ended
from tests.support.cli import COMMAND, run_cli
from tests.support.ladder import wait_until

# It hangs in a program of its own, and then in C code that keeps the interpreter's lock.
HANGING = """
import os, re, subprocess
import framegauge as fg

@fg.register_metric
class Hang(fg.Metric):
    name = "hang"
    outputs = (fg.Output("hang"),)

    def measure(self, pair):
        offset = int(pair.distorted.luma[0, 0]) - int(pair.reference.luma[0, 0]) - pair.index
        if offset == 2:
            program = subprocess.Popen(["sleep", "100"])
            with open("hanging", "a") as file:
                file.write(f"{os.getpid()} {program.pid} ")
            re.match("(a|aa)+$", "a" * 45 + "b")
        return {"hang": offset}
"""
BATCH = ["batch", "jobs.csv", "-o", "out.jsonl", "--plugin", "hanging.py", "-m", "hang", "--threads", "1"]


@pytest.fixture(autouse=True)
def hanging_plugin(folder):
    (folder / "hanging.py").write_text(HANGING)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": logging.CRITICAL}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, **loopback, **quiet
    ) as cluster:
        yield cluster


@pytest.fixture
def where(request):
    """The flags that send a batch to the place named."""
    is_local = request.param == "local"
    return [] if is_local else ["--scheduler", request.getfixturevalue("cluster").scheduler_address]


def hung_processes(folder):
    numbers = map(int, (folder / "hanging").read_text().split() if (folder / "hanging").exists() else ())
    processes = []
    for number in numbers:
        with suppress(psutil.NoSuchProcess):
            processes.append(psutil.Process(number))
    return processes


@pytest.mark.parametrize("where", ["local", "dask"], indirect=True)
def test_a_job_that_hangs_costs_its_group_nothing(capsys, folder, where):
    before = set(psutil.Process().children())
    outcome = run_cli(capsys, *BATCH, "--timeout", "1.5", *where)
    assert outcome.status == 1
    assert "2 scored, 0 already done, 1 failed" in outcome.out
    assert "d2.y4m: timed out after 1.5 s" in outcome.err
    assert set(psutil.Process().children()) <= before
    wait_until(lambda: all(map(has_ended, hung_processes(folder))))


def test_a_job_by_itself_is_not_given_a_second_try(folder):
    load_plugins(["hanging.py"])
    results = fg.batch([{"reference": "ref.y4m", "distorted": "d2.y4m"}], "out.jsonl", "hang", timeout=1)
    assert "timed out" in results.errors["d2.y4m"]
    assert len((folder / "hanging").read_text().split()) == 2


def test_a_group_that_advances_has_the_time_of_all_its_jobs(monkeypatch):
    task = worker.Task([(Job("", "", "", {}), None)] * 3, None, 1, timeout=10)
    sent, clock = [], iter([0, 0.5, 9, 18, 27, 31])
    with monkeypatch.context() as patch:
        patch.setattr(worker, "time", type("Clock", (), {"monotonic": clock.__next__}))
        advance = worker._start_clock(task, sent.append)
        for frame in range(5):
            advance(frame, None)
    assert [message.seconds for message in sent] == [10, 10, 10, 3, -1]


@pytest.mark.parametrize("timeout", ["0", "-1", "soon", "nan"])
def test_a_wrong_timeout_is_refused(capsys, timeout):
    outcome = run_cli(capsys, *BATCH, f"--timeout={timeout}")
    assert (outcome.status, "the timeout" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("where", "number", "status"),
    [
        ("local", signal.SIGTERM, -signal.SIGTERM),
        ("dask", signal.SIGINT, 130),
        ("dask", signal.SIGTERM, -signal.SIGTERM),
        ("dask", signal.SIGKILL, -signal.SIGKILL),
    ],
    indirect=["where"],
)
def test_a_signal_leaves_no_scoring_process(folder, where, number, status):
    before = set(psutil.Process().children())
    with subprocess.Popen([*COMMAND, *BATCH, *where], stderr=subprocess.PIPE) as batch:
        try:
            wait_until(lambda: len(hung_processes(folder)) == 2)
            hung = hung_processes(folder)
        finally:
            batch.send_signal(number)
        assert batch.communicate()[1] == (b"framegauge: interrupted\n" if status == 130 else b"")
    assert batch.returncode == status
    start = time.monotonic()
    wait_until(lambda: all(map(has_ended, hung)) and set(psutil.Process().children()) <= before)
    assert time.monotonic() - start < 30, "they ended by themselves"
