import json
import logging
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

import framegauge as fg
from framegauge.cli.flags.metrics import load_plugins
from tests.support.cli import COMMAND, run_cli
from tests.support.ladder import wait_until, write_ladder

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start(stack, *command, **options):
    process = stack.enter_context(subprocess.Popen(command, **options))
    stack.callback(process.kill)
    return process


def test_a_cluster_gives_the_local_scores_though_a_worker_is_killed(folder):
    pytest.importorskip("distributed")
    write_ladder(folder, range(1, 7))
    metrics = "psnr,offset:wait=4"
    with ExitStack() as stack:
        dask = [sys.executable, "-m", "dask"]
        start(stack, *dask, "scheduler", *LOOPBACK, "--port", "0", "--scheduler-file", "s.json")
        wait_until(lambda: (folder / "s.json").exists() and (folder / "s.json").read_text().endswith("}"))
        address = json.loads((folder / "s.json").read_text())["address"]
        flags = ["--no-nanny", "--nthreads", "1", "--local-directory", "."]
        workers = {
            (each := start(stack, *dask, "worker", address, *LOOPBACK, *flags)).pid: each for _ in range(2)
        }
        arguments = ["-o", "cluster.jsonl", "--plugin", "plugin.py", "-m", metrics, "--group-size", "1"]
        batch = start(stack, *COMMAND, "batch", "jobs.csv", *arguments, "--scheduler", address)

        wait_until((folder / "waiting").exists)
        workers[psutil.Process(int((folder / "waiting").read_text())).ppid()].kill()
        (folder / "go").touch()
        assert batch.wait() == 0

    load_plugins(["plugin.py"])
    assert fg.batch("jobs.csv", "local.jsonl", metrics).scored == 6
    assert (folder / "cluster.jsonl").read_text() == (folder / "local.jsonl").read_text()


def test_a_scheduler_that_does_not_answer_is_named(capsys, folder):
    dask = pytest.importorskip("dask")
    # Bound but not listening: the port is ours, and refuses connections.
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "200ms"}):
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        outcome = run_cli(
            capsys, "batch", "jobs.csv", "-o", "out.jsonl", "-m", "psnr", "--scheduler", address
        )
    assert outcome.status == 2
    assert f"cannot connect to the Dask scheduler at {address}" in outcome.err
    assert not (folder / "out.jsonl").exists()


def test_a_missing_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(fg.MissingDependencyError, match=r"framegauge\[cluster\]"):
        fg.batch("jobs.csv", "out.jsonl", "psnr", scheduler="unused")


def test_a_worker_with_another_release_scores_nothing(monkeypatch):
    monkeypatch.setattr("framegauge.batching.isolation.__version__", "0.0.1")
    with ThreadPoolExecutor(1) as executor:
        results = fg.batch("jobs.csv", "out.jsonl", "psnr", executor=executor)
    assert ["a worker has framegauge 0.0.1" in message for message in results.errors.values()] == [True] * 3


def test_a_result_that_cannot_be_fetched_does_not_hold_the_batch():
    distributed = pytest.importorskip("distributed")

    def refuse(**request):
        raise OSError("the link is down")

    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": logging.CRITICAL}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, **loopback, **quiet
    ) as cluster:
        cluster.scheduler.handlers["gather"] = refuse
        results = fg.batch("jobs.csv", "out.jsonl", "psnr", scheduler=cluster.scheduler_address)
    assert ["the link is down" in message for message in results.errors.values()] == [True] * 3
