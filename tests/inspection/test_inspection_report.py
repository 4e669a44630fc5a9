import json

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.events import EVENTS_ONLY, eventful_clip
from tests.support.media import add_noise, make_clip, write_y4m
from tests.support.pages import AWKWARD, Page

pytest.importorskip("plotly")


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_y4m(tmp_path / "clip.y4m", eventful_clip())


def test_the_page_has_the_events_and_each_metrics_worst_frames(capsys, tmp_path):
    clip = make_clip(9, 224, 64)
    clip[6] = (np.kron(clip[6][0][::8, ::8], np.ones((8, 8), np.uint8)), *clip[6][1:])
    write_y4m(tmp_path / "blocks.y4m", [*clip, *[clip[0]] * 3], "F1:1 C420jpeg")
    flags = "--skip 2 --every 2 --json out.json --report direct.html"
    assert run_cli(capsys, "inspect", "blocks.y4m", *flags.split()).status == 0
    assert run_cli(capsys, "report", "out.json", "-o", "later.html").status == 0
    page = Page("later.html")
    assert page.markup == Page("direct.html").markup
    assert "Inspection of blocks.y4m" in page.text
    assert "against" not in page.text
    assert "freeze 0:09.00 0:12.00 3.00 9\N{EN DASH}11" in page.text
    assert "frame 6 0:06.00 blockiness" in page.text.partition("By blockiness")[2][:200]
    assert page.data["encodes"][0]["events"] == [["freeze", 4, 4]]
    assert page.images("banding")
    # After the event's picture comes the blockiest frame.
    shown = page.images("frame")[1][..., 1]
    assert (
        np.corrcoef(shown.ravel(), clip[6][0].ravel())[0, 1]
        > np.corrcoef(shown.ravel(), clip[4][0].ravel())[0, 1]
    )
    assert np.abs(np.diff(shown))[:, 7::8].mean() > 3 * np.abs(np.diff(shown))[:, 3::8].mean()


def test_events_alone_have_their_pictures():
    fg.report(fg.inspect("clip.y4m", EVENTS_ONLY), "page.html")
    frozen, black = Page("page.html").images("frame")
    assert black.mean() < 40 < frozen.mean()


def test_a_video_that_has_changed_or_gone_gets_no_pictures(tmp_path):
    inspection = fg.inspect("clip.y4m")
    write_y4m(tmp_path / "clip.y4m", add_noise(eventful_clip()))
    for reason in ("has changed since it was inspected", "is not there"):
        fg.report(inspection, "page.html")
        page = Page("page.html")
        assert reason in page.text
        assert "black 0:03.20 0:05.40" in page.text
        assert not page.images("frame")
        (tmp_path / "clip.y4m").unlink(missing_ok=True)


def test_it_shares_a_page_with_comparisons():
    inspection = fg.inspect("clip.y4m", "blur", frames=5)
    fg.report(
        [inspection, fg.inspect("clip.y4m", "blur"), fg.score("clip.y4m", "clip.y4m", "psnr")], "page.html"
    )
    page = Page("page.html")
    assert "3 videos, 2 without a reference" in page.text
    assert page.images("reference")
    assert page.images("frame")


def test_stored_text_stays_text_and_damage_is_named(capsys, tmp_path):
    stored = run_cli(capsys, "inspect", "clip.y4m", "--json", "-").json
    stored["distorted"] = stored["events"][0]["kind"] = AWKWARD
    (tmp_path / "out.json").write_text(json.dumps(stored))
    fg.report("out.json", "page.html")
    assert "<img src=x" not in (tmp_path / "page.html").read_text()
    (tmp_path / "out.json").write_text(json.dumps({**stored, "times": []}))
    with pytest.raises(fg.InputError, match=r"out\.json is damaged"):
        fg.report("out.json", "page.html")
