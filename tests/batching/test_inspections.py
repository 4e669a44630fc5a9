"""A table without references."""

import csv
import shutil
from pathlib import Path

import pytest

import framegauge as fg
from framegauge.batching.jobs import read_job_table, read_jobs
from tests.support.cli import run_cli
from tests.support.events import EXPECTED, eventful_clip, spans
from tests.support.media import make_clip, write_y4m
from tests.support.pages import Page


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_y4m(tmp_path / "bad.y4m", eventful_clip())
    write_y4m(tmp_path / "good.y4m", make_clip(5))


def table(text):
    Path("jobs.csv").write_text(text.replace(" ", "\n") + "\n")
    return "jobs.csv"


def test_it_inspects_and_resumes():
    jobs = table("distorted,site bad.y4m,a good.y4m,b gone.y4m,c")
    results = fg.batch(jobs, "out.jsonl", threads=1)
    bad, good, gone = results
    assert (bad.id, bad.reference, bad.columns, spans(bad.result)) == ("bad.y4m", "", {"site": "a"}, EXPECTED)
    assert good.result.scores == fg.inspect("good.y4m").scores
    assert "no such file" in gone.error
    assert "jobs.csv has no reference column, so its videos were inspected" in results.notes

    jobs = table("distorted,site bad.y4m,a good.y4m,b")
    again = fg.batch(jobs, "out.jsonl", black_duration=2)
    assert (again.scored, again.reused) == (0, 2)
    assert not [note for note in again.notes if "cannot be read" in note]
    changed = fg.batch(jobs, "out.jsonl", threads=1, freeze_duration=3)
    assert (changed.scored, spans(next(iter(changed)).result)) == (2, EXPECTED[1:])


def test_an_inspection_never_stands_for_a_comparison():
    fg.batch([{"id": "x", "video": "good.y4m"}], "out.jsonl", "blur")
    results = fg.batch([{"id": "x", "ref": "gone.y4m", "dist": "good.y4m"}], "out.jsonl", "blur")
    assert (results.reused, list(results.errors)) == (0, ["x"])


def test_the_command_has_gates_a_summary_and_a_report(capsys):
    arguments = (
        f"batch {table('video bad.y4m good.y4m')} -o out.jsonl --threads 1 --csv out.csv --skip-dist 1"
    )
    shown = run_cli(capsys, *arguments.split(), "--require", "freeze_count<1", "--require", "blur>0")
    assert (shown.status, shown.err) == (1, "framegauge: job bad.y4m fails freeze_count<1: the value is 1\n")
    with open("out.csv") as file:
        rows = [(row["id"], row["frame_count"], row["black_seconds"]) for row in csv.DictReader(file)]
    assert rows == [("bad.y4m", "144", "2.2"), ("good.y4m", "4", "0.0")]
    # Results that are reused are judged too.
    assert run_cli(capsys, *arguments.split(), "--require", "black_longest<2").status == 1
    assert run_cli(capsys, *arguments.split(), "--require", "black_longest<3").status == 0
    pytest.importorskip("plotly")
    assert run_cli(capsys, "report", "out.jsonl", "-o", "page.html").status == 0
    page = Page("page.html")
    assert "Inspection of 2 videos" in page.text
    assert "bad.y4m freeze 0:00.36 0:02.80" in page.text
    assert "Rate and quality" not in page.text


def test_a_table_of_pairs_has_gates_too(capsys):
    arguments = f"batch {table('ref,dist good.y4m,good.y4m')} -o out.jsonl -m psnr --require".split()
    assert [
        run_cli(capsys, *arguments, gate).status for gate in ("psnr>99", "psnr<99", "freeze_count<1")
    ] == [0, 1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("refrence,distorted a,good.y4m", "'refrence' is spelt like it"),
        ("References,distorted a,good.y4m", "'References' is spelt like it"),
        ("source,distorted unmounted/a.MOV,good.y4m", "'source' names videos too"),
        ("orig,video ,bad.y4m a_64x48.yuv,good.y4m", "'orig' names videos too"),
        ("master,dist no_extension,good.y4m", "'master' names videos too"),
        ("file,distorted bad.y4m,good.y4m", "'file' names videos too"),
        ("id,distorted bad.y4m,good.y4m", None),
        ("source,codec,gain,log,refresh,distorted camera,H.264,1.265,jobs.csv,50,good.y4m", None),
    ],
)
def test_a_reference_under_another_heading_is_not_overlooked(capsys, text, message):
    Path("no_extension").write_bytes(Path("good.y4m").read_bytes())
    if message is None:
        assert [job.reference for job in read_jobs(read_job_table(table(text)))] == [""]
        return
    shown = run_cli(capsys, "batch", table(text), "-o", "out.jsonl")
    assert (shown.status, shown.err.count("\n")) == (2, 1)
    assert message in shown.err
    assert "--reference-column none" in shown.err
    assert not Path("out.jsonl").exists()


@pytest.mark.parametrize(
    ("heading", "kept"), [("source", "source"), ("Reference", "job_Reference"), ("ref", "job_ref")]
)
def test_the_user_may_say_that_there_is_none(capsys, heading, kept):
    jobs = table(f"{heading},distorted bad.y4m,good.y4m")
    assert run_cli(capsys, "batch", jobs, "-o", "out.jsonl", "--reference-column", "none").status == 0
    results = fg.batch(jobs, "out.jsonl", columns={"reference": None})
    assert (results.reused, next(iter(results)).columns) == (1, {kept: "bad.y4m"})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "dist good.y4m",
            {"metrics": "blur,psnr"},
            "psnr needs a reference, but jobs.csv has no column 'reference'",
        ),
        ("dist good.y4m", {"skip_ref": 1}, "skip_ref applies to the references"),
        ("dist good.y4m", {"pair": "time"}, "pair applies to a comparison"),
        ("ref,dist good.y4m,good.y4m", {"freeze_noise": 0.1}, "freeze_noise applies to an inspection"),
        ("ref,video good.y4m,good.y4m", {}, "has no column 'distorted'"),
    ],
)
def test_what_does_not_fit_the_table_is_refused(text, options, message):
    with pytest.raises(fg.FramegaugeError, match=message):
        fg.batch(table(text), "out.jsonl", **options)


@pytest.mark.parametrize(
    "text", ["video bad.y4m good.y4m Total", "Uploads video,n bad.y4m,1 good.y4m,2 Total,3"]
)
def test_titles_and_totals_are_no_jobs(text):
    assert [job.id for job in read_jobs(read_job_table(table(text)))] == ["bad.y4m", "good.y4m"]


def test_a_stored_batch_of_version_1_opens_and_resumes():
    """A release wrote the sample. Never write it again."""
    shutil.copy(Path(__file__).parents[1] / "samples" / "batch-inspection-v1.jsonl", "out.jsonl")
    results = fg.batch([{"id": "clip.y4m", "video": "/clips/clip.y4m"}], "out.jsonl", "blur", every=45)
    (job,) = results
    assert (results.reused, spans(job.result), list(job.result.times)) == (1, EXPECTED, [0, 1.8, 3.6, 5.4])


@pytest.mark.parametrize("source", [{}, {"source": "park"}, {"sequence": "park"}])
def test_bdrate_does_not_take_the_empty_reference_for_the_source(source):
    rows = [
        {"reference": "", **source, "codec": codec, "bitrate": rate * cost, "blur": blur}
        for codec, cost in (("a", 1), ("b", 2))
        for rate, blur in ((1e6, 8), (2e6, 7), (4e6, 6), (8e6, 5))
    ]
    assert fg.bdrate(rows).metrics["blur"]["b"].bd_rate == pytest.approx(100)
