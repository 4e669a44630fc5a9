import numpy as np
import pytest

import framegauge as fg
from framegauge.results.saved import SavedResult
from tests.support.browser import CHROMIUM, Browser
from tests.support.media import make_clip
from tests.support.pages import AWKWARD, made_up, write_damaged_pair

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")

CURVES = "#curve-charts .chart:not([hidden]) .plot"
NAMES = "#encodes tbody tr:not([hidden]) .name"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and checks in the end that it ran cleanly and asked for nothing but itself."""
    path = tmp_path / "page.html"

    def show(results, **options):
        fg.report(results, path, **options)
        browser.open(path)
        return path.stat().st_size

    yield show
    assert browser.errors == []
    assert browser.requests == [path.resolve().as_uri()]


def hover_text(browser, selector, point):
    browser.value(f"Plotly.Fx.hover(document.querySelector('{selector}'), {point})")
    browser.settle()
    return " ".join(browser.each(f"{selector} .hoverlayer text"))


def test_a_page_of_scores_draws_its_curves_and_pictures(browser, show, tmp_path):
    result = fg.score(*write_damaged_pair(tmp_path), "psnr,ssim")
    show(result)
    drawn = browser.each(CURVES, "e.data[0].y")
    np.testing.assert_allclose(drawn, [result.frames["psnr"], result.frames["ssim"]], rtol=1e-7)
    assert len(browser.each(f"{CURVES} path.js-line")) == 2
    assert browser.each(".shot img.whole", "e.naturalWidth") == [64, 64, 8] * 3
    browser.click("#close-up")
    assert browser.each(".shot img", "e.checkVisibility()") == [False, True] * 9
    browser.click("input[data-key=mse_y]")
    assert browser.each(CURVES, "e.data[0].y")[2] == pytest.approx(result.frames["mse_y"])


def test_a_two_hour_clip_shows_its_dips_and_zooms_to_single_frames(browser, show):
    psnr = np.random.default_rng(0).normal(40, 1, 216_000)
    dips = [0, 1234, 100_001, 215_999]
    psnr[dips] = [21, 22, 20, 23]
    assert show([made_up("a", psnr), made_up("b", psnr + 3)]) < 9e6
    ((frames, values),) = browser.each(CURVES, "[e.data[0].x, e.data[0].y]")
    assert len(frames) < 3000
    assert [frame for frame, value in zip(frames, values, strict=True) if value < 30] == dips

    browser.click("#summary a[data-first]")
    assert browser.each(CURVES, "e.data[0].y")[0] == pytest.approx(psnr[100_001 - 21 : 100_001 + 22])
    assert "10000055:33.33" in browser.each(f"{CURVES} .xtick")

    ((left, top, width),) = browser.each(
        f"{CURVES} .nsewdrag",
        "(e.scrollIntoView({block: 'center'}), e = e.getBoundingClientRect(), [e.x, e.y, e.width])",
    )
    for kind, share in (("Pressed", 0.4), ("Moved", 0.5), ("Moved", 0.6), ("Released", 0.6)):
        browser.mouse(kind, left + share * width, top + 50, button="left", buttons=1, clickCount=1)
    browser.settle()
    assert browser.each(CURVES, "e.data[0].x") == [list(range(100_001 - 5, 100_001 + 6))]
    browser.click(f"{CURVES} [data-title=Autoscale]")
    assert browser.each(CURVES, "e.data[0].x") == [frames]


def test_a_thousand_jobs_can_be_sorted_filtered_and_drawn(browser, show):
    noise = np.random.default_rng(0).normal(0, 0.1, 3000)
    jobs = [
        made_up(
            f"job{n}", noise + 5 + n / 20, reference=f"s{n // 10}", bitrate=1e4 * (n + 1), codec="xy"[n % 2]
        )
        for n in range(1000)
    ]
    jobs[500].result.scores["psnr"] = np.nan
    assert show(jobs) < 15e6
    assert browser.each(CURVES, "e.data.map(trace => trace.name)") == [["job0", "job1", "job2", "job3"]]
    for ends in (["job0", "job999", "job500"], ["job999", "job0", "job500"]):
        browser.click("#encodes th:nth-child(5)")
        names = browser.each(NAMES)
        assert [names[0], *names[-2:]] == ends
    browser.value("e = document.querySelector('[type=search]'); e.value = 'JOB99 y s99'; e.oninput()")
    assert browser.each(NAMES) == ["job999", "job997", "job995", "job993", "job991"]
    browser.click("[data-draws='999']")
    browser.click("[data-draws='0']")
    assert browser.each("#curve-legend bdi") == ["job1", "job2", "job3", "job999"]
    assert browser.each("#thinned", "e.hidden") == [False]
    browser.value("e = document.getElementById('rate-source'); e.selectedIndex = 7; e.onchange()")
    assert browser.each("#rate-charts .plot", "e.data[1].x") == [[710, 730, 750, 770, 790]]


def test_an_event_is_a_band_over_its_frames(browser, show):
    clip = make_clip(40, 176, 144)
    show(fg.diagnose(clip, clip[:20] + [clip[19]] * 6 + clip[26:], fps=25))
    assert browser.each("#curve-legend .band") == ["freeze"]
    area, band = (
        browser.each(f"{CURVES} {part}", "e.getBoundingClientRect().toJSON()")[0]
        for part in (".nsewdrag", ".shapelayer path")
    )
    edges = [40 * (band[side] - area["left"]) / area["width"] for side in ("left", "right")]
    assert edges == pytest.approx([20, 26], abs=0.1)


def test_users_text_stays_text(browser, show):
    jobs = [
        made_up(
            f"{n}{AWKWARD}", [30 + n] * 3, reference=AWKWARD, bitrate=1e5 * n, notes=[AWKWARD], codec=codec
        )
        for n, codec in enumerate([AWKWARD, "plain"] * 2, 1)
    ]
    jobs[0].columns[AWKWARD] = AWKWARD
    show([*jobs, SavedResult(AWKWARD, "", "", error=AWKWARD)], title=AWKWARD)
    assert browser.each("main img, main script, main b") == []
    for selector in ("h1", "#failed td", "#encodes th", "#encodes td", "#rate-legend bdi"):
        assert AWKWARD in browser.each(selector)
    assert f"1{AWKWARD}" in hover_text(browser, "#curve-charts .plot", "{xval: 1}")
    assert f"1{AWKWARD}" in hover_text(browser, "#rate-charts .plot", "[{curveNumber: 1, pointNumber: 0}]")


def test_an_evaluation_draws_each_group(browser, show):
    metric = AWKWARD.replace(" ", "")
    rows = [
        {"name": f"{n}{AWKWARD}", metric: n + n % 3, "mos": 1 + n / 4, "kind": AWKWARD if n < 5 else "other"}
        for n in range(12)
    ]
    show(fg.evaluate(rows, metrics=[metric], mapping="linear", by="kind"))
    assert len(browser.each(".plot .point")) == 12
    assert browser.each(".plot .xtitle") == [metric]
    assert f"0{AWKWARD} ({AWKWARD}){metric} 0" in hover_text(
        browser, ".plot", "[{curveNumber: 0, pointNumber: 0}]"
    )
    browser.value("e = document.getElementById('group'); e.selectedIndex = 1; e.onchange()")
    assert len(browser.each(".plot .point")) == 5
    assert len(browser.each(".plot path.js-line")) == 1
    assert browser.each("main img, main script, main b") == []
