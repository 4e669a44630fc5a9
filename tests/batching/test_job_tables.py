import pytest

import framegauge as fg
from framegauge.batching.jobs import read_job_table, read_jobs
from tests.support.cli import run_cli
from tests.support.media import make_clip, write_y4m
from tests.support.panels import write


@pytest.mark.parametrize(
    ("text", "columns", "ids"),
    [
        ("reference,distorted\nr,a\nr,b\nTotal,2 files\n", {}, ["a", "b"]),
        ("id,reference,distorted x,r,a Total,,", {}, ["x"]),
        ("id,reference,distorted x,r,a mean,r,1.mp4", {}, ["x", "mean"]),
        ("reference,distorted r,a ,b ,c", {}, ["a", "b", "c"]),
        ("src,pvs,reference r,a,no", {"reference": "src", "distorted": "pvs"}, ["a"]),
    ],
)
def test_tables_as_people_keep_them(tmp_path, text, columns, ids):
    jobs = read_jobs(read_job_table(write(tmp_path, text), columns))
    assert [job.id for job in jobs] == ids
    assert {job.reference for job in jobs} == {str(tmp_path / "r")}


def test_a_note_on_most_jobs_reaches_every_summary(tmp_path, capsys):
    write_y4m(tmp_path / "r.y4m", make_clip(2))
    rows = ["reference,distorted,codec,mos"]
    for step in (2, 3, 4):
        small = [[plane[::2, ::2] // step * step for plane in frame] for frame in make_clip(2)]
        write_y4m(tmp_path / f"d{step}.y4m", small)
        rows.append(f"r.y4m,d{step}.y4m,{'ab'[step % 2]},{step}")
    output = tmp_path / "out.jsonl"
    shown = run_cli(
        capsys, "batch", write(tmp_path, " ".join(rows)), "-o", output, "-m", "psnr", "--threads", 1
    )
    (note,) = (line for line in shown.out.splitlines() if "3 of 3 jobs have" in line and "scaled" in line)
    assert note.removeprefix("note: ") in fg.evaluate(output, mapping="linear").notes
    assert note.removeprefix("note: ") in fg.bdrate(output).notes
