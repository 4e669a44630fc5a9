"""`--preset aom-ctc`, and its metric `aom_psnr`."""

import math
import pickle

import numpy as np
import pytest

import framegauge as fg
from framegauge import reference
from framegauge.metrics.presets import AOM_CTC
from framegauge.metrics.selection import choose_metrics
from tests.support.aom_clips import enlarged_carphone
from tests.support.cli import run_cli
from tests.support.clips import CARPHONE, decode, push_all
from tests.support.ladder import in_ladder_folder  # noqa: F401 - a fixture
from tests.support.libvmaf import libvmaf
from tests.support.media import write_y4m

PLANES = {"y": "y", "u": "cb", "v": "cr"}
NAMES = ["aom_psnr", "float_ssim", "float_ms_ssim", "psnr_hvs", "ciede2000", "vmaf", "vmaf_neg", "cambi"]


@pytest.fixture(scope="module")
def clips():
    return enlarged_carphone(bit_depth=10)


def test_every_figure_is_libvmafs(clips):
    in_decibels = {"enable_db": True, "clip_db": True}
    features = [
        {"name": "psnr", "reduced_hbd_peak": True, "enable_apsnr": True, "min_sse": 0.5},
        {"name": "float_ssim", "scale": 1, **in_decibels},
        {"name": "float_ms_ssim", **in_decibels},
        *({"name": name} for name in ("psnr_hvs", "ciede", "cambi")),
    ]
    models = [{"version": "vmaf_v0.6.1", "name": "vmaf"}, {"version": "vmaf_v0.6.1neg", "name": "vmaf_neg"}]
    log = libvmaf(*clips, models=models, features=features, bit_depth=10)
    psnr = {ours: log[f"psnr_{theirs}"].mean() for ours, theirs in PLANES.items()}
    apsnr = {ours: log.aggregate[f"apsnr_{theirs}"] for ours, theirs in PLANES.items()}
    error = sum(weight * 10 ** (-value / 10) for weight, value in zip((4, 1, 1), apsnr.values(), strict=True))
    expected = {
        **{f"aom_psnr_{plane}": (value, 1e-5) for plane, value in psnr.items()},
        **{f"aom_apsnr_{plane}": (value, 1e-5) for plane, value in apsnr.items()},
        "aom_psnr": ((14 * psnr["y"] + psnr["u"] + psnr["v"]) / 16, 1e-5),
        "aom_apsnr": (-10 * math.log10(error / 6), 1e-5),
        **{f"{name}_db": (log[name].mean(), 1e-3) for name in ("float_ssim", "float_ms_ssim")},
        **{name: (log[name].mean(), 1e-4) for name in ("psnr_hvs", "ciede2000", "cambi")},
        **{name: (log[name].mean(), 0.01) for name in ("vmaf", "vmaf_neg")},
    }
    result = push_all(*clips, None, preset="aom-ctc", bit_depth=10)
    assert (list(result.metrics), result.notes) == (NAMES, [])
    assert {key: result.scores[key] for key in AOM_CTC.figures} == {
        key: pytest.approx(value, abs=limit) for key, (value, limit) in expected.items()
    }


@pytest.mark.parametrize(("shape", "weights"), [((8, 8), (14, 4)), ((16, 8), (8, 8)), ((16, 16), (4, 4))])
@pytest.mark.parametrize("depth", [8, 10, 16])
def test_the_peak_and_the_weights(shape, weights, depth):
    def frame(luma, chroma):
        levels = zip(((16, 16), shape, shape), (luma, chroma, chroma), strict=True)
        return tuple(np.full(size, level << depth - 8, f"u{1 + (depth > 8)}") for size, level in levels)

    clips = [frame(100, 100)], [frame(101, 110)]
    scores, luma = push_all(*clips, "aom_psnr", bit_depth=depth).scores, 20 * math.log10(255)
    assert (scores["aom_psnr_y"], scores["aom_apsnr_v"]) == pytest.approx((luma, luma - 20))
    assert scores["aom_psnr"] == pytest.approx(luma - 40 / (weights[0] + 2))
    assert scores["aom_apsnr"] == pytest.approx(luma - 10 * math.log10((weights[1] + 200) / (weights[1] + 2)))
    assert scores == pytest.approx(reference.aom_psnr(*clips, bit_depth=depth))


def test_grey_video_and_a_layout_without_weights():
    luma, chroma = np.zeros((16, 16), np.uint8), np.zeros((16, 4), np.uint8)
    grey = push_all([luma], [luma + 1], "aom_psnr").scores
    assert grey == pytest.approx(
        dict.fromkeys(("aom_psnr", "aom_psnr_y", "aom_apsnr", "aom_apsnr_y"), 48.130804)
    )
    odd = push_all([(luma, chroma, chroma)], [(luma + 1, chroma, chroma)], "aom_psnr")
    assert np.isnan([odd.scores["aom_psnr"], odd.scores["aom_apsnr"]]).all()
    assert odd.scores["aom_psnr_u"] == 100
    assert odd.notes == ["aom_psnr gives only each plane's figures: AOM has no weights for 4:1:1"]


def test_psnr_keeps_its_own_peak_beside_the_preset(clips):
    scorer = fg.Scorer("psnr", preset="AOM_CTC", bit_depth=10)
    scorer.push(clips[0][0], clips[1][0])
    values = pickle.loads(pickle.dumps(scorer)).push(clips[0][1], clips[1][1])
    assert values["psnr_y"] - values["aom_psnr_y"] == pytest.approx(20 * math.log10(1023 / 1020))


def test_metrics_add_to_the_preset_and_cannot_change_it():
    choices = choose_metrics("vmaf,float_ssim:as=shrunk,psnr", "aom-ctc")
    assert [choice.name for choice in choices] == [*NAMES, "shrunk", "psnr"]
    for names in ("float_ssim", "vmaf:model=4k"):
        with pytest.raises(fg.UsageError, match=r"the preset aom-ctc has its own options for .*:as="):
            choose_metrics(names, "aom-ctc")
    with pytest.raises(fg.UsageError, match="unknown preset 'jvet': use one of aom-ctc"):
        fg.Scorer(preset="jvet")
    with pytest.raises(fg.UsageError, match="aom-ctc needs the full reference"):
        fg.score(fg.extract(CARPHONE[0], "r.fgrr", frames=31), CARPHONE[1], preset="aom-ctc")


def test_a_metric_that_the_pictures_are_too_small_for_is_left_out_unless_it_is_named(capsys):
    score = ("score", *CARPHONE, "--frames", 2, "--preset", "aom-ctc")
    run = run_cli(capsys, *score, "--require", "float_ssim_db>3", "--log-format", "vmaf-json")
    assert run.status == 0
    assert [line.partition(" was left out")[0] for line in run.err.splitlines()] == [
        "note: float_ms_ssim",
        "note: cambi",
    ]
    assert run.json["aggregate_metrics"]["apsnr_cb"] == run.json["aggregate_metrics"]["aom_apsnr_u"]
    assert "cambi needs a side" in run_cli(capsys, *score, "-m", "cambi").err


def test_libvmafs_names_are_not_given_to_the_other_peak(capsys, clips, folder):
    for name, clip in zip("rd", clips, strict=True):
        write_y4m(folder / f"{name}.y4m", clip[:1], "F25:1 C420p10")
    log = run_cli(capsys, "score", "r.y4m", "d.y4m", "-m", "aom_psnr", "--log-format", "vmaf-json").json
    assert all(name.startswith("aom_") for name in (*log["pooled_metrics"], *log["aggregate_metrics"]))


def test_bdrate_compares_every_figure_of_a_batch(capsys, folder):
    source = [tuple(np.tile(plane, (2, 2)) for plane in decode(CARPHONE[0], 1)[0])]
    write_y4m(folder / "source.y4m", source)
    rows = ["reference,distorted,codec,kbps"]
    for step in (4, 16):
        write_y4m(folder / f"{step}.y4m", [tuple(plane // step * step for plane in source[0])])
        rows += [f"source.y4m,{step}.y4m,{codec},{size // step}" for codec, size in (("a", 1600), ("b", 800))]
    (folder / "jobs.csv").write_text("\n".join(rows))
    batch = ("batch", "jobs.csv", "-o", "out.jsonl", "--threads", 1, "--csv", "out.csv")
    assert run_cli(capsys, *batch, "--preset", "aom-ctc", "-m", "psnr").status == 0
    for path in ("out.jsonl", "out.csv"):
        deltas = fg.bdrate(path, rate="kbps").metrics
        assert list(deltas) == [*AOM_CTC.figures, "psnr"]
        rates = [deltas[key]["b"].bd_rate for key in AOM_CTC.figures if key != "cambi"]
        assert rates == pytest.approx([-50] * 14)
    assert fg.batch("jobs.csv", "out.jsonl", "psnr", preset="aom-ctc").scored == 0
    assert fg.batch("jobs.csv", "out.jsonl", "psnr", threads=1).scored == 4
