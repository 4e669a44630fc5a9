import json
import zipfile

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

import framegauge as fg
from framegauge.tables import limits, read_table
from tests.support.cli import run_cli
from tests.support.panels import write

RECORDS = [{"name": "a", "mos": 1, "vmaf": 20}, {"name": "b", "mos": 3, "vmaf": 50}]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS, indent=1),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"version": 2, "results": RECORDS}),
        '{"name": ["a", "b"], "mos": [1, 3], "vmaf": [20, 50]}',
        '{"a": {"mos": 1, "vmaf": 20}, "b": {"mos": 3, "vmaf": 50}}',
        '{"mos": {"a": 1, "b": 3}, "vmaf": {"a": 20, "b": 50}}',
        '{"name": {"0": "a", "1": "b"}, "mos": {"0": 1, "1": 3}, "vmaf": {"0": 20, "1": 50}}',
        '{"columns": ["name", "mos", "vmaf"], "index": [0, 1], "data": [["a", 1, 20], ["b", 3, 50]]}',
        '[["name", "mos", "vmaf"], ["a", 1, 20], ["b", 3, 50]]',
        '[{"name": "a", "mos": 1, "scores": {"vmaf": 20}}, {"name": "b", "mos": 3, "scores": {"vmaf": 50}}]',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_every_form_of_json_gives_the_same_table(tmp_path, text, encoding):
    (tmp_path / "t.json").write_text(text, encoding)
    table = read_table(tmp_path / "t.json", expect=["mos", "vmaf"])
    assert table.records() == [{key: str(value) for key, value in row.items()} for row in RECORDS]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[{"a": 1}, {"a"', "not whole, valid JSON"),
        ("[]", "holds no table"),
        ("[" * 100_000, "nested too deeply"),
        ('{"dis_videos": [{"os": [1]}]}', "damaged: it has no 'asset_id'"),
    ],
    ids=range(4),
)
def test_other_json_is_refused(tmp_path, text, message):
    with pytest.raises(fg.InputError, match=message):
        read_table(write(tmp_path, text + "\n"))


def test_a_heading_in_brackets_is_not_json(tmp_path):
    assert read_table(write(tmp_path, "[id],mos a,3")).header == ("[id]", "mos")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",".join(f"h{n}" for n in range(16_000)) + "\n" + "1,2\n" * 20_000, "20,000,000 cells"),
        ("a,b\n" + "1,2\n" * 2_000_001, "2,000,000 rows"),
        ("a," * 30_000 + "b\n1,2\n", "20,000 columns"),
        (json.dumps([{f"k{n}": 1} for n in range(5000)]) + "\n", "20,000,000 cells"),
    ],
    ids=range(4),
)
def test_a_small_file_of_a_huge_grid_is_refused(tmp_path, text, message):
    with pytest.raises(fg.InputError, match=f"too large for a table: .* the limit is {message}"):
        read_table(write(tmp_path, text))


def workbook_with(path, cell):
    """Two rows of values, and this XML after them."""
    book = Workbook()
    for row in (["clip", "mos"], ["a", 4]):
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data.replace(b"</sheetData>", cell.encode() + b"</sheetData>"))
    return path


def test_empty_cells_far_from_the_table_cost_nothing(tmp_path):
    book = Workbook()
    for row in range(1, 1501):
        book.active.cell(row, 1, row)
        book.active.cell(row, 16_384).font = Font(bold=True)
    book.save(tmp_path / "wide.xlsx")
    assert len(read_table(tmp_path / "wide.xlsx")) == 1499
    far = workbook_with(tmp_path / "far.xlsx", '<row r="2000000000"><c r="A2000000000"/></row>')
    assert read_table(far).rows == (("a", "4"),)


def test_a_workbook_beyond_the_limits_is_refused(tmp_path, monkeypatch):
    far = workbook_with(tmp_path / "t.xlsx", '<row r="2000000000"><c r="A2000000000"><v>1</v></c></row>')
    with pytest.raises(fg.InputError, match="reaches row 2,000,000,000"):
        read_table(far)
    monkeypatch.setattr(limits, "LARGEST_UNPACKED_WORKBOOK", 1000)
    with pytest.raises(fg.InputError, match="it unpacks to"):
        read_table(far)


@pytest.mark.parametrize("command", [("bdrate",), ("evaluate",), ("report", "-o", "-")])
@pytest.mark.parametrize("start", ['{"schema": "framegauge.score", ', '{\n"schema": "framegauge.score",\n'])
def test_huge_json_is_refused_unread(tmp_path, capsys, command, start):
    with open(tmp_path / "huge.json", "w") as file:
        file.write(start)
        file.truncate(3 << 30)  # a hole, which takes no space
    outcome = run_cli(capsys, *command, tmp_path / "huge.json")
    assert (outcome.status, "is too large" in outcome.err) == (2, True)


def test_a_sheet_can_be_chosen(tmp_path):
    book = Workbook()
    for title in ("Test 1", "Test 2"):
        sheet = book.create_sheet(title)
        sheet.append(["clip", "mos"])
        sheet.append([title, 3])
    book.save(tmp_path / "t.xlsx")
    assert read_table(tmp_path / "t.xlsx", sheet="test_2").texts("clip") == ["Test 2"]
    with pytest.raises(fg.UsageError, match="its sheets are 'Test 1', 'Test 2'"):
        read_table(tmp_path / "t.xlsx", sheet="other")
