import csv
import json

import numpy as np
import pytest

import framegauge as fg
from framegauge.metrics.registry import _registered, metric_names
from framegauge.video.compare.pairing import input_positions
from tests.support.cli import run_cli
from tests.support.media import add_noise, make_clip, said, write_y4m

CLIP = make_clip(11, 224, 176)
NOISY = add_noise(CLIP)
NAMES = (
    "psnr",
    "ssim",
    "ms_ssim",
    "bd_tpw_ssim",
    "tp_vqi",
    "vadm",
    "v_ssim",
    "vifp",
    "xpsnr",
    "vmaf",
    "vmaf_neg",
)
METRICS = [name for name in NAMES if name in metric_names()]


@pytest.fixture(scope="module")
def full():
    return fg.score(CLIP, NOISY, METRICS, fps=25)


@pytest.mark.parametrize(("every", "threads"), [(2, 1), (3, 4), (5, 2)])
def test_each_value_is_that_of_a_full_run(full, every, threads):
    result = fg.score(CLIP, NOISY, METRICS, fps=25, every=every, threads=threads)
    assert (result.frame_count, result.frames.keys()) == (len(CLIP[::every]), full.frames.keys())
    for key, series in full.frames.items():
        np.testing.assert_array_equal(result.frames[key], series[::every], key)
    assert result.scores["psnr"] == full.frames["psnr"][::every].mean()
    assert input_positions(result.details, 2) == (2 * every, 2 * every)
    assert said(result, "frame pattern") == (every % 2 == 0)
    assert (result.scores["vadm"], said(result, "vadm needs every frame")) == (full.scores["vadm"], True)


def test_v_ssim_weighs_a_frame_by_the_motion_to_its_true_successor():
    scene = np.random.default_rng(0).integers(60, 200, (64, 400), np.uint8)
    # Only the step from frame 3 to frame 4 is too fast to count.
    clip = np.array([scene[:, left : left + 256] for left in (0, 0, 0, 0, 24, 24, 24, 24)])
    noisy = clip.copy()
    noisy[3] ^= 31
    assert fg.score(clip, noisy, "v_ssim", every=3).scores["v_ssim"] == pytest.approx(1)


@pytest.mark.parametrize("needs_all", [True, False])
def test_a_users_metric_gets_every_frame_unless_it_says_otherwise(monkeypatch, needs_all):
    seen = []

    class Change(fg.Metric):
        name, outputs, past_frames, needs_every_frame = "change", (fg.Output("change"),), (1, 0), needs_all

        def measure(self, pair):
            seen.append(pair.reference.index)
            return {"change": float(pair.past_reference[0].sum())} if pair.index else {}

    monkeypatch.setitem(_registered, "change", Change)
    result = fg.score(CLIP, NOISY, "change", every=5)
    assert seen == list(range(0, 11, 1 if needs_all else 5))
    assert result.frames["change"][1:].tolist() == [CLIP[4][0].sum(), CLIP[9][0].sum()]
    assert said(result, "change needs every frame") == needs_all


def test_files_and_tables_give_true_frame_numbers(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_y4m(tmp_path / "a.y4m", CLIP)
    write_y4m(tmp_path / "b.y4m", [*NOISY[:6], CLIP[0], *NOISY[7:]])
    flags = "-m psnr --every 3 --csv a.csv --json a.json --log-format vmaf-json --report a.html"
    printed = run_cli(capsys, "score", "a.y4m", "b.y4m", *flags.split())
    assert next(line for line in printed.out.splitlines() if line.startswith("psnr (dB)")).endswith(" 6")
    with open("a.csv", newline="") as file:
        assert [row["frame"] for row in csv.DictReader(file)] == ["0", "3", "6", "9"]
    assert [frame["frameNum"] for frame in json.loads((tmp_path / "a.json").read_text())["frames"]] == [
        0,
        3,
        6,
        9,
    ]
    assert "its frame 6" in (tmp_path / "a.html").read_text()


def test_maps_have_their_true_neighbours():
    everything, some = (list(fg.quality_maps(CLIP, NOISY, every=every)) for every in (1, 5))
    np.testing.assert_equal(some, everything[::5])


def test_what_needs_every_frame_refuses():
    with pytest.raises(fg.UsageError, match="needs every frame"):
        fg.diagnose(CLIP, NOISY, every=3)
    with pytest.raises(fg.UsageError, match="every applies to a comparison"):
        fg.content(CLIP, every=3)
