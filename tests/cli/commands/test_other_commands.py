import tempfile

import framegauge as fg
from framegauge.metrics.registry import DEFAULT_METRICS, metric_names
from tests.support.cli import run_cli
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture


def test_demo_ranks_its_encodes_and_leaves_nothing(capsys, folder, monkeypatch):
    (folder / "temp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "temp"))
    high, low = run_cli(capsys, "demo", "--json", "-").json["results"]
    assert tuple(high["metrics"]) == DEFAULT_METRICS
    assert high["bitrate"] > low["bitrate"]
    assert 100 > high["scores"]["psnr"] > low["scores"]["psnr"] > 20
    assert not list((folder / "temp").iterdir())


def test_demo_keeps_its_clips_but_replaces_no_file(capsys):
    assert "kept/low.mp4" in run_cli(capsys, "demo", "-m", "psnr", "--keep", "kept").out
    again = run_cli(capsys, "demo", "--keep", "kept", "-m", "psnr")
    assert again.status == 2
    assert "source.y4m: it exists" in again.err


def test_metrics_lists_them_all(capsys):
    first_words = {line.split()[0] for line in run_cli(capsys, "metrics").out.splitlines() if line}
    assert first_words >= set(metric_names())
    listed = run_cli(capsys, "metrics", "--plugin", "plugin.py", "--json", "-").json["metrics"]
    assert list(listed) == metric_names()
    assert listed["psnr"]["outputs"]["mse_y"].items() >= {"low": 0, "high": None, "better": "lower"}.items()
    assert listed["offset"]["options"]["crash"]["default"] == -1


def test_metrics_explains_one(capsys):
    out = run_cli(capsys, "metrics", "VMAF").out
    assert "vmaf_motion2" in out
    assert "model=vmaf_v0.6.1" in out


def test_content_is_the_librarys(capsys, folder):
    expected = fg.content("d1.y4m", frames=3)
    arguments = ("content", "d1.y4m", "--frames", 3)
    assert run_cli(capsys, *arguments, "--json", "-").json.items() >= expected.to_dict().items()
    assert f"{expected.si:.3f}" in run_cli(capsys, *arguments, "--csv", "c.csv").out
    assert len((folder / "c.csv").read_text().splitlines()) == 1 + 3
