import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.clips import push_all
from tests.support.libvmaf import with_grey_chroma
from tests.support.media import write_y4m
from tests.support.pictures import noise

BOTH = "ssim:downsample=auto and vadm:distance=3 suit HD and larger pictures better than the defaults"
SSIM = "ssim:downsample=auto suits HD and larger pictures better than the default"


@pytest.mark.parametrize(
    ("size", "metrics", "notes"),
    [
        ((1280, 32), "vadm,ssim", [BOTH]),
        ((32, 1280), "vadm,ssim", [BOTH]),
        ((960, 720), "ssim", [SSIM]),
        ((1024, 576), "vadm,ssim", []),
        ((1280, 32), "psnr", []),
        ((1280, 32), "ssim,vadm:distance=6", [SSIM]),
        ((1280, 32), "ssim,ssim:downsample=auto:as=small", []),
    ],
)
def test_the_note_names_only_what_ran_with_its_default(size, metrics, notes):
    clip = [noise(*size)]
    assert push_all(clip, clip, metrics).notes == notes


def test_a_group_and_a_batch_show_it_once(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("rab"):
        write_y4m(tmp_path / f"{name}.y4m", [with_grey_chroma(noise(1280, 32, seed=seed))] * 2)
    assert run_cli(capsys, "score", "r.y4m", "a.y4m", "b.y4m").out.count(BOTH) == 1
    jobs = [{"reference": "r.y4m", "distorted": f"{name}.y4m"} for name in "ab"]
    assert fg.batch(jobs, "out.jsonl", threads=1).notes == [f"2 of 2 jobs have this note: {BOTH}"]
