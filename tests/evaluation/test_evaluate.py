import pickle

import numpy as np
import pytest
from scipy import stats

import framegauge as fg
from framegauge.tables import read_table
from tests.support.cli import run_cli
from tests.support.panels import long_table, write


@pytest.fixture
def table():
    random = np.random.default_rng(1)
    mos = random.uniform(1, 5, 80)
    return {
        "mos": mos,
        "vmaf": 20 * mos + random.normal(0, 5, 80),
        "psnr": 25 + 4 * mos + random.normal(0, 4, 80),
    }


@pytest.mark.parametrize(
    ("metric", "srocc", "krocc", "unmapped", "mapped"),
    [
        ("psnr", 0.659365, 0.491752, 0.604757, 0.6810),
        ("ssim", 0.709661, 0.538449, 0.429422, 0.7457),
        ("vmaf", 0.850366, 0.686436, 0.834999, 0.8353),
    ],
)
def test_avt_figures(data, metric, srocc, krocc, unmapped, mapped):
    rows = read_table(data / "ratings/avt-vqdb-uhd-1.csv").records()[:180]
    linear, logistic = (
        fg.evaluate(rows, metrics=metric, mapping=form).metrics[metric] for form in ("linear", "logistic")
    )
    assert (linear.srocc, linear.krocc, linear.plcc) == pytest.approx((srocc, krocc, unmapped), abs=1e-6)
    assert mapped - 5e-5 < logistic.plcc < mapped + 1e-3


def test_figures_agree_with_scipy(table):
    x, y = table["psnr"].round(), table["mos"].round(1)
    line = stats.linregress(x, y)
    errors = np.abs(line.intercept + line.slope * x - y)
    columns = {"psnr": x, "mos": y, "std": np.full(80, 0.6), "ci": np.full(80, 0.3)}
    item = fg.evaluate(columns, mapping="linear").metrics["psnr"]
    assert (item.plcc, item.srocc, item.krocc, item.rmse, item.outlier_ratio) == pytest.approx(
        (
            line.rvalue,
            stats.spearmanr(x, y)[0],
            stats.kendalltau(x, y)[0],
            np.sqrt(np.mean(errors**2)),
            np.mean(errors > 1.2),
        )
    )
    assert fg.evaluate(columns, mapping="linear", ci="ci").metrics["psnr"].outlier_ratio == np.mean(
        errors > 0.3
    )


@pytest.mark.parametrize("form", ["linear", "cubic", "logistic"])
def test_a_metric_where_lower_is_better_is_judged_alike(table, form):
    result = fg.evaluate(table | {"loss": -table["vmaf"]}, metrics="vmaf,loss,psnr", mapping=form)
    rising, falling = result.metrics["vmaf"], result.metrics["loss"]
    assert (rising.direction, falling.direction) == ("rising", "falling")
    for name in ("plcc", "srocc", "krocc", "rmse"):
        assert getattr(falling, name) == pytest.approx(getattr(rising, name))
    assert [(d.first, d.second, d.significant) for d in result.differences] == [
        ("vmaf", "loss", False), ("vmaf", "psnr", True), ("loss", "psnr", True),
    ]  # fmt: skip


def test_groups_are_judged_by_themselves(table):
    kinds = np.array(["blur"] * 40 + ["loss"] * 38 + ["rare"] * 2)
    table["psnr"] = np.where(kinds == "loss", 44 - table["psnr"] / 5, table["psnr"])
    result = fg.evaluate(table | {"kind": kinds}, by="Kind", mapping="cubic")
    alone = fg.evaluate({key: values[:40] for key, values in table.items()}, mapping="cubic")
    assert result.groups["blur"].metrics["vmaf"].plcc == alone.metrics["vmaf"].plcc
    assert result.groups["loss"].metrics["psnr"].srocc < 0 > result.groups["loss"].metrics["psnr"].plcc
    assert np.isnan(result.groups["rare"].metrics["vmaf"].plcc)
    assert [note.split(":")[0] for note in result.notes[1:]] == ["group loss", "group rare"]


def test_gaps_and_constant_metrics_cost_only_their_own_figures(table):
    table["psnr"][:5] = table["mos"][-1] = np.nan
    result = fg.evaluate(table | {"ssim": np.ones(80)}, mapping="linear")
    assert {key: item.count for key, item in result.metrics.items()} == {"psnr": 74, "ssim": 79, "vmaf": 79}
    assert [difference.count for difference in result.differences] == [74]
    assert "ssim: no correlation, because the metric is constant" in result.notes
    assert "left out for having no viewers' score: row 80" in result.notes
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_ratings_are_matched_by_name():
    rated = fg.ratings(long_table([[1, 2], [3, 3], [4, 5], [2, 2]]))
    scores = {
        "id": [1, 2, 3, 4],
        "distorted": ["a/v2.mp4", r"b\v0.mp4", "v1.mp4", "new.mp4"],
        "psnr": [45, 15, 30, 9],
    }
    result = fg.evaluate(scores, ratings=rated, mapping="linear")
    assert result.points.mos.tolist() == [4.5, 1.5, 3]
    assert result.metrics["psnr"].outlier_ratio == 0
    with pytest.raises(fg.InputError, match="no stimulus"):
        fg.evaluate({"distorted": ["a/v0.mp4", "b/v0.mp4"], "psnr": [1, 2]}, ratings=rated)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("mos,psnr 1,20 2,30 3,40", "", "needs 5 rows or more"),
        ("mos,psnr 3,20 3,30 3,40", "", "the viewers' score is constant"),
        ("mos,psnr 1,20 2,oops", "", "row 3, column 'psnr'"),
        ("mos,psnr 1,20", "-m vmaf", "no column 'vmaf'"),
        ("grade,psnr 1,20", "", "no column 'mos'"),
        ("mos,mine 1,20", "", "with -m"),
        ("mos,psnr,ci 1,20,-1", "", "cannot be negative"),
        ("mos,psnr 1,20", "--mapping quartic", "linear, cubic, logistic"),
        ("mos,psnr 1,20", "--apply m.json --by codec", "does not take --by"),
    ],
)
def test_bad_input_gets_its_cause(tmp_path, capsys, text, flags, message):
    outcome = run_cli(capsys, "evaluate", write(tmp_path, text), *flags.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_command_writes_json_and_a_table(tmp_path, capsys):
    path = write(tmp_path, "MOS,PSNR,mine 1,20,9 2,30,7 3,40,8 4,50,2 5,60,1 Total,200,27")
    arguments = ("evaluate", path, "--mos", "mos", "-m", "psnr,mine", "--mapping", "Linear")
    stored = run_cli(capsys, *arguments, "--json", "-").json
    assert (stored["schema"], stored["metrics"]["psnr"]["outlier_ratio"]) == ("framegauge.evaluation", None)
    assert stored["metrics"]["mine"]["srocc"] == pytest.approx(0.9)
    assert run_cli(capsys, *arguments).out.splitlines()[3].split()[:3] == ["psnr", "5", "1.000"]
