"""Batch files that an earlier release wrote."""

import json
import os
import shutil
from pathlib import Path

import pytest

import framegauge as fg
from framegauge.results import releases
from framegauge.results.saved import read_results
from framegauge.results.score_table import read_score_table
from tests.support.batches import lines_of, without_workers  # noqa: F401 - a fixture
from tests.support.cli import run_cli
from tests.support.ffmpeg_program import add_clean_aperture
from tests.support.media import encode, make_clip
from tests.support.release_sample import write_sample_jobs

SAMPLES = Path(__file__).parents[1] / "samples"
OLD = SAMPLES / "batch-v1-0.1.0.jsonl"
NOW = fg.__version__
ARCHIVE = f"out.jsonl.before-{NOW}"

pytestmark = pytest.mark.usefixtures("without_workers")


@pytest.fixture(autouse=True)
def old_batch(folder):
    write_sample_jobs(folder)
    shutil.copy(OLD, "out.jsonl")


def resume(metrics="psnr", **options):
    return fg.batch("jobs.csv", "out.jsonl", metrics, threads=1, **options)


def releases_in(path):
    return [saved.release for saved in read_results(path)]


def scores_in(path):
    return {line["id"]: line["scores"] for line in lines_of(path)}


def made_older(path):
    lines = ({key: line[key] for key in line if key != "framegauge"} for line in lines_of(path))
    Path(path).write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("batch-v*-*.jsonl")), ids=lambda path: path.stem)
def test_each_releases_file_resumes_without_scoring(sample):
    shutil.copy(sample, "out.jsonl")
    assert resume().reused == 3
    assert releases_in("out.jsonl") == [sample.stem.rpartition("-")[2]] * 3
    assert scores_in("out.jsonl") == scores_in(sample)


def test_a_resumed_batch_says_that_it_is_mixed_and_what_to_do(capsys):
    with open("jobs.csv", "a") as table:
        table.write("new,ref.y4m,d2.y4m\n")
    said = run_cli(capsys, "batch", "jobs.csv", "-o", "out.jsonl", "-m", "psnr").out
    assert "1 scored, 3 already done" in said
    assert f"mixed from different releases of framegauge: 3 from 0.1.0, 1 from {NOW}" in said
    assert "RGB) may change 2 results: scaled, rgb; --rescore affected" in said


def test_rescoring_takes_just_the_affected_jobs_and_keeps_their_old_results():
    assert resume(rescore="affected").scored == 2
    assert releases_in("out.jsonl") == ["0.1.0", NOW, NOW]
    # The RGB source is grey, with the plain source's luma.
    assert scores_in("out.jsonl")["rgb"]["psnr"] == scores_in(OLD)["plain"]["psnr"]
    again = resume(rescore="affected")
    assert (again.scored, "--rescore older" in again.notes[1]) == (0, True)
    last = resume(rescore="older")
    assert (last.scored, last.notes) == (1, [f"{ARCHIVE} keeps the replaced results of other releases"])
    assert scores_in(ARCHIVE) == scores_in(OLD)
    assert not os.path.exists("out.jsonl.earlier")


@pytest.mark.parametrize("rescore", [None, "older"])
def test_an_interrupted_rescoring_loses_nothing(rescore):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        resume(rescore="older", group_size=1, progress=interrupt)
    done = len(lines_of("out.jsonl"))
    assert resume(rescore=rescore).scored == (3 - done if rescore else 0)
    lines = [*lines_of("out.jsonl"), *lines_of(ARCHIVE)]
    assert {line["id"]: line["scores"] for line in lines if "framegauge" not in line} == scores_in(OLD)


def test_changed_settings_do_not_delete_an_earlier_releases_results():
    assert resume(frames=2).scored == 3
    assert scores_in(ARCHIVE) == scores_in(OLD)


def test_a_result_whose_video_is_gone_stays():
    os.remove("rgb.ppm")
    results = resume(rescore="affected")
    assert (results.scored, results.errors) == (1, {})
    assert any("cannot be scored again" in note and note.endswith(": rgb") for note in results.notes)


def test_a_containers_crop_is_found_in_the_file_because_no_line_shows_it(folder):
    encode(folder / "whole.mov", make_clip(2))
    shutil.copy("whole.mov", "cropped.mov")
    add_clean_aperture(folder / "cropped.mov", 60, 44)
    jobs = [{"reference": name, "distorted": name} for name in ("whole.mov", "cropped.mov")]
    fg.batch(jobs, "crops.jsonl", "psnr", threads=1)
    made_older("crops.jsonl")
    fg.batch(jobs, "crops.jsonl", "psnr", threads=1, rescore="affected")
    assert releases_in("crops.jsonl") == ["0.1.0", NOW]


def test_a_correction_bears_only_on_the_releases_before_it(monkeypatch):
    later = releases.Correction("0.10.0", "psnr", (releases._measured("psnr"),))
    monkeypatch.setattr(releases, "CORRECTIONS", (*releases.CORRECTIONS, later))
    line = {**lines_of(OLD)[0], "metrics": {"psnr": {}, "vmaf": {}}}
    found = [releases.corrections_to({**line, "framegauge": each}) for each in ("0.1.0", "0.9.1", "0.10.0")]
    assert found == [("vmaf", "psnr"), ("psnr",), ()]


def test_calibration_is_corrected_for_hdr_alone():
    line = lines_of(OLD)[0]
    line["details"]["calibration"] = {}
    assert not releases.corrections_to(line)
    line["notes"].append("a.mov is HDR (HLG): its code values were scored")
    assert releases.corrections_to(line) == ("calibration of HDR",)


def test_readers_say_when_releases_are_mixed(folder):
    rows = [
        {**lines_of(OLD)[0], "id": f"{codec}{step}", "columns": {"codec": codec, "mos": str(1 + step)}}
        | {"bitrate": 1e5 * 2**step, "scores": {"psnr": 30 + step + (codec == "b")}}
        | ({"framegauge": NOW} if codec == "b" else {})
        for codec in "ab"
        for step in range(4)
    ]
    for name, part in {"a": rows[:4], "b": rows[4:], "both": rows}.items():
        (folder / name).write_text("".join(json.dumps(row) + "\n" for row in part))
    words = f"different releases of framegauge (4 from 0.1.0, 4 from {NOW})"
    for files in ("both", ["a", "b"]):
        fg.report(files, "page.html", worst_frames=0)
        assert words in (folder / "page.html").read_text()
        for notes in (fg.bdrate(files).notes, fg.evaluate(files, mapping="linear").notes):
            assert sum(words in note for note in notes) == 1
    assert not read_score_table("a", ()).notes
