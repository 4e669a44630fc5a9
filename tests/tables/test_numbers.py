import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge.tables import Table, read_table


def table_of(cells, neighbour="x", separator=";"):
    rows = tuple((cell, neighbour) for cell in cells)
    return Table("t.csv", ("value", "other"), rows, tuple(range(2, 2 + len(rows))), separator=separator)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3,5", 3.5), ("0,125", 0.125), ("1.234", 1.234), (".5", 0.5), ("5.", 5), ("+2", 2),
        ("1,5E+06", 1.5e6), ("1e-3", 1e-3), ("1,234.5", 1234.5), ("1.234,5", 1234.5), ("1,234,567", 1234567),
        ("1\u202f234,5", 1234.5), ("1'234.5", 1234.5), ("12,34,567", 1234567), ('="007"', 7), ("'-3", -3),
        ("\uff13\uff0e\uff15", 3.5), ("\u22121,5", -1.5),
    ],
)  # fmt: skip
def test_spellings(text, value):
    assert table_of([text]).numbers("value").tolist() == [value]


@pytest.mark.parametrize(
    "text", ["about 3", "3 4", "1.2.3", "1,2,3", "3%", "inf", "NaN", "1_000", "1e999", "3-4"]
)
def test_other_text_is_refused_with_its_place(text):
    with pytest.raises(InputError, match=r"t\.csv, row 3, column 'value'"):
        table_of(["1", text]).numbers("value")


@pytest.mark.parametrize(
    ("cells", "neighbour", "separator", "value"),
    [
        (["1,234", "2,5"], "x", ";", 1.234),
        (["1,234", "1,000,000"], "x", ",", 1234),
        (["1.234", "1.000.000"], "x", ";", 1234),
        (["1,234"], "2,5", ";", 1.234),
        (["1,234"], "2.5", ",", 1234),
        (["1.234"], "2.5", ";", 1.234),
        (["1.234"], "2,5", None, 1.234),
    ],
)
def test_three_digits_after_a_mark_follow_their_context(cells, neighbour, separator, value):
    assert table_of(cells, neighbour, separator).numbers("value")[0] == value


@pytest.mark.parametrize(
    ("cells", "neighbour"),
    [(["1,234"], "x"), (["1,234", "2.5"], "x"), (["1.234", "2,5"], "x"), (["1.234"], "2,5")],
)
def test_three_digits_after_a_mark_are_not_guessed(cells, neighbour):
    with pytest.raises(InputError, match=r"row 2, column 'value': '1.234' could be 1234 or 1\.234"):
        table_of(cells, neighbour).numbers("value")


def test_gaps_are_nan_where_they_are_allowed():
    values = table_of(["", "NA", "n/a", "#N/A", "nan", "-", "2"]).numbers("value", allow_empty=True)
    np.testing.assert_array_equal(values, [np.nan] * 6 + [2])


def test_units_scale_a_cell():
    assert table_of(["1,5 k", "2"]).numbers("value", units={"k": 1000, "": 1}.get).tolist() == [1500, 2]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_numbers_in_memory_lose_no_digits(values):
    assert read_table({"value": values}).numbers("value").tolist() == values
