"""Refits the coefficients of the `scaled` model, and prints its accuracy on content that it has not seen.

    FRAMEGAUGE_TEST_DATA=folder python -m bench.experiments.scaled_model

The folder holds ratings/avt-vqdb-uhd-1.csv: the four tests of AVT-VQDB-UHD-1 (Rao, Göring, Robitza, Feiten
and Raake, TU Ilmenau) in one table. Its columns are test, content, codec, width, height, fps, bitrate
(bit/s), ti (the source's mean) and mos. Beside it, ratings/avt-nvc.csv has AVT-VQDB-UHD-1-NVC, from the
same laboratory, under the same columns but for test.
"""

import os
import sys
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
from scipy.optimize import brentq

import framegauge as fg
from framegauge.cli.commands.fit import ACCURACY_HEADER, accuracy_cells
from framegauge.cli.display import print_table
from framegauge.evaluation.fitting import fit_curve
from framegauge.parametric import FittedModel, Model
from framegauge.parametric.fit_columns import open_columns
from framegauge.parametric.fitting import Accuracy
from framegauge.parametric.forms import CODEC_PREFIX, FORMS
from framegauge.parametric.observations import read_observations
from framegauge.parametric.quantities import Floats
from framegauge.parametric.training import train, view_for
from framegauge.tables import read_table

Rows = list[dict[str, str]]
LATER_CODECS = ("av1", "vvc")


def read_ratings(data: Path) -> Rows:
    rows = read_table(data / "ratings" / "avt-vqdb-uhd-1.csv").records()
    # Some scenes return in later tests as 8-second cuts, and must be held out together with them.
    return [row | {"content": row["content"].removesuffix("_8s")} for row in rows]


def read_later_codecs(data: Path) -> Rows:
    """The AV1 and VVC encodes of the later test, whose sources are known by their TI."""
    contents = {row["ti"]: row["content"] for row in read_ratings(data)}
    rows = read_table(data / "ratings" / "avt-nvc.csv").records()
    return [row | {"content": contents[row["ti"]]} for row in rows if row["codec"].lower() in LATER_CODECS]


def predict(model: Model, rows: Rows) -> tuple[Floats, Floats]:
    """What the model says of each row, and what the viewers said."""
    table = read_table(rows)
    settings: dict[str, Any] = {name: table.numbers(name) for name in ("bitrate", "fps", "ti")}
    sizes = np.column_stack([table.numbers("width"), table.numbers("height")])
    return fg.predict(model=model, size=sizes, codec=table.texts("codec"), **settings).mos, table.numbers(
        "mos"
    )


def with_later_codecs(model: Model, rows: Rows) -> Model:
    """Adds an offset for each, at which its mean error is 0. The other coefficients stay."""

    def with_offsets(offsets: dict[str, float]) -> Model:
        added = {CODEC_PREFIX + codec: offset for codec, offset in offsets.items()}
        return replace(model, coefficients=model.coefficients | added, codecs=(*model.codecs, *offsets))

    def mean_error(offset: float, codec: str) -> float:
        own = [row for row in rows if row["codec"].lower() == codec]
        return float(np.subtract(*predict(with_offsets({codec: offset}), own)).mean())

    return with_offsets({codec: brentq(mean_error, -5, 5, args=(codec,)) for codec in LATER_CODECS})


def accuracy_of_later_codecs(rows: Rows, later: Rows) -> Accuracy:
    """Each content is held out of both databases."""
    parts = []
    for content in dict.fromkeys(row["content"] for row in later):
        others, later_others = ([row for row in own if row["content"] != content] for own in (rows, later))
        form = FORMS["scaled"]
        columns = open_columns(others, [], {}, on=None, sheet=None, missing=None)
        seen, _ = view_for(form, read_observations(columns, "2160p", None, None))
        model = with_later_codecs(train(form, seen, "")[0], later_others)
        parts.append(predict(model, [row for row in later if row["content"] == content]))
    predicted, mos = np.concatenate(parts, axis=1)
    return Accuracy.of(predicted, mos)


def fit_scaled(rows: Rows) -> FittedModel:
    return fg.fit(rows, model="scaled", display="2160p").best


def held_out(fitted: FittedModel) -> Accuracy:
    assert fitted.held_out is not None
    return fitted.held_out


def accuracy_by_test(rows: Rows) -> dict[str, Accuracy]:
    """Each content is predicted from the others in its own test."""
    tests = sorted({row["test"] for row in rows})
    return {test: held_out(fit_scaled([row for row in rows if row["test"] == test])) for test in tests}


def pearson_of_bit_rate(rows: Rows) -> float:
    """Of a logistic in the logarithm of the bit rate, with each content predicted from the others."""
    table = read_table(rows)
    rate, mos, contents = (
        np.log(table.numbers("bitrate")),
        table.numbers("mos"),
        np.array(table.texts("content")),
    )
    predicted = np.empty(len(rows))
    for own in (contents == content for content in np.unique(contents)):
        predicted[own] = fit_curve("logistic", rate[~own], mos[~own])(rate[own])
    return float(np.corrcoef(predicted, mos)[0, 1])


def main() -> None:
    if not os.environ.get("FRAMEGAUGE_TEST_DATA"):
        sys.exit(__doc__)
    data = Path(os.environ["FRAMEGAUGE_TEST_DATA"])
    rows, later = read_ratings(data), read_later_codecs(data)
    by_test, whole = accuracy_by_test(rows), fit_scaled(rows)
    figures = by_test | {
        "all as one table": held_out(whole),
        "AV1 and VVC": accuracy_of_later_codecs(rows, later),
    }
    print_table(["test", *ACCURACY_HEADER], ([name, *accuracy_cells(figures[name])] for name in figures))
    without_ti = accuracy_by_test([row | {"ti": "10"} for row in rows])
    means = {
        "the bit rate alone": [pearson_of_bit_rate([r for r in rows if r["test"] == t]) for t in without_ti],
        "scaled without TI": [accuracy.pearson for accuracy in without_ti.values()],
        "scaled": [by_test[test].pearson for test in without_ti],
    }
    for name, values in means.items():
        print(f"mean Pearson of tests 1 to 4, {name}: {fmean(values):.4f}")
    print()
    for name, value in with_later_codecs(whole.model, later).coefficients.items():
        print(f'"{name}": {value:.4f},')
    print(whole.model.ranges)


if __name__ == "__main__":
    main()
