import errno
import os
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

import framegauge as fg
from tests.support.batches import has_ended, lines_of, without_workers  # noqa: F401 - a fixture
from tests.support.cli import COMMAND, run_cli
from tests.support.ladder import psnr_series, wait_until, write_clip

IDS = ["d1.y4m", "d2.y4m", "d3.y4m"]


@pytest.fixture
def again(request):
    """Runs the batch, which is already done once."""
    request.getfixturevalue("without_workers")

    def run(metrics="psnr", **options):
        return fg.batch("jobs.csv", "out.jsonl", metrics, **{"threads": 1, **options})

    run()
    return run


def stored(folder):
    return lines_of(folder / "out.jsonl")


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_nothing_is_redone_when_nothing_changed(again, folder):
    before = (folder / "out.jsonl").read_bytes()
    results = again(["PSNR"], threads=2, skip_ref=0)
    assert (results.scored, results.reused, results.notes) == (0, 3, [])
    assert (folder / "out.jsonl").read_bytes() == before


def test_a_changed_file_is_redone_even_with_its_old_size_and_time(again, folder):
    before = os.stat("d2.y4m")
    os.utime(write_clip(folder / "d2.y4m", 9), ns=(before.st_atime_ns, before.st_mtime_ns))
    assert again().scored == 1
    assert [line["id"] for line in stored(folder)] == IDS
    assert stored(folder)[1]["frames"]["psnr_y"] == pytest.approx(psnr_series(9))
    os.utime("ref.y4m", (1, 1))
    assert again().scored == 3


@pytest.mark.parametrize("change", [{"metrics": "psnr,xpsnr"}, {"frames": 2}])
def test_changed_settings_redo_everything(again, folder, change):
    assert again(**change).scored == len(stored(folder)) == 3


def test_a_run_whose_settings_fail_loses_no_result(again, folder):
    before = (folder / "out.jsonl").read_bytes()
    os.remove("d1.y4m")
    for skip in (99, 98):
        results = again(skip_ref=skip)
        assert list(results.errors) == IDS
        assert "out.jsonl.earlier keeps the earlier ones" in results.notes[0]
        assert (folder / "out.jsonl.earlier").read_bytes() == before
    assert again().reused == 3
    assert (folder / "out.jsonl").read_bytes() == before
    assert not (folder / "out.jsonl.earlier").exists()


@pytest.mark.parametrize("jobs_done", [0, 1])
@pytest.mark.parametrize("settings", [{}, {"frames": 2}])
def test_after_an_interrupted_change_of_settings_either_run_resumes(again, folder, jobs_done, settings):
    def interrupt(done, total):
        if done >= jobs_done:
            raise KeyboardInterrupt

    before = (folder / "out.jsonl").read_bytes()
    with pytest.raises(KeyboardInterrupt):
        again(frames=2, group_size=1, progress=interrupt)
    assert {line["frame_count"] for line in stored(folder)} == {2 if jobs_done else 4}
    left = 3 - len(stored(folder)) * jobs_done
    assert again(**settings).scored == (left if settings else 0)
    assert [line["frame_count"] for line in stored(folder)] == [settings.get("frames", 4)] * 3
    assert settings or (folder / "out.jsonl").read_bytes() == before
    assert not (folder / "out.jsonl.earlier").exists()


@pytest.mark.parametrize("cut", [1, 50])
def test_a_torn_file_of_superseded_results_is_mended(again, folder, cut):
    before = (folder / "out.jsonl").read_bytes()
    (folder / "out.jsonl.earlier").write_bytes(before[: before.index(b"\n") + 1 - cut])
    again(skip_ref=99)
    assert (folder / "out.jsonl.earlier").read_bytes() == before


def test_a_foreign_file_under_that_files_name_is_left_alone(again, folder):
    (folder / "out.jsonl.earlier").write_text("mine")
    with pytest.raises(fg.OutputError, match="not from a framegauge batch"):
        again(frames=2)
    assert (folder / "out.jsonl.earlier").read_text() == "mine"


def test_results_outside_the_table_with_other_settings_are_named(again, folder):
    edit(folder / "jobs.csv", "ref.y4m,d3.y4m,03\n", "")
    assert again(frames=2).notes[1] == "of those, these were scored with other settings: d3.y4m"


def test_a_changed_helper_of_a_plugin_redoes_its_jobs(capsys, folder):
    arguments = ["batch", "jobs.csv", "-o", "out.jsonl", "--plugin", "plugin.py", "-m", "offset"]
    edit(folder / "plugin.py", '{"offset": offset}', '{"offset": offset * SCALE}\nSCALE = 1')
    assert subprocess.run([*COMMAND, *arguments]).returncode == 0
    edit(folder / "plugin.py", "SCALE = 1", "SCALE = 10")
    assert run_cli(capsys, *arguments).status == 0
    assert [line["scores"]["offset"] for line in stored(folder)] == [10, 20, 30]


def test_the_draft_of_a_killed_rewrite_is_cleared_away(again, folder, monkeypatch):
    names = set(os.listdir())
    edit(folder / "jobs.csv", "01", "1")
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", lambda draft, target: sys.exit())
        patch.setattr(os, "unlink", lambda draft: None)
        with pytest.raises(SystemExit):
            again()
    assert set(os.listdir()) > names
    assert again().reused == 3
    assert set(os.listdir()) == names


def test_a_failed_job_is_tried_again(again, folder):
    edit(folder / "jobs.csv", "d3", "d4")
    assert list(again().errors) == ["d4.y4m"]
    write_clip(folder / "d4.y4m", 4)
    results = again()
    assert (results.scored, results.errors, len(list(results))) == (1, {}, 3)
    assert [line["id"] for line in stored(folder)] == ["d1.y4m", "d2.y4m", "d4.y4m", "d3.y4m"]
    assert results.notes == ["kept the earlier results of jobs that are not in the table: d3.y4m"]


def test_new_ids_columns_order_and_folder_need_no_scoring(again, folder, monkeypatch, tmp_path_factory):
    moved = shutil.copytree(folder, tmp_path_factory.mktemp("moved") / "here")
    monkeypatch.chdir(moved)
    (moved / "jobs.csv").write_text(
        "id,reference,distorted,qp\nc,ref.y4m,d3.y4m,7\nb,ref.y4m,d2.y4m,8\na,ref.y4m,d1.y4m,9"
    )
    assert again().scored == 0
    assert [(line["id"], line["columns"]["qp"]) for line in stored(moved)] == [
        ("c", "7"),
        ("b", "8"),
        ("a", "9"),
    ]
    assert stored(moved)[0]["distorted"] == str(moved / "d3.y4m")
    assert stored(moved)[0]["frames"]["psnr_y"] == pytest.approx(psnr_series(3))


def test_a_look_alike_in_another_folder_is_not_taken_for_a_scored_file(again, folder):
    os.mkdir("other")
    shutil.copy2("d1.y4m", "other")
    edit(folder / "jobs.csv", "d1", "other/d1")
    assert again().scored == 1


def test_a_deleted_encode_keeps_its_result(again):
    os.remove("d1.y4m")
    results = again()
    assert (results.reused, results.errors) == (3, {})
    assert "cannot be read now: d1.y4m" in results.notes[0]


def test_a_deleted_encode_keeps_its_result_through_a_new_id_and_a_move(
    again, folder, monkeypatch, tmp_path_factory
):
    os.remove("d1.y4m")
    (folder / "jobs.csv").write_text("id,reference,distorted\na,ref.y4m,d1.y4m")
    assert again().reused == 1
    moved = shutil.copytree(folder, tmp_path_factory.mktemp("moved") / "here")
    monkeypatch.chdir(moved)
    assert again().reused == 1
    edit(moved / "jobs.csv", "d1", "d9")
    assert list(again().errors) == ["a"]


def test_a_line_whose_start_a_power_cut_lost_is_redone(again, folder):
    whole = (folder / "out.jsonl").read_bytes()
    last = whole.rindex(b"\n", 0, -1) + 1
    (folder / "out.jsonl").write_bytes(whole[:last] + bytes(100) + whole[last + 100 :])
    assert again().scored == 1
    assert (folder / "out.jsonl").read_bytes() == whole


@pytest.mark.parametrize("tail", [b"", b"\0\0\0"])
def test_a_file_cut_anywhere_is_mended(again, folder, tail):
    whole = (folder / "out.jsonl").read_bytes()
    first = whole.index(b"\n") + 1
    for cut in (0, 1, 12, 200, first - 1, first, first + 1, first + 500, len(whole) - 2, len(whole) - 1):
        (folder / "out.jsonl").write_bytes(whole[:cut] + tail)
        assert again().reused == whole[: cut + (not tail)].count(b"\n")
        assert (folder / "out.jsonl").read_bytes() == whole


def test_a_full_disk_leaves_whole_lines_and_resumes(again, folder, monkeypatch):
    whole = (folder / "out.jsonl").read_bytes()
    os.remove("out.jsonl")
    room, write = whole.index(b"\n") + 100, os.pwrite

    def write_what_fits(descriptor, data, place):
        if place >= room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[: room - place], place)

    monkeypatch.setattr(os, "pwrite", write_what_fits)
    with pytest.raises(fg.OutputError, match="No space left on device; finished jobs are kept"):
        again()
    assert len(stored(folder)) == 1
    room = len(whole)
    assert again().scored == 2
    assert (folder / "out.jsonl").read_bytes() == whole


@pytest.mark.parametrize(
    "text",
    [b"notes", b"\n\nnotes\n", b'{"id": 1}\n', b'{"id": 1', b'{\n "schema": 1\n}\n', b"\0\0\0 ftyp", None],
)
def test_a_file_that_is_not_ours_is_left_alone(again, folder, text):
    text = text or (folder / "out.jsonl").read_bytes() + b"my own remark\n"
    (folder / "out.jsonl").write_bytes(text)
    with pytest.raises(fg.OutputError, match="not from a framegauge batch"):
        again()
    assert (folder / "out.jsonl").read_bytes() == text


def test_a_newer_file_is_left_alone(again, folder):
    edit(folder / "out.jsonl", '"version":1', '"version":2')
    with pytest.raises(fg.InputError, match="upgrade"):
        again()
    assert len(stored(folder)) == 3


def test_the_lock_holds_across_a_rewrite(again):
    def intrude(done, total):
        with pytest.raises(fg.OutputError, match="another batch is running"):
            again()

    os.utime("d1.y4m", (1, 1))
    assert again(progress=intrude).scored == 1


def test_kill_9_loses_nothing_and_leaves_no_worker(capsys, folder):
    arguments = ["batch", "jobs.csv", "-o", "out.jsonl", "--plugin", "plugin.py", "-m", "offset:wait=3"]
    arguments += ["--threads", "1", "--group-size", "1"]
    with subprocess.Popen([*COMMAND, *arguments]) as process:
        try:
            wait_until(
                lambda: (folder / "waiting").exists() and (folder / "out.jsonl").read_text().count("\n") == 2
            )
            orphan = psutil.Process(int((folder / "waiting").read_text()))
            assert "another batch is running" in run_cli(capsys, *arguments).err
        finally:
            process.kill()
    wait_until(lambda: has_ended(orphan))
    (folder / "go").touch()
    assert "1 scored, 2 already done" in run_cli(capsys, *arguments).out
    assert [line["scores"]["offset"] for line in stored(folder)] == [1, 2, 3]


def test_ctrl_c_says_one_line_and_leaves_no_worker(folder):
    arguments = ["batch", "jobs.csv", "-o", "out.jsonl", "--plugin", "plugin.py", "-m", "offset:wait=1"]
    with subprocess.Popen([*COMMAND, *arguments], stderr=subprocess.PIPE, process_group=0) as process:
        try:
            wait_until((folder / "waiting").exists)
            workers = psutil.Process(process.pid).children()
        finally:
            os.killpg(process.pid, signal.SIGINT)
        assert process.communicate()[1] == b"framegauge: interrupted\n"
    assert workers
    assert all(map(has_ended, workers))
