"""framegauge evaluate: metrics against viewers, and saved mappings on later scores."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Annotated

from framegauge.choices import split_names
from framegauge.cli.display import number, print_notes, print_table, printable
from framegauge.cli.flags.common import CsvPath, JsonPath, check_outputs, for_people
from framegauge.cli.flags.report import ReportPath, check_report, write_report
from framegauge.cli.flags.tables import JoinOn, Missing, Sheet, print_displaced_notes
from framegauge.cli.parameters import Argument, Option
from framegauge.errors import UsageError
from framegauge.evaluation import Difference, Evaluation, Performance, evaluate, load_mapping
from framegauge.evaluation.applying import map_table
from framegauge.evaluation.ranking import ALIKE, HIGHER, LOWER, significance_table
from framegauge.evaluation.results import STATISTICS
from framegauge.output.csv_table import write_csv, write_records
from framegauge.output.json_document import write_document

_PAIRS_LISTED = 3


def _option(metavar: str, meaning: str, *flags: str) -> Option:
    return Option(*flags, metavar=metavar, help=meaning)


def command(
    table: Annotated[
        list[str],
        Argument(metavar="TABLE...", help="The results of batch, a table of scores, or libvmaf's logs."),
    ],
    mos: Annotated[str | None, _option("COLUMN", "The viewers' scores; by default mos or dmos.")] = None,
    metrics: Annotated[
        list[str] | None,
        _option("COLUMNS", "The metrics to judge; by default, all in the table.", "-m", "--metrics"),
    ] = None,
    mapping: Annotated[
        str | None, _option("NAME", "linear, cubic, logistic (the default) or logistic5.")
    ] = None,
    by: Annotated[list[str] | None, _option("COLUMNS", "Also judge each group by itself.")] = None,
    ratings: Annotated[
        str | None, _option("PATH", "Take the viewers' scores from this table, such as ratings --csv writes.")
    ] = None,
    on: JoinOn = None,
    missing: Missing = None,
    sheet: Sheet = None,
    std: Annotated[str | None, _option("COLUMN", "The votes' standard deviation, for outliers.")] = None,
    ci: Annotated[
        str | None, _option("COLUMN", "In place of --std: half the width of the 95 % interval.")
    ] = None,
    differences: Annotated[
        bool, Option("--differences", help="List each pair of metrics, however many there are.")
    ] = False,
    save_mapping: Annotated[str | None, _option("PATH", "Save the fitted curves.")] = None,
    apply: Annotated[
        str | None, _option("PATH", "Only turn TABLE's scores into MOS, with these saved curves.")
    ] = None,
    json_path: JsonPath = None,
    csv_path: CsvPath = None,
    report_path: ReportPath = None,
) -> None:
    """Judge metrics against viewers' scores, or turn scores into MOS."""
    check_outputs(
        json_path, csv_path, save_mapping, report_path, inputs=filter(None, (*table, ratings, apply))
    )
    if apply is not None:
        fitting = {
            "mos": mos,
            "mapping": mapping,
            "by": by,
            "ratings": ratings,
            "on": on,
            "missing": missing,
            "differences": differences,
            "std": std,
            "ci": ci,
            "save-mapping": save_mapping,
            "report": report_path,
        }
        if given := [f"--{flag}" for flag, value in fitting.items() if value]:
            raise UsageError(f"--apply fits nothing, so it does not take {', '.join(given)}")
        _apply(apply, table, split_names(metrics), sheet, json_path, csv_path)
        return
    check_report(report_path)
    result = evaluate(
        table, mos=mos, metrics=metrics, mapping=mapping or "logistic", by=by, ratings=ratings,
        std=std, ci=ci, on=on, missing=missing, sheet=sheet,
    )  # fmt: skip
    if json_path is not None:
        write_document(json_path, "evaluation", result.to_dict())
    if csv_path is not None:
        write_records(csv_path, result.records())
    if save_mapping is not None:
        result.mapping.save(save_mapping)
    if for_people(json_path, csv_path, save_mapping, report_path):
        _show(result, list_pairs=differences)
    print_displaced_notes(result.notes, json_path, csv_path, save_mapping, report_path)
    write_report(report_path, result)


def _show(result: Evaluation, *, list_pairs: bool) -> None:
    print(f"Against {printable(result.target)}, with a {result.form} mapping and 95 % intervals:\n")
    _show_rows(result.metrics, result.differences, list_pairs)
    for name, group in result.groups.items():
        print(f"\nGroup {printable(name)}:\n")
        _show_rows(group.metrics, group.differences, list_pairs)
    if result.notes:
        print()
    print_notes(result.notes)


def _show_rows(
    metrics: Mapping[str, Performance], differences: Sequence[Difference], list_pairs: bool
) -> None:
    shown = [
        name for name in STATISTICS if not all(math.isnan(getattr(item, name)) for item in metrics.values())
    ]
    print_table(
        ("metric", "rows", *(STATISTICS[name] for name in shown)),
        (
            (
                key,
                str(item.count),
                *(_with_interval(getattr(item, name), *item.intervals[name]) for name in shown),
            )
            for key, item in metrics.items()
        ),
    )
    if len(differences) > _PAIRS_LISTED and not list_pairs:
        _show_significance(metrics, differences)
    elif differences:
        print()
        print_table(
            ("higher PLCC", "than", "by", "significant"), map(_difference_row, differences), text_columns=2
        )


def _show_significance(metrics: Mapping[str, Performance], differences: Sequence[Difference]) -> None:
    table = significance_table({key: item.plcc for key, item in metrics.items()}, map(asdict, differences))
    print(
        f"\nThe row's PLCC is significantly higher ({HIGHER}) or lower ({LOWER}) than the column's, "
        f"or neither ({ALIKE}):\n"
    )
    numbers = [str(place) for place in range(1, len(table) + 1)]
    rows = (
        (place, key, number(metrics[key].plcc, 3), *marks)
        for place, (key, marks) in zip(numbers, table.items(), strict=True)
    )
    print_table(("", "metric", "PLCC", *numbers), rows, text_columns=2)


def _difference_row(item: Difference) -> tuple[str, ...]:
    verdict = "yes" if item.significant else "no"
    if item.difference >= 0:
        return item.first, item.second, _with_interval(item.difference, item.low, item.high), verdict
    return item.second, item.first, _with_interval(-item.difference, -item.high, -item.low), verdict


def _with_interval(value: float, low: float, high: float) -> str:
    return "-" if math.isnan(value) else f"{value:.3f} [{low:.3f}, {high:.3f}]"


def _apply(
    path: str,
    table: list[str],
    metrics: Sequence[str],
    sheet: str | None,
    json_path: str | None,
    csv_path: str | None,
) -> None:
    mapping = load_mapping(path)
    mapped = map_table(mapping, table, metrics, sheet)
    if json_path is not None:
        rows = [
            {
                "name": name,
                "scores": {key: values[row] for key, values in mapped.scores.items()},
                "predicted": {key: values[row] for key, values in mapped.predicted.items()},
            }
            for row, name in enumerate(mapped.names)
        ]
        write_document(json_path, "mapped", {"target": mapping.target, "rows": rows, "notes": mapped.notes})
    header = ["name", *(title for key in mapped.scores for title in (key, f"{mapping.target}_from_{key}"))]
    columns = [values for key in mapped.scores for values in (mapped.scores[key], mapped.predicted[key])]
    lines = list(zip(mapped.names, *columns, strict=True))
    if csv_path is not None:
        write_csv(csv_path, header, lines)
    if for_people(json_path, csv_path):
        print_table(header, ((name, *map(number, values)) for name, *values in lines))
        print_notes(mapped.notes)
    print_displaced_notes(mapped.notes, json_path, csv_path)
