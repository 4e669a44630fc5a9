"""Made-up scores in the layouts that rated databases and other tools use."""

import json

import numpy as np
import pytest
from scipy import optimize

import framegauge as fg
from framegauge.results.metric_columns import metric_key
from tests.support.cli import run_cli
from tests.support.panels import write

NAMES, MOS, VMAF = list("abcde"), [1, 2, 3, 4, 4.5], [20, 42, 55, 81, 90]
SCORES = {"name": NAMES, "vmaf": VMAF}


def pairs(table, **options):
    points = fg.evaluate(table, mapping="linear", **options).points
    return sorted(zip(next(iter(points.scores.values())).tolist(), points.mos.tolist(), strict=True))


EXPECTED = list(zip(VMAF, MOS, strict=True))


@pytest.mark.parametrize(
    ("heading", "key"),
    [
        ("PSNR-Y", "psnr_y"), ("Y psnr", "psnr_y"), ("PSNR (Y)", "psnr_y"), ("psnrY", "psnr_y"),
        ("psnr_cb", "psnr_u"), ("VMAF_Y", "vmaf_y"), ("VMAF-NEG", "vmaf_neg"), ("msssim_score", "ms_ssim"),
        ("PSNR (dB)", "psnr"), ("v_ssim", "v_ssim"), ("vmaf_std", None), ("mos", None), ("y", None),
        ("float_ssim_db", "float_ssim_db"), ("Float MS-SSIM (dB)", "float_ms_ssim_db"),
    ],
)  # fmt: skip
def test_a_metric_is_known_under_its_usual_headings(heading, key):
    assert metric_key(heading) == key


@pytest.mark.parametrize(
    ("column", "asked"),
    [("float_ssim_db", "float_ssim"), ("float_ssim", "float_ssim_db"), ("ssim", "ssim_db")],
)
def test_ssim_and_its_decibels_do_not_stand_in_for_each_other(column, asked):
    table = {"name": NAMES, "mos": MOS, column: VMAF}
    assert list(fg.evaluate(table, mapping="linear").metrics) == [column]
    with pytest.raises(fg.FramegaugeError, match=asked):
        fg.evaluate(table, metrics=asked, mapping="linear")


def test_every_metric_is_judged_and_other_scores_are_named():
    table = SCORES | {"mos": MOS, "psnr_y": VMAF, "vmaf_neg": VMAF, "mine": np.sqrt(VMAF)}
    result = fg.evaluate(table, mapping="linear")
    assert list(result.metrics) == ["psnr_y", "vmaf", "vmaf_neg"]
    assert "these columns were not judged: mine; -m chooses the metrics" in result.notes


@pytest.mark.parametrize(
    ("scores", "rated", "on"),
    [
        ({}, {"videoName": NAMES}, None),
        ({"name": [f"out/{n}.mkv" for n in NAMES]}, {"clip": [f"{n.upper()}.yuv" for n in NAMES]}, None),
        ({"id": [5, 4, 3, 2, 1]}, {"id": [1, 2, 3, 4, 5], "title": NAMES}, None),
        (
            {"name": [11, 12, 13, 14, 15]},
            {"flickr_id": ["11.mp4", "12.mp4", "13.mp4", "14.mp4", "15.mp4"]},
            None,
        ),
        ({"src": list("xxyyz"), "qp": [1, 2, 1, 2, 1]}, {"SRC": list("xxyyz"), "QP": [1, 2, 1, 2, 1]}, None),
        (
            {"src": list("xxyyz"), "qp": [1, 2, 1, 2, 1]},
            {"pvs": ["x/1", "x/2", "y/1", "y/2", "z/1"]},
            "src,qp",
        ),
        ({"number": range(5)}, {"code": np.arange(5.0)}, "number=code"),
        ({}, {"shown": NAMES, "before": NAMES[::-1]}, "shown"),
    ],
)
def test_ratings_are_joined_on_the_columns_that_agree(scores, rated, on):
    rated = {title: list(cells)[::-1] for title, cells in (rated | {"MOS": MOS}).items()}
    assert pairs(SCORES | scores, ratings=rated, on=on) == EXPECTED


@pytest.mark.parametrize(
    ("rated", "message"),
    [
        ({"shown": NAMES, "before": NAMES[::-1]}, "more than one way: choose --on name=shown"),
        ({"video": list("aabcd")}, "'a' has several rows"),
        ({"video": list("vwxyz"), "size": VMAF}, "--on FIRST=SECOND"),
    ],
)
def test_a_doubtful_join_is_refused(rated, message):
    with pytest.raises(fg.InputError, match=message):
        fg.evaluate(SCORES, ratings=rated | {"mos": MOS})


def test_a_mark_for_no_score():
    assert pairs({"vmaf": [*VMAF, 50], "mos": [*MOS, -1]}, missing=-1) == EXPECTED


LOGS = {
    "json": lambda v: json.dumps({"frames": [], "pooled_metrics": {"vmaf": {"min": 1, "mean": v}}}),
    "old.json": lambda v: json.dumps(
        {"frames": [{"frameNum": n, "metrics": {"vmaf": v + n}} for n in (-1, 1)]}
    ),
    "xml": lambda v: (
        f'<VMAF version="3"><pooled_metrics><metric name="vmaf" mean="{v}"/></pooled_metrics></VMAF>'
    ),
    "csv": lambda v: f"Frame,vmaf,\n0,{v - 1},\n1,{v + 1},",
}
SUREAL = {
    "data set": [{"path": f"d/{n}.yuv", "os": [m - 0.5, m + 0.5]} for n, m in zip(NAMES, MOS, strict=True)],
    "output": {
        str(m): {"dis_video_name": f"{n}.yuv", "models": {"MLE": {"quality_score": m}}}
        for n, m in zip(NAMES, MOS, strict=True)
    },
}


@pytest.mark.parametrize("form", LOGS)
@pytest.mark.parametrize("kind", SUREAL)
def test_logs_of_libvmaf_against_files_of_sureal(tmp_path, form, kind):
    suffix = form.rpartition(".")[2]
    logs = [write(tmp_path, LOGS[form](v) + "\n", f"{n}.{suffix}") for n, v in zip(NAMES, VMAF, strict=True)]
    rated = write(tmp_path, json.dumps({"dis_videos": SUREAL[kind]}) + "\n", "rated.json")
    assert pairs(logs, ratings=rated) == EXPECTED


def test_scenes_of_a_pair_comparison_are_judged_apart():
    duels = [("a", "b", 7), ("b", "a", 3), ("b", "c", 8), ("c", "b", 2)]
    votes = [{"scene": s, "winner": w, "loser": x, "count": n} for s in ("sea", "sky") for w, x, n in duels]
    scores = {"scene": ["sea"] * 3 + ["sky"] * 3, "codec": list("abcabc"), "psnr": [33, 32, 31, 43, 42, 41]}
    result = fg.evaluate(scores, ratings=fg.ratings(votes, resamples=100), on="scene,codec", mapping="linear")
    assert [group.metrics["psnr"].srocc for group in result.groups.values()] == pytest.approx([1, 1])
    assert any("pool unrelated scales" in note for note in result.notes)


def sheikh(x, b1, b2, b3, b4, b5):
    return b1 * (0.5 - 1 / (1 + np.exp(b2 * (x - b3)))) + b4 * x + b5


@pytest.mark.parametrize("truth", [(2, 0.8, 33, 0.06, 1), (-2, 0.5, 30, -0.05, 5), (-1, 0.3, 35, 0.2, -3)])
def test_the_five_parameter_logistic_is_as_good_as_a_fit_that_starts_at_the_truth(tmp_path, truth):
    random = np.random.default_rng(3)
    x = random.uniform(20, 45, 120)
    table = {"psnr": x, "mos": sheikh(x, *truth) + random.normal(0, 0.03, x.size)}
    best = sheikh(x, *optimize.curve_fit(sheikh, x, table["mos"], truth)[0])
    result = fg.evaluate(table, mapping="logistic5")
    result.mapping.save(tmp_path / "mapping.json")
    np.testing.assert_allclose(
        fg.load_mapping(tmp_path / "mapping.json").apply(table)["psnr"], best, atol=1e-3
    )


def test_the_five_parameter_logistic_stays_monotonic():
    x = np.linspace(0, 1, 60)
    table = {"ssim": x, "mos": 3 + sheikh(x, 3, 30, 0.5, -1.5, 0)}
    five, four = (fg.evaluate(table, mapping=form).metrics["ssim"] for form in ("logistic5", "logistic"))
    assert np.diff(five.curve(np.linspace(0, 1, 999))).min() > -1e-9
    assert five.rmse <= four.rmse + 1e-12


def test_many_metrics_get_one_compact_table(tmp_path, capsys):
    random = np.random.default_rng(0)
    mos = random.uniform(1, 5, 200)
    noisy = mos + random.normal(0, 1.5, 200)
    columns = np.column_stack(
        [mos, noisy, noisy, mos + random.normal(0, 0.1, 200), mos + random.normal(0, 0.6, 200)]
    )
    path = write(
        tmp_path, " ".join(["mos,psnr,ssim,vmaf,vif", *(",".join(map(str, row)) for row in columns)])
    )
    lines = [
        line.split() for line in run_cli(capsys, "evaluate", path, "--mapping", "linear").out.splitlines()
    ]
    assert [(line[1], "".join(line[3:])) for line in lines if line and line[0].isdigit()] == [
        ("vmaf", "+++"), ("vif", "-++"), ("psnr", "--."), ("ssim", "--."),
    ]  # fmt: skip
    assert run_cli(capsys, "evaluate", path, "--mapping", "linear", "--differences").out.count(" yes") == 5
    assert "outlier ratio" in run_cli(capsys, "evaluate", path, "--mapping", "linear", "--csv", "-").err
