import os
import re

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.media import add_noise, encode, make_clip, write_y4m
from tests.support.pages import DAMAGED_BLOCKS, DAMAGED_FRAME, Page, write_damaged_pair


@pytest.fixture
def pair(tmp_path):
    return write_damaged_pair(tmp_path)


@pytest.mark.parametrize("metric", ["psnr", "ssim", "vadm", "vifp"])
def test_the_worst_frame_comes_first_and_the_map_finds_the_damage(pair, page_of, metric):
    page = page_of(fg.score(*pair, metric))
    assert re.search(r"frame \d+ \S+", page.text)[0] == f"frame {DAMAGED_FRAME} 0:00.28"
    damaged = np.zeros((6, 8), bool)
    damaged[DAMAGED_BLOCKS] = True
    np.testing.assert_array_equal(page.images("block SSIM")[0][..., 0] > 128, damaged)
    differs = (page.images("reference")[0] != page.images("distorted")[0]).any(axis=2)
    np.testing.assert_array_equal(differs.reshape(6, 8, 8, 8).any(axis=(1, 3)), damaged)
    assert (page.images("block SSIM, close up")[0][..., 0] > 128).sum() == 4


@pytest.mark.parametrize(
    ("tags", "depth", "size", "samples", "colour"),
    [
        ("C420jpeg", 8, (64, 48), (81, 90, 240), (255, 0, 0)),
        ("C420jpeg XCOLORRANGE=FULL", 8, (64, 48), (150, 44, 21), (0, 255, 0)),
        ("C420p10", 10, (65, 49), (164, 960, 440), (0, 0, 255)),
        ("C420jpeg", 8, (1280, 720), (63, 102, 240), (255, 0, 0)),
        ("Cmono", 8, (8, 8), (126,), (128, 128, 128)),
    ],
)
def test_colour_bars_keep_their_colours(tmp_path, page_of, tags, depth, size, samples, colour):
    (frame,) = make_clip(1, *size, "420" if len(samples) > 1 else "mono", depth)
    flat = tuple(np.full_like(plane, sample) for plane, sample in zip(frame, samples, strict=True))
    write_y4m(tmp_path / "bar.y4m", [flat], f"F25:1 {tags}")
    page = page_of(fg.score(tmp_path / "bar.y4m", tmp_path / "bar.y4m", "psnr"))
    for name in ("reference", "distorted, close up"):
        assert np.abs(page.images(name)[0] - colour).max() <= 3


def test_the_options_of_the_scoring_are_used_again(pair, page_of):
    page = page_of(fg.score(*pair, "psnr", skip_ref=2, skip_dist=2, size="32x24"), worst_frames=1)
    assert f"frame {DAMAGED_FRAME - 2} " in page.text
    assert f"distorted, its frame {DAMAGED_FRAME}" in page.text
    assert [image.shape for image in page.images("distorted")] == [(24, 32, 3)]


def _replace_with_pipe(path):
    path.unlink()
    os.mkfifo(path)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (os.unlink, "dist.y4m is not there"),
        (_replace_with_pipe, "dist.y4m was a pipe"),
        (lambda path: write_y4m(path, add_noise(make_clip(12))), "have changed"),
        (lambda path: write_y4m(path, make_clip(12, 128, 96)), "have changed"),
        (lambda path: path.write_bytes(b""), "dist.y4m is empty"),
    ],
)
def test_a_video_that_is_not_as_it_was_gets_a_note_and_no_pictures(pair, page_of, change, words):
    result = fg.score(*pair, "psnr")
    change(pair[1])
    page = page_of(result)
    assert words in page.text
    assert not page.images("distorted")
    assert page.data["encodes"][0]["series"]


def test_without_a_score_to_check_the_bit_rate_and_the_date_are_used(pair, tmp_path, page_of, capsys):
    coded, saved = encode(tmp_path / "a.mp4", add_noise(make_clip(12))), tmp_path / "saved.json"
    run_cli(capsys, "score", pair[0], coded, "-m", "vadm", "--json", saved)
    page = page_of(saved)
    assert len(page.images("distorted")) == 3
    assert "newer" not in page.text
    os.utime(saved, (0, 0))
    assert "ref.y4m is newer than the results" in page_of(saved).text
    encode(coded, make_clip(12))
    assert "have changed" in page_of(saved).text


def test_inputs_without_pictures_say_why(pair, page_of):
    clip = make_clip(3)
    with fg.Scorer("psnr") as scorer:
        scorer.push(clip[0], clip[1])
    for result in (fg.score(clip, add_noise(clip), "psnr"), scorer.result()):
        assert "scored from memory" in page_of(result).text
    piped = fg.score(*pair, "psnr")
    piped.distorted = "-"
    assert "standard input was a pipe" in page_of(piped).text
    assert "none of these metrics gives a value for each frame" in page_of(fg.score(*pair, "vqm")).text


def test_relative_paths_may_start_from_the_file_of_results(pair, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_cli(capsys, "score", "ref.y4m", "dist.y4m", "-m", "psnr", "--json", "saved.json")
    monkeypatch.chdir(tmp_path.parent)
    fg.report(tmp_path / "saved.json", tmp_path / "page.html", worst_frames=2)
    assert len(Page(tmp_path / "page.html").images("distorted")) == 2
