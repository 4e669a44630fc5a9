import pytest

import framegauge as fg
from tests.support.browser import CHROMIUM, Browser
from tests.support.pages import AWKWARD, made_up
from tests.support.rate_tables import two_heights


def test_a_batch_over_several_sizes_gets_its_hull_and_ladder(page_of):
    jobs = []
    for row in two_heights():
        name = f"{row['codec']}{row['kbps']}"
        jobs.append(made_up(name, [row["vmaf"] / 2], bitrate=1e3 * row["kbps"], codec=row["codec"]))
        jobs[-1].result.details["inputs"] = {
            "distorted": {"width": row["height"] * 16 // 9, "height": row["height"]}
        }
    text = page_of(jobs, worst_frames=0).text
    assert "new -30.0 %" in text
    assert "old old600 960x540 600.0 32.50 old old1400 1920x1080 1,400.0 38.50" in text


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_hull_is_drawn_over_the_other_encodes(tmp_path):
    rows = two_heights() + [row | {"source": AWKWARD, "kbps": 2 * row["kbps"]} for row in two_heights()]
    fg.report(fg.bdrate(rows, hull=True), tmp_path / "page.html")
    browser = Browser(tmp_path / "profile")
    try:
        browser.open(tmp_path / "page.html")
        browser.value("e = document.getElementById('rate-source'); e.selectedIndex = 1; e.onchange()")
        (points,) = browser.each(
            "#rate-charts .plot", "e.data.filter(t => t.mode == 'markers').map(t => t.x)"
        )
        assert points[:2] == [[600, 1200, 2800, 5600, 11200], [1400, 2400, 4800]]
        assert browser.each(".ladders", "e.hidden") == [True, False]
        assert browser.errors == []
    finally:
        browser.close()
