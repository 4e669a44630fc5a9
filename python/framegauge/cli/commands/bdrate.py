"""framegauge bdrate: Bjøntegaard differences between encoders."""

import math
from typing import Annotated

from framegauge.cli.display import print_notes, print_table, printable
from framegauge.cli.flags.common import CsvPath, JsonPath, check_outputs, for_people
from framegauge.cli.parameters import Argument, Option
from framegauge.errors import InputError
from framegauge.output.csv_table import write_records
from framegauge.output.json_document import write_document
from framegauge.rate_quality import BdRate, bdrate


def command(
    results: Annotated[str, Argument(metavar="RESULTS", help="The results of batch, or a table.")],
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="What tells the encoders apart; by default codec or encoder."),
    ] = None,
    anchor: Annotated[
        str | None, Option(metavar="NAME", help="The encoder to compare with; by default the first.")
    ] = None,
    metrics: Annotated[
        list[str] | None,
        Option(
            "-m", "--metrics", metavar="COLUMNS", help="The scores to use; by default every metric there."
        ),
    ] = None,
    source: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="What tells the source clips apart; by default reference."),
    ] = None,
    rate: Annotated[str | None, Option(metavar="COLUMN", help="The bit rate; by default bitrate.")] = None,
    json_path: JsonPath = None,
    csv_path: CsvPath = None,
) -> None:
    """Compare encoders by Bjøntegaard rate and quality differences."""
    check_outputs(json_path, csv_path, inputs=[results])
    result = bdrate(results, by=by, anchor=anchor, metrics=metrics, source=source, rate=rate)
    records = result.records()
    if all(math.isnan(row["bd_rate"]) and math.isnan(row["bd_quality"]) for row in records):
        first = records[0]
        raise InputError(
            f"no curves of {results} can be compared; on {first['source']}, {first['problem']}. "
            "If a curve mixes clips, sizes or presets, name the columns that part them with --source or --by"
        )
    if json_path is not None:
        write_document(json_path, "bdrate", result.to_dict())
    if csv_path is not None:
        write_records(csv_path, records)
    if for_people(json_path, csv_path):
        _show(result)


def _show(result: BdRate) -> None:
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
    print_notes(result.notes)


def _figure(value: float, layout: str) -> str:
    return "-" if math.isnan(value) else layout.format(value)
