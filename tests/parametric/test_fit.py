import json
import pickle
from itertools import product
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

import framegauge as fg
from bench.experiments import scaled_model
from framegauge.parametric.presets import SCALED

SAMPLE = Path(__file__).parents[1] / "samples" / "model-v1.json"
SADS = (0.8, 1.5, 3.2, 3.7, 5.5, 8.0)


def simulate(model, noise=0.0, **levels):
    """Every combination of the levels, scored by `model` and by viewers who scatter."""
    table = dict(zip(levels, map(np.array, zip(*product(*levels.values()), strict=True)), strict=True))
    mos = fg.predict(model=model, **table).mos
    return table | {"mos": np.clip(mos + np.random.default_rng(1).normal(0, noise, len(mos)), 1, 5)}


def paper_table(model="joskowicz", noise=0.0, **levels):
    usual = {
        "bitrate": np.geomspace(25e3, 3e6, 7),
        "fps": (6.25, 12.5, 25),
        "display": ("cif", "vga"),
        "sad": SADS,
    }
    return simulate(model, noise, **usual | levels)


def spec(name, coefficients):
    return ":".join([name, *(f"{key}={value}" for key, value in coefficients.items())])


TRUTHS = {
    "joskowicz": {"c1": 0.06, "c2": 1.0, "c3": 0.25, "c6": 1.3, "k1": -0.003, "k2": 0.025, "k3": 0.2},
    "ries": {"a": 2.2, "b": 0.3, "c": -0.03, "d": 0.02, "e": -3},
    "khan": {"a1": 2.8, "a2": 0.03, "a3": 0.9},
    "ou": {"c": 3.0, "c6": 1.4},
    "g1070": {"v1": 3, "v2": 0.02, "v3": 3.8, "v4": 120, "v5": 1.5, "v6": 1.2},
}


@pytest.mark.parametrize("name", TRUTHS)
def test_known_coefficients_are_recovered_from_noisy_scores(name):
    table = paper_table(spec(name, TRUTHS[name]), noise=0.03)
    fitted = fg.fit(table, model=name).best
    found = {key: fitted.model.coefficients[key] for key in TRUTHS[name]}
    assert found == pytest.approx(TRUTHS[name], rel=0.15)
    assert fitted.held_out.rmse < 0.04


def test_exact_scores_are_fitted_exactly():
    fitted = fg.fit(paper_table(spec("joskowicz", TRUTHS["joskowicz"])), model="joskowicz").best
    assert fitted.held_out.rmse < 1e-3


def test_scaled_is_recovered_with_a_codec_and_a_display_of_the_users():
    truth = {
        "base": 0.3,
        "top": 3.9,
        "steepness": 1.2,
        "ti_power": 0.9,
        "size_curve": 3.0,
        "codec_hevc": -0.8,
    }
    levels = {"bitrate": np.geomspace(2e5, 2e7, 6), "fps": (30, 60), "size": ("360p", "720p", "1080p")}
    table = simulate(
        spec("scaled", truth), 0.02, **levels, display=["1080p"], ti=(5, 12, 25), codec=("h264", "hevc")
    )
    del table["display"]
    table["codec"] = np.where(table["codec"] == "hevc", "SVT-AV1", "x264")
    truth["codec_av1"] = truth.pop("codec_hevc")
    fit = fg.fit(table, model="scaled", display="1080p")
    assert {key: fit.model.coefficients[key] for key in truth} == pytest.approx(truth, rel=0.1)
    prediction = fg.predict(model=fit, bitrate="2M", fps=60, size="720p", ti=10, codec="av1")
    assert (prediction.inputs["display"], prediction.notes) == ((1920, 1080), [])


def test_the_loss_term_is_recovered():
    levels = {"bitrate": np.geomspace(5e4, 2e6, 8), "fps": (2, 5, 15, 30), "loss": (0, 1, 4)}
    fit = fg.fit(simulate("g1070:set=1", 0.01, **levels), model="g1070")
    assert fg.predict(model=fit, bitrate="512k", fps=15, loss=2).mos == pytest.approx(2.769635, abs=0.02)
    assert fit.best.held_out is None
    assert "nothing could be held out" in fit.notes[0]


def test_held_out_figures_are_those_of_separate_fits():
    table = paper_table(noise=0.2, sad=(1.0, 1.5, 2.0), display=["vga"])
    predicted = np.empty(len(table["mos"]))
    for sad in (1.0, 1.5, 2.0):
        own = table["sad"] == sad
        others = fg.fit({name: column[~own] for name, column in table.items()}, model="khan")
        predicted[own] = fg.predict(
            model=others, bitrate=table["bitrate"][own], fps=table["fps"][own], sad=sad
        ).mos
    accuracy, errors = fg.fit(table, model="khan").best.held_out, predicted - table["mos"]
    assert accuracy.pearson == pytest.approx(np.corrcoef(predicted, table["mos"])[0, 1])
    assert accuracy.rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert accuracy.outside == np.mean(np.abs(errors) / table["mos"] > 0.15) > 0


def test_models_are_compared_and_the_best_is_saved(tmp_path):
    fit = fg.fit(paper_table(noise=0.05, sad=SADS[::2] + SADS[-1:]))
    assert list(fit.models) == ["joskowicz", "ries", "khan", "ou", "g1070"]
    assert fit.notes == ["left out: scaled needs a column for ti"]
    assert fit.model.name == "joskowicz"
    assert pickle.loads(pickle.dumps(fit)) == fit
    for fitted in (fit, *fit.models.values()):
        fitted.save(tmp_path / "model.json")
        assert fg.plan(model=tmp_path / "model.json", target=3, display="vga", sad=3).model == fitted.model


def test_each_class_has_its_own_coefficients():
    parts = {"Sport": "khan:a1=2:a2=0.02:a3=0.5", "News": "khan:a1=3:a2=0:a3=0.3"}
    rows = [
        {
            "class": name,
            "bitrate": rate,
            "fps": fps,
            "mos": fg.predict(model=model, bitrate=rate, fps=fps).mos,
        }
        for (name, model), rate, fps in product(parts.items(), ("200k", "500k", "1M", "2M"), (15, 25))
    ]
    fit = fg.fit(rows, model="khan")
    settings = {"model": fit, "bitrate": "1M", "fps": 25}
    assert fg.predict(**settings, content_class=["sport", "NEWS"]).mos == pytest.approx([3.5, 4], abs=1e-3)
    assert "for all content together" in fg.predict(**settings).notes[0]
    with pytest.raises(fg.UsageError, match="it has news, sport"):
        fg.predict(**settings, content_class="film")


def test_what_the_table_does_not_vary_keeps_its_default_and_gets_a_note():
    fit = fg.fit(paper_table(noise=0.05, fps=(29.97, 30), sad=SADS[:4]), model="joskowicz")
    assert [fit.model.coefficients[name] for name in ("k1", "k2", "k3")] == [-0.0015, 0.041, 0.12]
    assert "k1, k2, k3" in fit.best.notes[0]
    assert (
        "outside the fitted range"
        in fg.predict(model=fit, bitrate="1M", fps=15, display="vga", sad=2).notes[0]
    )


RATES = [1e5, 2e5, 4e5, 8e5, 1e6, 2e6, 3e6, 4e6]
SMALL = {"bitrate": RATES, "fps": [25] * 8, "mos": [1.5, 2, 2.6, 3.3, 3.5, 4.1, 4.4, 4.6]}


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Bit rate (kbit/s)", [rate / 1e3 for rate in RATES]),
        ("bitrate_Mbps", [rate / 1e6 for rate in RATES]),
        ("bitrate", [f"{rate / 1e6} Mbps".replace(".", ",") for rate in RATES]),
    ],
)
def test_bit_rates_may_carry_their_unit(heading, cells):
    table = {heading: cells, "Frame rate": SMALL["fps"], "MOS": SMALL["mos"]}
    assert fg.fit(table, model="khan").model == fg.fit(SMALL, model="khan").model


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({name: column[:5] for name, column in SMALL.items()}, "too few rows"),
        ({name: column[:4] * 5 for name, column in SMALL.items()}, "too few rows for khan: 4 different"),
        ({"mos": [3] * 8}, "the same MOS"),
        ({"bitrate": [1e6] * 8}, "different bit rates"),
        ({"bitrate": [1e6 + step for step in range(8)]}, "different bit rates"),
        ({"mos": SMALL["mos"][::-1]}, "fall as the bit rate rises"),
        ({"mos": [30, *SMALL["mos"][1:]]}, "row 1, column 'mos': '30' is not a MOS from 1 to 5"),
        ({"bitrate": [rate / 1e3 for rate in RATES]}, r"bitrate \(kbit/s\)"),
        ({"bitrate": [*RATES[:7], 400]}, "row 8, column 'bitrate': '400' is far below"),
        ({"fps": [25] * 7 + [0]}, "row 8, column 'fps': '0' must be above zero"),
        ({"size": ["vga"] * 7 + ["big"]}, "row 8, column 'size': 'big' is not a size"),
    ],
)
def test_tables_that_cannot_be_fitted(change, message):
    with pytest.raises(fg.InputError, match=message):
        fg.fit(SMALL | change, model="khan")


def test_a_model_that_was_asked_for_is_not_left_out():
    with pytest.raises(fg.InputError, match="joskowicz needs a column for"):
        fg.fit(SMALL, model="khan, JOSKOWICZ")


def test_the_stored_sample_opens():
    stored = json.loads(SAMPLE.read_text())
    prediction = fg.predict(model=SAMPLE, bitrate="1M", fps=20, sad=6)
    high = stored["classes"]["high"]
    assert prediction.mos == pytest.approx(1 + high["a1"] + 20 * high["a2"])
    assert prediction.model.to_dict().items() <= stored.items()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade"),
        ({"schema": "framegauge.score"}, "not a framegauge model file"),
        ({"model": "other"}, "damaged: the model 'other'"),
        ({"coefficients": {"a1": 1}}, "damaged: khan has no value"),
        ({"classes": {"low": {"a1": None}}}, "damaged: the coefficient a1"),
        ({"ranges": {"fps": [0, 25]}}, "damaged: 0 to 25"),
        ({"ranges": []}, "damaged"),
    ],
)
def test_a_damaged_or_foreign_file_is_refused(tmp_path, change, message):
    (tmp_path / "m.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(fg.InputError, match=message):
        fg.predict(model=tmp_path / "m.json", bitrate="1M", fps=20)


def test_scaled_predicts_viewers_of_unseen_content(data):
    by_test = scaled_model.accuracy_by_test(scaled_model.read_ratings(data))
    assert len(by_test) == 4
    assert fmean(accuracy.pearson for accuracy in by_test.values()) >= 0.91


def test_the_shipped_coefficients_are_those_of_a_fresh_fit(data):
    fitted = scaled_model.fit_scaled(scaled_model.read_ratings(data))
    assert fitted.held_out.pearson >= 0.91
    refitted = scaled_model.with_later_codecs(fitted.model, scaled_model.read_later_codecs(data))
    assert refitted.coefficients == pytest.approx(SCALED.coefficients, rel=2e-3)
    assert (refitted.ranges, refitted.codecs) == (SCALED.ranges, SCALED.codecs)


def test_a_row_of_averages_is_not_fitted():
    columns = paper_table(noise=0.1, display=("vga",))
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    rows = [{"content": f"clip {row['sad']}", **row} for row in rows]
    average = {"content": "Average", "bitrate": 8e5, "fps": 14.6, "display": "vga", "sad": 3.8, "mos": 3.1}
    result = fg.fit([*rows, average], model="khan")
    assert (result.rows, result.contents) == (len(rows), len(SADS))
    assert "summary rows are left out: Average" in result.notes
