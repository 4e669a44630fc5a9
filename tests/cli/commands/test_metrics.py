from pathlib import Path

import pytest

from framegauge.metrics.registry import ESSENTIAL_METRICS, metric_groups, metric_names
from tests.support.cli import run_cli
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture

GUIDE = Path(__file__).parents[3] / "docs" / "choosing-a-metric.md"


def test_each_metric_is_listed_under_its_purpose(capsys):
    blocks = [
        block.splitlines() for block in run_cli(capsys, "metrics", "--plugin", "plugin.py").out.split("\n\n")
    ]
    listed = {title: [line.split()[0] for line in lines if line[0] != " "] for title, *lines in blocks}
    assert "vmaf" in listed["Predict what viewers think of an encode:"]
    assert listed["Your own metrics:"] == ["offset"]
    assert listed["Most people need only these:"] == list(ESSENTIAL_METRICS)
    assert [name for purpose in metric_groups() for name in listed[f"{purpose}:"]] == metric_names()
    declared = run_cli(capsys, "metrics", "offset", "--json", "-").json["metrics"]
    assert declared["offset"]["purpose"] == "Your own metrics"


@pytest.mark.parametrize("names", [(), ("vmaf", "cambi", "psnr")])
def test_the_listing_fits_a_terminal_and_loses_no_word(capsys, monkeypatch, names):
    monkeypatch.setenv("COLUMNS", "1000")
    wide = run_cli(capsys, "metrics", *names).out
    monkeypatch.setenv("COLUMNS", "80")
    narrow = run_cli(capsys, "metrics", *names).out
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines()))
    assert narrow.split() == wide.split()


def test_the_guide_has_the_same_groups():
    opening, *sections = GUIDE.read_text(encoding="utf-8").split("\n## ")
    texts = dict(section.split("\n", 1) for section in sections)
    assert all(f"| [`{name}`]" in opening for name in ESSENTIAL_METRICS)
    for purpose, names in metric_groups().items():
        assert [name for name in names if f"`{name}`" not in texts[purpose]] == [], purpose
