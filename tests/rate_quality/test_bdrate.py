import pickle
import warnings

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write

RATES, SCORES = np.array([1e5, 2e5, 4e5, 8e5]), np.array([30, 33, 35, 36])


def encodes(codec, rates=RATES, scores=SCORES, source="a", metric="psnr"):
    return [
        {"reference": source, "codec": codec, "bitrate": r, metric: s}
        for r, s in zip(rates, scores, strict=True)
    ]


@pytest.mark.parametrize(("metric", "sign"), [("psnr", 1), ("vqm", -1), ("my_loss", -1)])
def test_agrees_with_the_bjontegaard_package(monkeypatch, metric, sign):
    # Looking for an unknown key would import every metric.
    monkeypatch.setattr("framegauge.metrics.registry.metric_names", lambda: ["psnr", "vqm"])
    with warnings.catch_warnings(action="ignore"):
        import bjontegaard

    random = np.random.default_rng(1)
    rows, expected = [], []
    options = {"method": "pchip", "require_matching_points": False, "min_overlap": 0}
    for source in range(10):
        curves = [
            (1e5 * np.cumprod(random.uniform(1.4, 2.5, n)), 30 + np.cumsum(random.uniform(1, 3, n)))
            for n in random.integers(4, 8, 2)
        ]
        for codec, (rates, scores) in zip(("old", "new"), curves, strict=True):
            rows += encodes(codec, rates, sign * scores, source, metric)
        # The package takes only rising curves.
        rate, quality = (
            f(*curves[0], *curves[1], **options) for f in (bjontegaard.bd_rate, bjontegaard.bd_psnr)
        )
        expected.append([rate, sign * quality])
    shuffled = [rows[place] for place in random.permutation(len(rows))]
    mean = fg.bdrate(shuffled, anchor="OLD", metrics=metric).metrics[metric]["new"]
    ours = [(mean.sources[str(n)].bd_rate, mean.sources[str(n)].bd_quality) for n in range(10)]
    np.testing.assert_allclose(ours, expected, rtol=1e-9)
    assert (mean.bd_rate, mean.bd_quality) == pytest.approx(np.mean(expected, axis=0))


@pytest.mark.parametrize(
    ("rates", "scores", "problem"),
    [
        (RATES, [30, 34, 33, 36], "not monotonic: row 15 has more bits than row 14"),
        (RATES, [30, 33, 36, 36], "not monotonic"),
        (RATES, SCORES[::-1], "not monotonic"),
        ([1e5, 1e5, 4e5], [30, 31, 35], "two encodes at one bit rate"),
        (RATES * 10, SCORES + 10, "do not overlap in quality or bit rate"),
        ([1e5], [30], "only one encode"),
        ([], [], "new has no encodes"),
    ],
)
def test_a_bad_curve_gets_a_message_and_leaves_the_mean(rates, scores, problem):
    rows = (
        encodes("old")
        + encodes("new", RATES * 0.8)
        + encodes("old", source="b")
        + encodes("new", rates, scores, "b")
    )
    result = fg.bdrate(rows)
    mean = result.metrics["psnr"]["new"]
    assert problem in mean.sources["b"].problem
    assert np.isnan([mean.sources["b"].bd_rate, mean.sources["b"].bd_quality]).all()
    assert mean.bd_rate == pytest.approx(-20)
    assert "psnr, new: the mean BD-rate is of 1 of the 2 sources" in result.notes


def test_each_figure_needs_overlap_on_its_own_axis_only():
    delta = fg.bdrate(encodes("old") + encodes("new", RATES / 10)).metrics["psnr"]["new"].sources["a"]
    assert delta.bd_rate == pytest.approx(-90)
    assert np.isnan(delta.bd_quality)


def test_a_slim_overlap_is_noted():
    assert "under half" in fg.bdrate(encodes("old") + encodes("new", scores=SCORES + 4)).notes[0]


def test_curves_are_kept_for_drawing():
    result = pickle.loads(pickle.dumps(fg.bdrate(encodes("old")[::-1] + encodes("new"))))
    np.testing.assert_allclose(result.curves[0].interpolated(4), (RATES, SCORES))


def test_command_reads_units_and_groups_of_columns(tmp_path, capsys):
    path = write(tmp_path, "codec,preset,kbps,vmaf x,slow,100,60 x,slow,1000,90 x,fast,150,60 x,fast,1.5M,90")
    arguments = ("bdrate", path, "--by", "codec,preset", "--anchor", "x/slow", "-m", "vmaf")
    stored = run_cli(capsys, *arguments, "--json", "-").json
    assert stored["schema"] == "framegauge.bdrate"
    assert stored["metrics"]["vmaf"]["x/fast"]["bd_rate"] == pytest.approx(50)
    assert "+50.00 %" in run_cli(capsys, *arguments).out


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        ("x,1,30 x,2,31 y,3,40 y,4,41", "", "do not overlap"),
        ("x,1,30 y,2,31", "--anchor z", "not one of x, y"),
        ("x,1,30 x,2,31", "", "nothing to compare"),
        ("x,0,30 y,2,31", "", "row 2, column 'bitrate'"),
        ("x,,30 y,,31", "", "has both"),
    ],
)
def test_bad_input_gets_its_cause(tmp_path, capsys, rows, flags, message):
    outcome = run_cli(capsys, "bdrate", write(tmp_path, f"codec,bitrate,psnr {rows}"), *flags.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_sources_with_one_problem_share_a_note():
    rows = encodes("new") + [row for source in "abcd" for row in encodes("old", source=source)]
    result = fg.bdrate(rows, anchor="old")
    assert [note for note in result.notes if "no encodes" in note] == [
        "psnr, new, b, c, d: new has no encodes"
    ]


def test_mixed_sizes_point_to_the_flag_that_parts_them(tmp_path, capsys):
    rows = [
        f"{codec},{point}" for codec in "xy" for point in ("360,1,30", "360,3,33", "720,2,29", "720,4,36")
    ]
    path = write(tmp_path, " ".join(["codec,height,mbps,psnr", *rows]))
    assert "--source" in run_cli(capsys, "bdrate", path).err
    assert run_cli(capsys, "bdrate", path, "--source", "height").status == 0
