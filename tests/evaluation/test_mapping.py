import json
from pathlib import Path

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write

SAMPLE = Path(__file__).parents[1] / "samples/mapping-v1.json"


def test_the_stored_sample_opens():
    predicted = fg.load_mapping(SAMPLE).apply(
        {"psnr": 35 + 3 * np.log(3), "ssim": 0.9, "vqm": 0.25, "other": 1}
    )
    assert predicted == pytest.approx({"psnr": 4, "ssim": 2.375, "vqm": 4})


@pytest.mark.parametrize("form", ["linear", "cubic", "logistic"])
def test_a_saved_mapping_gives_the_fitted_values(tmp_path, form):
    scores = np.linspace(20, 50, 20)
    mos = np.exp(scores / 30) + np.random.default_rng(1).normal(0, 0.1, 20)
    result = fg.evaluate({"psnr": scores, "mos": mos}, mapping=form)
    result.mapping.save(tmp_path / "m.json")
    loaded = fg.load_mapping(tmp_path / "m.json")
    assert loaded == result.mapping
    predicted = loaded.apply({"PSNR": scores})["PSNR"]
    assert np.sqrt(np.mean((predicted - mos) ** 2)) == pytest.approx(result.metrics["psnr"].rmse)
    assert loaded.apply({"psnr": 100})["psnr"] == predicted[-1]


def test_command_maps_later_scores(tmp_path, capsys):
    later = write(tmp_path, "id,vqm a,0.5 b,1.2 c,")
    stored = run_cli(capsys, "evaluate", later, "--apply", SAMPLE, "--json", "-").json
    assert [row["predicted"]["vqm"] for row in stored["rows"]] == [3, 1, None]
    assert [note.rpartition(" ")[2] for note in stored["notes"]] == ["ssim", "b", "c"]
    assert run_cli(capsys, "evaluate", later, "--apply", SAMPLE, "--csv", "-").out.startswith(
        "name,vqm,mos_from_vqm\na,0.5,3.0"
    )
    assert (
        "has none of those"
        in run_cli(capsys, "evaluate", write(tmp_path, "id,vif a,1"), "--apply", SAMPLE).err
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 2', "upgrade"),
        ("framegauge.mapping", "framegauge.score", "not a framegauge mapping"),
        ('"logistic"', '"spline"', "damaged: the form 'spline'"),
        ('"d": 3.0', '"d": 0', "out of range"),
        ('"d": 3.0', '"d": NaN', "out of range"),
        ('"low"', '"lo"', "has no 'low'"),
        ("}", "", "not whole, valid JSON"),
    ],
)
def test_a_damaged_mapping_is_refused(tmp_path, old, new, message):
    text = json.dumps(json.loads(SAMPLE.read_text()), indent=1).replace(old, new)
    with pytest.raises(fg.InputError, match=message):
        fg.load_mapping(write(tmp_path, text))
