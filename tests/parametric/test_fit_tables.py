"""`fit` on tables as rated databases publish them."""

import numpy as np
import pytest

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write

ROWS = [
    {"content": content, "bitrate": 100_000 * 2**step, "fps": 25, "mos": start + step / 2}
    for content, start in (("park run", 2), ("sea", 2.2))
    for step in range(5)
]


def accuracy(table, **options):
    best = fg.fit(table, model="khan", **options).best
    return best.held_out.pearson, best.held_out.rmse


@pytest.mark.parametrize(
    ("worst", "best", "scale"), [(0, 100, None), (0, 10, None), (100, 0, "100:0"), (-3, 3, (-3, 3))]
)
def test_a_model_predicts_on_the_scale_of_its_table(tmp_path, worst, best, scale):
    def scaled(mos):
        return worst + (mos - 1) * (best - worst) / 4

    fit = fg.fit([row | {"mos": scaled(row["mos"])} for row in ROWS], model="khan", scale=scale)
    assert fit.best.held_out.rmse == pytest.approx(0.2 * abs(best - worst) / 4, rel=1e-2)
    assert any("--scale" in note for note in fit.notes) == (scale is None)
    fit.save(tmp_path / "model.json")
    model = {"model": tmp_path / "model.json"}
    assert fg.predict(**model, bitrate="400k", fps=25).mos == pytest.approx(scaled(3.1), abs=0.02)
    (rung,) = fg.plan(**model, target=scaled(3.6)).rungs
    assert (rung.bitrate, rung.mos) == pytest.approx((800e3, scaled(3.6)), rel=1e-3)


@pytest.mark.parametrize("spelling", ["park\xa0run", "park  run", "Park Run", "park\u200b run"])
def test_a_content_is_not_split_by_its_spelling(spelling):
    fit = fg.fit([ROWS[0] | {"content": spelling}, *ROWS[1:]], model="khan")
    assert fit.contents == 2
    assert "taken for one content" in fit.notes[0]


def test_labels_on_the_first_row_of_a_group_and_rows_without_a_score():
    rows = [row if row["bitrate"] == 100_000 else row | {"content": None, "fps": None} for row in ROWS]
    assert accuracy([*rows, rows[-1] | {"mos": -1}], missing=-1) == accuracy(ROWS)


def test_columns_are_named_and_joined(tmp_path, capsys):
    settings = [f"v{n}.mp4,{row['content'][:3]},{row['bitrate'] // 1000}" for n, row in enumerate(ROWS)]
    ratings = [f"v{n},{row['mos']}" for n, row in enumerate(ROWS)][::-1]
    files = [
        write(tmp_path, " ".join(lines), name)
        for name, lines in {
            "settings.csv": ["file,scene,target", *settings, "unrated.mp4,sea,50"],
            "ratings.csv": ["videoName,rating", *ratings],
            "scenes.csv": ["title,sad,height", "sea,2,480", "par,3,480"],
        }.items()
    ]
    flags = "--mos rating --content scene --bitrate target --rate-unit kbit/s --fps 25 --model khan --json -"
    stored = run_cli(capsys, "fit", files[0], "--join", files[1], "--join", files[2], *flags.split()).json
    assert (stored["rows"], stored["contents"]) == (10, 2)
    assert stored["models"]["khan"]["held_out"]["rmse"] == pytest.approx(accuracy(ROWS)[1], rel=1e-2)
    assert set(stored["models"]["khan"]["classes"]) == {"low", "medium"}
    assert "--mos, or add the table that has it with --join" in run_cli(capsys, "fit", files[0]).err


def test_films_are_not_taken_for_encodes_that_dropped_frames():
    parts = [
        {"content": f"{fps}/{ti}", "ti": ti, "fps": fps, "bitrate": rate, "size": "2160p"}
        for fps in (24, 60)
        for ti in (6, 20)
        for rate in np.geomspace(3e5, 3e7, 6)
    ]
    rows = [
        row | {"mos": fg.predict(**{k: v for k, v in row.items() if k != "content"}).mos} for row in parts
    ]
    assert fg.fit(rows, model="scaled").best.in_sample.rmse < 0.01
