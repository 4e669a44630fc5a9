import csv
import json
import multiprocessing
import os
import pickle
import subprocess
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import av
import psutil
import pytest

import framegauge as fg
from framegauge.batching.dispatch import grouped, thread_shares
from framegauge.batching.jobs import Job, read_job_table, read_jobs
from framegauge.cli.flags.metrics import load_plugins
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE
from tests.support.ladder import psnr_series, wait_until


def test_lines_hold_the_result_the_columns_and_the_bit_rate(capsys, folder, monkeypatch):
    with open("jobs.csv", "a") as table:
        table.write("ref.y4m,absent.mp4,=1+1\nref.y4m,,\nref.y4m,pipe,\n")
    os.mkfifo("pipe")
    (folder / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    outcome = run_cli(capsys, "batch", "../jobs.csv", "-o", "out.jsonl", "-m", "psnr", "--csv", "out.csv")
    assert outcome.status == 1
    assert "6 jobs in out.jsonl: 3 scored, 0 already done, 3 failed" in outcome.out
    assert "job absent.mp4 failed" in outcome.err

    lines = [json.loads(line) for line in (folder / "elsewhere/out.jsonl").read_text().splitlines()]
    expected = fg.score(folder / "ref.y4m", folder / "d2.y4m", "psnr").to_dict()
    assert lines[1].items() >= {**expected, "id": "d2.y4m", "columns": {"crf": "02"}}.items()
    assert lines[1]["bitrate"] == 64 * 64 * 1.5 * 8 * 25
    assert ["error" in line for line in lines] == [False] * 3 + [True] * 3
    rows = list(csv.DictReader((folder / "elsewhere/out.csv").read_text().splitlines()))
    assert float(rows[1]["psnr"]) == expected["scores"]["psnr"]
    assert (rows[3]["crf"], rows[3]["error"]) == ("'=1+1", lines[3]["error"])


def test_the_bit_rate_is_the_whole_streams_when_only_part_is_scored():
    with av.open(str(CARPHONE[1])) as container:
        declared = container.streams.video[0].codec_context.bit_rate
    results = fg.batch([{"reference": CARPHONE[0], "distorted": CARPHONE[1]}], "out.jsonl", "psnr", frames=2)
    [saved] = pickle.loads(pickle.dumps(results))
    assert saved.result.frame_count == 2
    assert saved.bitrate == pytest.approx(declared, rel=0.01)


def test_a_crash_or_a_bug_costs_only_its_own_job():
    load_plugins(["plugin.py"])
    before = psutil.Process().children()
    results = fg.batch("jobs.csv", "out.jsonl", "psnr,offset:crash=1:fail=2", threads=1)
    assert list(results.errors) == ["d1.y4m", "d2.y4m"]
    assert "crashed (signal 9" in results.errors["d1.y4m"]
    assert "ZeroDivisionError: a bug" in results.errors["d2.y4m"]
    assert list(results)[2].result.frames["psnr_y"] == pytest.approx(psnr_series(3))
    assert set(psutil.Process().children()) <= set(before)


def test_a_crash_does_not_break_the_users_process_pool():
    load_plugins(["plugin.py"])
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        results = fg.batch("jobs.csv", "out.jsonl", "offset:crash=1", executor=executor, group_size=1)
        assert executor.submit(abs, -1).result() == 1
    assert [row["offset"] for row in results.rows()] == [None, 2, 3]


def test_a_metric_defined_in_a_function_reaches_the_workers():
    scale = 10

    @fg.register_metric
    class Local(fg.Metric):
        name = "local"
        outputs = (fg.Output("local"),)

        def measure(self, pair):
            return {"local": scale * pair.index}

    assert [row["local"] for row in fg.batch("jobs.csv", "out.jsonl", ["local"]).rows()] == [15] * 3


class Inline(Executor):
    """Does the work in `submit`, and notes how many lines the output had by then."""

    def __init__(self):
        self.lines_seen = []

    def submit(self, function, *arguments):
        self.lines_seen.append(Path("out.jsonl").read_text().count("\n"))
        future = Future()
        future.set_result(function(*arguments))
        return future


def test_results_reach_the_disk_while_an_executor_blocks(folder, monkeypatch):
    monkeypatch.setattr("framegauge.batching.dispatch._LONGEST_DELAY", -1)
    executor = Inline()
    # Pairing by content shares no decoding, so each job is a task of its own.
    fg.batch("jobs.csv", "out.jsonl", "psnr", executor=executor, pair="content")
    assert executor.lines_seen == [0, 0, 1]


def test_a_metric_may_start_a_program_that_reads_standard_input():
    @fg.register_metric
    class Outside(fg.Metric):
        name = "outside"
        outputs = (fg.Output("outside"),)

        def measure(self, pair):
            return {"outside": len(subprocess.check_output("cat", timeout=20))}

    assert [row["outside"] for row in fg.batch("jobs.csv", "out.jsonl", "outside").rows()] == [0] * 3


def test_idle_workers_end_without_being_told(monkeypatch):
    monkeypatch.setattr("framegauge.batching.isolation._IDLE_SECONDS", 0.1)
    monkeypatch.setattr("framegauge.batching.dispatch.end_run", lambda run: None)
    before = set(psutil.Process().children())
    assert fg.batch("jobs.csv", "out.jsonl", "psnr").scored == 3
    wait_until(lambda: set(psutil.Process().children()) <= before)


def test_an_executor_that_has_stopped_is_named():
    with ThreadPoolExecutor() as executor:
        pass
    with pytest.raises(fg.FramegaugeError, match="executor or cluster has stopped"):
        fg.batch("jobs.csv", "out.jsonl", "psnr", executor=executor)


@pytest.mark.parametrize(
    ("table", "arguments", "message"),
    [
        ("source,distorted\na,b\n", [], "no column 'reference'"),
        ("id,reference,distorted\nx,a,b\nx,a,c\n", [], "row 3, column 'id': 'x' is also the id of row 2"),
        (None, ["-m", "psrn"], "did you mean psnr"),
        (None, ["--group-size", "0"], "group size"),
        (None, ["--csv", "out.jsonl"], "two outputs"),
        (None, ["--csv", "d2.y4m"], "it is an input"),
        (None, ["-o", "jobs.csv"], "it is an input"),
        (None, ["-o", "-"], "ordinary file"),
        (None, ["--scheduler", ""], "address is empty"),
    ],
)
def test_mistakes_are_refused_before_the_output_exists(capsys, folder, table, arguments, message):
    if table:
        (folder / "jobs.csv").write_text(table)
    outcome = run_cli(capsys, "batch", "jobs.csv", "-o", "out.jsonl", "-m", "psnr", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert not (folder / "out.jsonl").exists()


def test_jobs_without_ids_are_named_after_their_files(folder):
    rows = [["ID", "Reference", "Distorted"], ["", "r", "a"], ["", "r", "b"], ["", "s", "b"], ["", "r", "a"]]
    (folder / "sub").mkdir()
    (folder / "sub/\xe9").touch()
    jobs = read_jobs(read_job_table([*rows, ["x", "sub\\e\u0301", "/a"]]))
    assert [job.id for job in jobs] == ["a", "r vs b", "s vs b", "a #2", "x"]
    assert jobs[-1][1:] == (str(folder / "sub/\xe9"), "/a", {})


def test_groups_share_a_reference_and_are_bounded():
    jobs = [(Job(str(index), "rs"[index == 5], "", {}), None) for index in range(18)]
    assert [(group[0][0].reference, len(group)) for group in grouped(jobs, 8)] == [
        ("r", 5),
        ("r", 6),
        ("r", 6),
        ("s", 1),
    ]


@pytest.mark.parametrize(
    ("groups", "budget", "shares"),
    [(1, 4, [4]), (3, 8, [2, 3, 3]), (3, 2, [2, 1, 1]), (9, 2, [1] * 9), (0, 2, [])],
)
def test_few_groups_share_all_the_threads(groups, budget, shares):
    assert thread_shares(groups, budget) == shares
