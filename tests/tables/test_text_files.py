"""A text table gives the same values however it was saved."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge import InputError
from framegauge.tables import read_table

CLEAN = "name,bit rate,mos\nCafé,250000,2.75\nZürich,1500000,4.125\n"
GERMAN = "name;bit rate;mos\nCafé;250000;2,75\nZürich;1500000;4,125\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "t.csv"

    def read(content, expect=()):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, expect=expect)

    return read


SAVED_FORMS = {
    "clean": CLEAN,
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-16-le", "cp1252", "mac_roman", "cp850")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "dos end": CLEAN + "\x1a",
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": 'name,bit rate,mos\nCafé,250000,"2,75"\nZürich,1500000,"4,125"',
    "thousands": GERMAN.replace("250000", "250.000").replace("1500000", "1.500.000"),
    "declared separator": "sep=;\r\n" + GERMAN,
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " , "),
    "headings": CLEAN.replace("name,bit rate,mos", " NAME,Bit_Rate ,MOS (1-5)"),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Results\n" + CLEAN,
    "padded title": "Results;;\n;;\n" + GERMAN,
    "title with commas": "Lab 2, room 4, March, 2024\n" + GERMAN,
    "title that names a column": "MOS\nExported,2024-03-01\n\n" + CLEAN,
    "comments": "# made by a script\n" + CLEAN + "# the end\n",
    "joined files": CLEAN.replace("Zürich", "\ufeffname,bit rate,mos\nZürich"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "row of units": CLEAN.replace("mos\n", "mos\n,bit/s,[grade]\n"),
    "terminal colours": CLEAN.replace("Café", "\x1b[32mCafé\x1b[0m"),
}


@pytest.mark.parametrize("expect", [(), ("mos",), ("name", "mos", "absent")])
@pytest.mark.parametrize("form", SAVED_FORMS)
def test_every_saved_form_gives_the_clean_values(read, form, expect):
    table = read(SAVED_FORMS[form], expect)
    assert len(table.header) == 3
    assert table.texts("name") == ["Café", "Zürich"]
    assert table.numbers("bitrate").tolist() == [250000, 1500000]
    assert table.numbers("mos").tolist() == [2.75, 4.125]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Señor Müller", "l\u2019été \u2013 5 €", "ação"]),
        ("cp1250", ["Łódź", "Wałęsa", "Dvořák"]),
        ("cp1251", ["Москва вечером", "футбол", "новости дня"]),
        ("cp932", ["東京の夜景", "サッカーの試合", "ニュース"]),
        ("gb18030", ["北京的夜景", "足球比赛", "今天的新闻"]),
        ("cp949", ["서울의 야경", "축구 경기", "오늘의 뉴스"]),
    ],
)
def test_legacy_code_pages_are_read_with_a_note(read, encoding, names):
    table = read("\n".join(["name,mos", *(f"{name},3" for name in names)]).encode(encoding))
    assert table.texts("name") == names
    assert "is not UTF-8" in table.notes[0]


def test_headings_and_row_numbers_are_those_that_the_user_sees(read):
    table = read("Title\n\n,Clip Name,CRF\n0,a,007\n\n1,b,\n")
    assert table.records() == [
        {"column 1": "0", "Clip Name": "a", "CRF": "007"},
        {"column 1": "1", "Clip Name": "b", "CRF": ""},
    ]
    assert table.row_numbers == (4, 6)
    with pytest.raises(InputError, match=r"t\.csv, row 6, column 'CRF': the cell is empty"):
        table.texts("crf")


def test_numbers_may_be_headings(read):
    assert read("Votes\nclip,1,2\na,4,5\nb,3\n").header == ("clip", "1", "2")


def test_one_column_with_decimal_commas(read):
    assert read("mos\n3,5\n4,25\n", ["mos"]).numbers("mos").tolist() == [3.5, 4.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,mos\n", "has no rows"),
        ("a,mos\nx,3,5\ny,4,5\n", "row 2, column 3: '5' has no heading in row 1"),
        ('a,mos\n"x,3\ny,4\n', "row 2: a quote"),
        ('a,mos\n"x,3\n"y",4\n', "row 2: a quote"),
        ("a,b\nx,3\n", "no column 'mos'; its columns are 'a', 'b'"),
        ("MOS,Mos\n3,4\n", "more than one column for 'mos'"),
        (b"\x00\x00\x00\x18ftypmp42\xff\x01", "not a CSV, TSV or xlsx table"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .* workbook"),
        (b"PK\x03\x04 cut short", "not a readable xlsx"),
        (CLEAN.encode() + b"\xe9,1,1\n", "line 4 has a byte"),
        (CLEAN.encode("utf-16")[:-1], "is damaged"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, ["a", "mos"]).numbers("mos")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=f"cannot read .*{path.name}"):
            read_table(path)


CELLS = st.text("ab é,;\t|\"'\n1.", min_size=1, max_size=6).map(str.strip).filter(bool)


@given(st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=5), st.sampled_from(",;\t"))
def test_any_text_survives(read, rows, separator):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("left", "right"), *rows])
    assert list(read(text.getvalue(), ["left", "right"]).rows) == rows


@given(st.lists(st.sampled_from([b",", b";", b"\n", b'"', b"1", b".", b"mos"]) | st.binary(max_size=3)))
def test_any_bytes_give_a_table_or_an_input_error(read, pieces):
    try:
        table = read(b"".join(pieces), ["mos"])
    except InputError:
        return
    assert {len(row) for row in table.rows} == {len(table.header)}
