"""Refits the coefficients of the `scaled` model, and prints its accuracy on content that it has not seen.

    FRAMEGAUGE_TEST_DATA=folder python -m bench.experiments.scaled_model

The folder holds ratings/avt-vqdb-uhd-1.csv: the four tests of AVT-VQDB-UHD-1 (Rao, Göring, Robitza, Feiten
and Raake, TU Ilmenau) in one table. Its columns are test, content, codec, width, height, fps, bitrate
(bit/s), ti (the source's mean) and mos.
"""

import os
import sys
from pathlib import Path
from statistics import fmean

import framegauge as fg
from framegauge.cli.commands.fit import ACCURACY_HEADER, accuracy_cells
from framegauge.cli.display import print_table
from framegauge.parametric import FittedModel
from framegauge.parametric.fitting import Accuracy
from framegauge.tables import read_table

Rows = list[dict[str, str]]


def read_ratings(data: Path) -> Rows:
    rows = read_table(data / "ratings" / "avt-vqdb-uhd-1.csv").records()
    # Some scenes return in later tests as 8-second cuts, and must be held out together with them.
    return [row | {"content": row["content"].removesuffix("_8s")} for row in rows]


def fit_scaled(rows: Rows) -> FittedModel:
    return fg.fit(rows, model="scaled", display="2160p").best


def held_out(fitted: FittedModel) -> Accuracy:
    assert fitted.held_out is not None
    return fitted.held_out


def accuracy_by_test(rows: Rows) -> dict[str, Accuracy]:
    """Each content is predicted from the others in its own test."""
    tests = sorted({row["test"] for row in rows})
    return {test: held_out(fit_scaled([row for row in rows if row["test"] == test])) for test in tests}


def main() -> None:
    if not os.environ.get("FRAMEGAUGE_TEST_DATA"):
        sys.exit(__doc__)
    rows = read_ratings(Path(os.environ["FRAMEGAUGE_TEST_DATA"]))
    by_test, whole = accuracy_by_test(rows), fit_scaled(rows)
    figures = by_test | {"all as one table": held_out(whole)}
    print_table(["test", *ACCURACY_HEADER], ([name, *accuracy_cells(figures[name])] for name in figures))
    print(f"mean Pearson of the tests: {fmean(accuracy.pearson for accuracy in by_test.values()):.4f}\n")
    for name, value in whole.model.coefficients.items():
        print(f'"{name}": {value:.4f},')
    print(whole.model.ranges)


if __name__ == "__main__":
    main()
