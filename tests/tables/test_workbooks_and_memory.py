from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

from framegauge import InputError
from framegauge.tables import read_table
from tests.support.workbooks import save_workbook


def test_the_sheet_with_the_expected_columns_is_read_whatever_the_file_is_called(tmp_path):
    scores = [["Results"], [], [None, "Clip", "MOS"], [None, "a", 4.125], [], [None, 7, "3,5"]]
    save_workbook(tmp_path / "t.csv", about=[["made", "by us"], ["in", 2024]], scores=scores)
    table = read_table(tmp_path / "t.csv", expect=["mos"])
    assert table.texts("clip") == ["a", "7"]
    assert table.numbers("mos").tolist() == [4.125, 3.5]
    assert table.row_numbers == (4, 6)
    assert "'scores' was read" in table.notes[0]


def test_a_percentage_is_read_as_it_is_shown(tmp_path):
    book = save_workbook(tmp_path / "t.xlsx", only=[["clip", "loss"], ["a", 0.07]])
    book["only"]["B2"].number_format = "0.0%"
    book.save(tmp_path / "t.xlsx")
    assert read_table(tmp_path / "t.xlsx").texts("loss") == ["7%"]


def test_a_formula_without_a_stored_result_is_not_a_gap(tmp_path):
    save_workbook(tmp_path / "t.xlsx", only=[["clip", "mos"], ["a", "=2+2"]])
    with pytest.raises(InputError, match=r"row 2, column 'mos': '=2\+2' is not a number"):
        read_table(tmp_path / "t.xlsx").numbers("mos", allow_empty=True)


class DataFrame:
    columns = ("clip", "mos")

    def __getitem__(self, column):
        return {"clip": np.array(["a", "b"]), "mos": np.array([4.5, np.nan])}[column]


Vote = namedtuple("Vote", "clip mos")


@pytest.mark.parametrize(
    "source",
    [
        {"clip": [Path("a"), "b"], "mos": np.array([4.5, np.nan], np.float32)},
        [{"clip": "a", "mos": 4.5}, {"clip": "b"}],
        [("clip", "mos"), ("a", 4.5), (None, None), ("b", None)],
        [Vote("a", 4.5), Vote("b", None)],
        np.array([("a", 4.5), ("b", np.nan)], dtype=[("clip", "U1"), ("mos", float)]),
        DataFrame(),
    ],
)
def test_data_in_memory(source):
    assert read_table(source).records() == [{"clip": "a", "mos": "4.5"}, {"clip": "b", "mos": ""}]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "not NoneType"),
        ([], "no rows"),
        ([1, 2], "its rows are"),
        ({"a": "text"}, "a value for each row"),
        ({"a": [1, 2], "b": [1]}, "column 'b': 1 values"),
        ([("a", "b"), (1,)], "row 1: 1 values under 2"),
    ],
)
def test_other_data_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        read_table(source)
