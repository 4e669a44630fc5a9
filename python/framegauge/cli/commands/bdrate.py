"""framegauge bdrate: Bjøntegaard differences between encoders."""

import math
from typing import Annotated

from framegauge.choices import some_of
from framegauge.cli.display import print_notes, print_table, printable
from framegauge.cli.flags.common import CsvPath, JsonPath, check_outputs, for_people
from framegauge.cli.flags.report import ReportPath, check_report, write_report
from framegauge.cli.flags.tables import print_displaced_notes
from framegauge.cli.parameters import Argument, Option
from framegauge.errors import InputError
from framegauge.output.csv_table import write_records
from framegauge.output.json_document import write_document
from framegauge.rate_quality import BdRate, bdrate


def command(
    results: Annotated[
        list[str],
        Argument(
            metavar="RESULTS...",
            help="The results of batch, a table, or a sheet of JVET's or AOM's; or a file for each encoder.",
        ),
    ],
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="The columns that name the encoder; by default codec or encoder."),
    ] = None,
    anchor: Annotated[
        str | None, Option(metavar="NAME", help="The encoder to compare with; by default the first.")
    ] = None,
    metrics: Annotated[
        list[str] | None,
        Option("-m", "--metrics", metavar="COLUMNS", help="The scores to use; by default, all metrics."),
    ] = None,
    source: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="The columns that name the source clip; by default reference."),
    ] = None,
    rate: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of bit rates; by default bitrate.")
    ] = None,
    hull: Annotated[
        bool, Option("--hull", help="For ladders over several sizes: compare and list their convex hulls.")
    ] = False,
    sheet: Annotated[
        list[str] | None, Option(metavar="NAMES", help="The sheet of a workbook, or one for each encoder.")
    ] = None,
    ladder: Annotated[str | None, Option(metavar="PATH", help="Write the curves' points as CSV.")] = None,
    json_path: JsonPath = None,
    csv_path: CsvPath = None,
    report_path: ReportPath = None,
) -> None:
    """Compare encoders by Bjøntegaard rate and quality differences."""
    outputs = json_path, csv_path, ladder, report_path
    check_outputs(*outputs, inputs=results)
    check_report(report_path)
    result = bdrate(
        results, by=by, anchor=anchor, metrics=metrics, source=source, rate=rate, hull=hull, sheet=sheet
    )
    records = result.records()
    if records and all(math.isnan(row["bd_rate"]) and math.isnan(row["bd_quality"]) for row in records):
        first = records[0]
        sizes = "" if hull else "For a ladder over several sizes, give --hull. "
        raise InputError(
            f"no curves of {some_of(results)} can be compared; on {first['source']}, {first['problem']}. "
            f"{sizes}If a curve mixes clips or presets, name the columns that part them with --source or --by"
        )
    if json_path is not None:
        write_document(json_path, "bdrate", result.to_dict())
    if csv_path is not None:
        write_records(csv_path, records or result.ladder())
    if ladder is not None:
        write_records(ladder, result.ladder())
    if for_people(*outputs):
        if hull:
            _show_ladders(result)
        if records:
            _show_differences(result)
        print_notes(result.notes)
    print_displaced_notes(result.notes, *outputs)
    write_report(report_path, result)


def _show_ladders(result: BdRate) -> None:
    """By the first metric alone if there are several, since each has a hull of its own."""
    metric = "vmaf" if "vmaf" in result.metrics else next(iter(result.metrics))
    rows = (
        (
            row["source"],
            row["encoder"],
            row["name"],
            row["size"] or "",
            f"{row['bitrate'] / 1e3:.1f}",
            f"{row['score']:.6g}",
        )
        for row in result.ladder()
        if row["metric"] == metric
    )
    others = " (--ladder writes those of every metric)" if len(result.metrics) > 1 else ""
    print(f"The encodes on each convex hull of {printable(metric)}{others}:\n")
    print_table(("source", "encoder", "encode", "size", "kbit/s", metric), rows, text_columns=3)
    print()


def _show_differences(result: BdRate) -> None:
    rows = (
        (
            row["metric"],
            row["encoder"],
            row["source"] or "mean",
            _figure(row["bd_rate"], "{:+.2f} %"),
            _figure(row["bd_quality"], "{:+#.4g}"),
            _figure(100 * row["overlap"], "{:.0f} %") if row["source"] else "",
        )
        for row in result.records()
    )
    print_table(("metric", "encoder", "source", "BD-rate", "BD-quality", "overlap"), rows, text_columns=3)
    print(f"\nAgainst {printable(result.anchor)}. A negative BD-rate means fewer bits for the same quality.")
    if lower := dict.fromkeys(curve.metric for curve in result.curves if curve.better == "lower"):
        print(f"Lower is better for {printable(', '.join(lower))}, so there a negative BD-quality is a gain.")


def _figure(value: float, layout: str) -> str:
    return "-" if math.isnan(value) else layout.format(value)
