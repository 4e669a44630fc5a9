"""Files that earlier releases wrote. They must always open, so never write them again: add new ones."""

import json
import shutil
from pathlib import Path

import pytest

import framegauge as fg
from framegauge.results.saved import read_results
from tests.support.ladder import in_ladder_folder, psnr_series  # noqa: F401 - a fixture

SAMPLES = Path(__file__).parents[1] / "samples"


def test_score_document_of_version_1():
    stored = json.loads((SAMPLES / "score-v1.json").read_text())["results"]
    for entry, saved, offset in zip(stored, read_results(SAMPLES / "score-v1.json"), (1, 2), strict=True):
        del entry["requirements"]
        assert {**saved.result.to_dict(), "bitrate": saved.bitrate}.items() >= entry.items()
        assert saved.result.frames["psnr_y"] == pytest.approx(psnr_series(offset))


def test_batch_file_of_version_1():
    done, failed = read_results(SAMPLES / "batch-v1.jsonl")
    assert (done.id, done.columns, done.bitrate) == ("d1.y4m", {"crf": "01"}, 1228800)
    assert done.result.frames["psnr_y"] == pytest.approx(psnr_series(1))
    assert (failed.result, failed.columns) == (None, {"crf": "02"})
    assert "absent.y4m" in failed.error


def test_batch_file_of_version_1_resumes():
    shutil.copy(SAMPLES / "batch-v1.jsonl", "out.jsonl")
    jobs = [{"id": "d1.y4m", "reference": "/clips/ref.y4m", "distorted": "/clips/d1.y4m"}]
    assert fg.batch(jobs, "out.jsonl", "psnr").reused == 1
