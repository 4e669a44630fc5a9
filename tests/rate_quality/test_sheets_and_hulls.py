"""Made-up encodes in the layouts of JVET and AOM, ladders over several sizes, and saturated metrics."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull

import framegauge as fg
from tests.support.cli import run_cli
from tests.support.panels import write
from tests.support.rate_tables import two_heights
from tests.support.workbooks import save_workbook

POINTS = [(22, 8000, 41), (27, 4000, 39), (32, 2000, 37), (37, 1000, 34)]
AOM_HEADER = (
    "TestCfg,EncodeMethod,CodecName,EncodePreset,Class,Name,OrigRes,FPS,BitDepth,CodedRes,QP,Bitrate(kbps),"
    "PSNR_Y,SSIM_Y(dB),MS-SSIM_Y(dB),VMAF_Y,VMAF_Y-NEG,PSNR-HVS,CIEDE2000,APSNR_Y,EncT[s]"
)


def rates(result, metric):
    (mean,) = result.metrics[metric].values()
    return {source: round(delta.bd_rate, 6) for source, delta in mean.sources.items()}


def save(path, sheets):
    save_workbook(path, **sheets)
    return path


def jvet_rows(*factors):
    """Sequences have no heading, two bear one name, and results stand to the right and below."""
    block = ["kbps", "Y psnr", "U psnr", "Enc T [s]"]
    rows = [
        [None, None, None, "Reference", *[None] * 4, "Tested", *[None] * 4, "BD-rate (piecewise cubic)"],
        [None, None, "QPISlice", *block, None, *block, None, "Y", "U"],
    ]
    for group, factor in zip(("Class C", "Class D"), factors, strict=True):
        labels = [(group, "Horses"), ("WVGA", None), (None, None), (None, None)]
        for label, (qp, rate, psnr) in zip(labels, POINTS, strict=True):
            test = [rate * factor, psnr, psnr + 2, 9] if factor else [0, 0, 0, 0]
            rows.append([*label, qp, rate, psnr, psnr + 2, 7, None, *test, None, "#VALUE!"])
    return [*rows, [None, "Time geomean", *[None] * 4, 7], [None, "All", *[None] * 11, -0.15]]


def aom_rows(factor, codec="av2"):
    return [AOM_HEADER.split(",")] + [
        ["RA", "aom", codec, 0, "A2", name, "1920x1080", 30, 10, "1920x1080", qp, rate * factor,
         psnr, psnr - 25, psnr - 22, 2 * psnr, 2 * psnr - 1, psnr + 1, psnr + 2, psnr, 99.5]
        for name in ("a.y4m", "b.y4m")
        for qp, rate, psnr in POINTS
    ]  # fmt: skip


def as_csv(folder, rows, name):
    return write(folder, "".join(",".join(str(cell or "") for cell in row) + "\n" for row in rows), name)


def test_labels_on_the_first_row_of_a_group(tmp_path):
    rows = [
        f"{'' if qp > 22 else 'Park'},{'' if qp > 22 else codec},{qp},{rate * factor},{psnr}"
        for codec, factor in (("HM", 1), ("VTM", 0.9))
        for qp, rate, psnr in POINTS
    ]
    result = fg.bdrate(write(tmp_path, " ".join(["sequence,codec,qp,kbps,psnr_y", *rows])))
    assert rates(result, "psnr_y") == {"Park": -10}
    assert "repeat the one above" in result.notes[0]


def test_one_forgotten_label_is_not_filled_in(tmp_path):
    with pytest.raises(fg.InputError, match="row 4, column 'codec': the cell is empty"):
        fg.bdrate(write(tmp_path, "codec,kbps,psnr a,1,30 a,2,31 ,1,30 b,2,31"))


def test_jvets_sheet(tmp_path):
    expected = {"Horses": -10, "Horses #2": -20}
    result = fg.bdrate(as_csv(tmp_path, jvet_rows(0.9, 0.8), "t.csv"))
    assert (result.anchor, rates(result, "psnr_y"), rates(result, "psnr_u")) == (
        "Reference",
        expected,
        expected,
    )
    sheets = {"Summary": [["Y", "U"], [1, 2]], "AI": jvet_rows(0, 0), "RA": jvet_rows(0.9, 0.8)}
    path = save(tmp_path / "t.xlsm", sheets | {"LB": jvet_rows(0.5, 0.5)})
    assert rates(fg.bdrate(path, metrics="psnr_y"), "psnr_y") == expected
    assert "only 'RA' was read; --sheet chooses AI, LB" in fg.bdrate(path).notes[-1]
    assert set(rates(fg.bdrate(path, sheet="LB"), "psnr_y").values()) == {-50}


@pytest.mark.parametrize(
    "header",
    [
        "x264 kbps,x264 PSNR,x265 kbps,x265 PSNR",
        "kbps_x264,psnr_x264 (dB),kbps_x265,psnr_x265 (dB)",
        "x264,,x265,\nBitrate (kbps),PSNR,Bitrate (kbps),PSNR",
    ],
)
def test_encoders_side_by_side(tmp_path, header):
    rows = [f"{rate},{psnr},{0.9 * rate},{psnr}" for _, rate, psnr in POINTS]
    result = fg.bdrate(write(tmp_path, "\n".join([header, *rows])))
    assert (result.anchor, rates(result, "psnr")) == ("x264", {"all": -10})


def test_aoms_files_and_workbook(tmp_path, capsys):
    files = [as_csv(tmp_path, aom_rows(factor), name) for factor, name in ((1, "v1.csv"), (0.9, "v2.csv"))]
    joined = as_csv(tmp_path, aom_rows(1, "av1") + aom_rows(0.9), "both.csv")
    sheets = {"Anchor-AI": aom_rows(1), "Test-AI": aom_rows(1)[:1], "Test-RA": aom_rows(0.9)}
    book = save(tmp_path / "ctc.xlsm", sheets | {"Anchor-RA": aom_rows(1)})
    keys = {"psnr_y", "ssim_y", "ms_ssim_y", "vmaf_y", "vmaf_neg_y", "psnr_hvs", "ciede2000", "apsnr_y"}
    for source, anchor in ((files, "v1"), (joined, "av1"), (book, "Anchor-RA")):
        result = fg.bdrate(source)
        assert (result.anchor, set(result.metrics)) == (anchor, keys)
        assert all(rates(result, key) == {"a.y4m": -10, "b.y4m": -10} for key in keys)
    assert "-10.00 %" in run_cli(capsys, "bdrate", *files, "-m", "vmaf").out


def test_our_results_under_aoms_conditions_are_compared_by_plane():
    keys = ["psnr", "psnr_y", "psnr_hvs", "ciede2000", "float_ssim", "float_ms_ssim", "vmaf", "vmaf_neg"]
    ours = {"reference": "a", "frame_count": 9, "notes": "", "error": ""}
    rows = [
        {"codec": codec, "bitrate": rate * factor, **ours, "cambi": 50 - psnr, "psnr_hvs_y": psnr}
        | {key: psnr / 50 if "ssim" in key else psnr for key in keys}
        for codec, factor in (("old", 1), ("new", 0.9))
        for _, rate, psnr in POINTS
    ]
    result = fg.bdrate(rows)
    assert {key: rates(result, key) for key in result.metrics} == {
        key: {"a": -10} for key in [*keys, "cambi"]
    }


@pytest.mark.parametrize(
    ("metric", "old", "new"),
    [
        ("vmaf", [80, 92, 98, 99.99, 100], [80, 92, 98, 100, 100]),
        ("VMAF_Y", [80, 92, 98, 99.7, 99.6], [80, 92, 98, 99.8, 99.9]),
        ("vmaf", [0, 0, 20, 50, 70], [0, 0, 20, 50, 70]),
        ("ssim", [0.9, 0.95, 0.99, 0.9999, 0.9999], [0.9, 0.95, 0.99, 1, 1]),
        ("psnr", [30, 40, 50, 100, 100], [30, 40, 50, 999.99, 999.99]),
        ("grade", [2, 3, 4, 5, 5], [2, 3, 4, 5, 5]),
    ],
)
def test_saturated_points_leave_and_their_source_stays(metric, old, new):
    hard = np.linspace(0.4, 0.8, 4) * max(old)
    curves = [
        ("easy", "old", 500, old),
        ("easy", "new", 250, new),
        ("hard", "old", 500, hard),
        ("hard", "new", 550, hard),
    ]
    rows = [
        {"source": source, "codec": codec, "kbps": first * 2**step, metric: score}
        for source, codec, first, scores in curves
        for step, score in enumerate(scores)
    ]
    result = fg.bdrate(rows, metrics=metric)
    assert rates(result, metric) == {"easy": -50, "hard": 10}
    assert result.metrics[metric]["new"].bd_rate == pytest.approx(-20)
    assert "saturated points" in result.notes[0]


def test_a_ladder_over_two_sizes_needs_its_hull(tmp_path, capsys):
    path = as_csv(tmp_path, [list(two_heights()[0]), *(row.values() for row in two_heights())], "t.csv")
    refused = run_cli(capsys, "bdrate", path)
    assert (refused.status, "--hull" in refused.err) == (2, True)
    assert "--hull" in fg.bdrate(path).notes[0]
    shown = run_cli(capsys, "bdrate", path, "--hull", "--ladder", tmp_path / "ladder.csv").out
    assert "-30.00 %" in shown
    assert ["1080p", "980.0", "77"] in [line.split()[-3:] for line in shown.splitlines()]
    assert len((tmp_path / "ladder.csv").read_text().splitlines()) == 11


@pytest.mark.parametrize(("metric", "sign"), [("psnr", 1), ("mse_y", -1)])
def test_the_hull_of_one_encoder_is_that_of_scipy(metric, sign):
    random = np.random.default_rng(2)
    rate = np.sort(random.uniform(1e5, 5e6, 40))
    quality = 3 * np.log(rate) - random.uniform(0, 3, 40)
    corners = [(rate[0], -99), (1e9, -99), (1e9, quality.max())]
    vertices = sorted(v for v in ConvexHull([*zip(rate, quality, strict=True), *corners]).vertices if v < 40)
    result = fg.bdrate({"bitrate": rate, metric: 50 + sign * quality}, metrics=metric, hull=True)
    assert [rung["bitrate"] for rung in result.ladder()] == rate[vertices].tolist()


@pytest.mark.parametrize("mark", [".", ","])
def test_thousands_marks_beside_plain_rates_and_a_row_of_units(tmp_path, mark):
    text = "codec;rate;psnr\n;kbit/s;dB\na;600;30\na;1.200;33\nb;900;30\nb;1.800;33".replace(".", mark)
    result = fg.bdrate(write(tmp_path, text))
    assert (result.curves[0].rates.tolist(), rates(result, "psnr")) == ([6e5, 1.2e6], {"all": 50})


def test_a_remark_under_the_class_does_not_split_a_sequence(tmp_path):
    lines = ["Class,Sequence,Tested,,Reference,", "Class,Sequence,kbps,psnr,kbps,psnr"]
    classes = iter(["B", "1080p"])
    lines += [
        f"{next(classes, '')},{name if qp == 22 else ''},{0.9 * rate},{psnr},{rate},{psnr}"
        for name in "uvwxyz"
        for qp, rate, psnr in POINTS
    ]
    assert rates(fg.bdrate(write(tmp_path, " ".join(lines))), "psnr") == dict.fromkeys("uvwxyz", -10)


def test_the_sequences_may_stand_after_the_blocks(tmp_path):
    rows = [f"{rate},{psnr},{0.9 * rate},{psnr},{name}" for name in "uv" for _, rate, psnr in POINTS]
    result = fg.bdrate(write(tmp_path, " ".join(["old,,new,", "kbps,psnr,kbps,psnr,sequence", *rows])))
    assert rates(result, "psnr") == {"u": -10, "v": -10}
