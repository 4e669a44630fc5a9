import csv
import math

import numpy as np
import pytest

from framegauge.output.csv_table import write_csv, write_records


def read(path, **dialect):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.reader(file, **dialect))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "a;=1", "a\n=1", 'a;"=1', "-1+1"]
)
def test_no_cell_starts_a_formula(tmp_path, text, delimiter):
    write_csv(tmp_path / "t.csv", [text, "b"], [["a", text]])
    cells = [cell for row in read(tmp_path / "t.csv", delimiter=delimiter) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_numbers_and_plain_text_are_unchanged(tmp_path):
    row = [-0.1 - 0.2, np.float64(2.5), np.int64(-3), "-4.5", math.nan, None, 'é, "x"\r', "a-b=c"]
    write_csv(tmp_path / "t.csv", list("abcdefgh"), [row])
    expected = ["-0.30000000000000004", "2.5", "-3", "-4.5", "", "", 'é, "x"\r', "a-b=c"]
    assert read(tmp_path / "t.csv")[1] == expected


def test_records_share_one_header(tmp_path):
    write_records(tmp_path / "t.csv", [{"a": 1}, {"b": 2}])
    assert read(tmp_path / "t.csv") == [["a", "b"], ["1", ""], ["", "2"]]
