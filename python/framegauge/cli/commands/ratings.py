"""framegauge ratings: viewers' votes to scores."""

from typing import Annotated

from framegauge.choices import choose_value
from framegauge.cli.display import number, print_notes, print_table, printable
from framegauge.cli.flags.common import CsvPath, JsonPath, check_outputs, for_people
from framegauge.cli.flags.tables import COLUMNS_HEADING, Missing, Sheet, column_option, print_displaced_notes
from framegauge.cli.parameters import Argument, Option
from framegauge.errors import UsageError
from framegauge.output.csv_table import write_csv, write_records
from framegauge.output.json_document import write_document
from framegauge.plurals import counted
from framegauge.subjective import Ratings, ratings

_METHODS = "acr, dcr (or dsis), dscqs, sscqe or pairs. By default acr, unless the columns show another."
_MODELS = (
    "mos (the default), dmos (hidden reference), bt500 (screening) or p913 (subject bias and inconsistency); "
    "for pairs, bradley_terry (the default) or thurstone."
)
_LAYOUTS = (
    "long (a row for each vote), wide (for each stimulus) or transposed (for each subject); "
    "by default, it is found from the headings."
)
_SLIDER, _PAIRS = "Continuous tests (sscqe)", "Pair comparison"


def _column(meaning: str, heading: str = COLUMNS_HEADING) -> Option:
    return column_option(meaning, heading=heading)


def command(
    votes: Annotated[str, Argument(metavar="VOTES", help="A CSV, TSV, xlsx or JSON table, long or wide.")],
    method: Annotated[str | None, Option(metavar="NAME", help=_METHODS)] = None,
    model: Annotated[str | None, Option(metavar="NAME", help=_MODELS)] = None,
    screen: Annotated[bool, Option("--screen", help="Screen subjects by BT.500 before the model.")] = False,
    scale: Annotated[str | None, Option(metavar="LOW:HIGH", help="The range of a valid vote.")] = None,
    layout: Annotated[str | None, Option(metavar="NAME", help=_LAYOUTS)] = None,
    header: Annotated[
        str | None,
        Option(metavar="yes|no", help="Whether the table has a header; by default, this is guessed."),
    ] = None,
    missing: Missing = None,
    sheet: Sheet = None,
    subject: Annotated[str | None, _column("Who voted.")] = None,
    stimulus: Annotated[str | None, _column("What was rated. Several columns may name it: src,hrc.")] = None,
    score: Annotated[str | None, _column("The vote; or, in a wide table, all the columns of votes.")] = None,
    content: Annotated[str | None, _column("The source or scene.")] = None,
    reference: Annotated[
        str | None, _column("For dmos: 1 on a hidden reference, or the reference's name.")
    ] = None,
    reference_value: Annotated[
        str | None,
        Option(
            metavar="VALUE",
            help="For dmos: the value in --reference that marks a hidden reference.",
            heading=COLUMNS_HEADING,
        ),
    ] = None,
    reference_score: Annotated[str | None, _column("For dscqs: the vote for the reference.")] = None,
    ignore: Annotated[list[str] | None, _column("Columns not to read, with commas between.")] = None,
    time: Annotated[str | None, _column("When the slider was read.", _SLIDER)] = None,
    repeat: Annotated[str | None, _column("Which of a subject's viewings it was.", _SLIDER)] = None,
    interval: Annotated[
        float, Option(metavar="SECONDS", help="The common clock's step.", heading=_SLIDER)
    ] = 0.5,
    skip: Annotated[float, Option(metavar="SECONDS", help="Leave out the start.", heading=_SLIDER)] = 0.0,
    curves: Annotated[
        str | None, Option(metavar="PATH", help="Write the curves as CSV.", heading=_SLIDER)
    ] = None,
    first: Annotated[str | None, _column("One stimulus of the pair.", _PAIRS)] = None,
    second: Annotated[str | None, _column("The other stimulus.", _PAIRS)] = None,
    winner: Annotated[str | None, _column("The one preferred: its name, A, B or tie.", _PAIRS)] = None,
    first_chosen: Annotated[
        str | None, _column("In place of --winner: 1 if the first was preferred, or else 0.", _PAIRS)
    ] = None,
    loser: Annotated[str | None, _column("With --winner, in place of the first and second.", _PAIRS)] = None,
    count: Annotated[str | None, _column("How many votes the row stands for.", _PAIRS)] = None,
    resamples: Annotated[int, Option(metavar="N", help="Bootstrap samples.", heading=_PAIRS)] = 1000,
    seed: Annotated[int, Option(metavar="N", help="The bootstrap's seed.", heading=_PAIRS)] = 0,
    json_path: JsonPath = None,
    csv_path: CsvPath = None,
) -> None:
    """Turn viewers' votes into scores with 95 % intervals."""
    check_outputs(json_path, csv_path, curves, inputs=[votes])
    if curves is not None and (method or "").lower() != "sscqe":
        raise UsageError("--curves applies only to --method sscqe")
    columns = {
        "subject": subject, "stimulus": stimulus, "score": score, "content": content, "reference": reference,
        "reference_score": reference_score, "time": time, "repeat": repeat, "first": first, "second": second,
        "winner": winner, "first_chosen": first_chosen, "loser": loser, "count": count,
    }  # fmt: skip
    result = ratings(
        votes,
        method=method,
        model=model,
        screen=screen,
        scale=scale,
        layout=layout,
        columns={role: name for role, name in columns.items() if name is not None},
        ignore=ignore,
        missing=missing,
        header=None if header is None else choose_value("--header", header, ("yes", "no")) == "yes",
        sheet=sheet,
        reference_value=reference_value,
        interval=interval,
        skip=skip,
        resamples=resamples,
        seed=seed,
    )
    if json_path is not None:
        write_document(json_path, "ratings", result.to_dict())
    if csv_path is not None:
        write_records(csv_path, result.records())
    if curves is not None:
        _write_curves(curves, result)
    if for_people(json_path, csv_path, curves):
        _show(result, screened=screen or result.model == "bt500")
    print_displaced_notes([*_rejections(result), *result.notes], json_path, csv_path, curves)


def _rejections(result: Ratings) -> list[str]:
    return [f"rejected by BT.500 screening: {', '.join(result.rejected)}"] if result.rejected else []


def _write_curves(path: str, result: Ratings) -> None:
    rows = (
        (name, *point)
        for name, trace in result.curves.items()
        for point in zip(trace.time, trace.score, trace.ci95, trace.votes, strict=True)
    )
    write_csv(path, ("stimulus", "time", "score", "ci95", "votes"), rows)


def _show(result: Ratings, *, screened: bool) -> None:
    print_table(
        ("stimulus", "score", "95 % from", "to", "votes"),
        (
            (name, *(number(value, 3) for value in (item.score, item.low, item.high)), str(item.votes))
            for name, item in result.stimuli.items()
        ),
    )
    if result.model == "p913":
        print()
        print_table(
            ("subject", "bias", "inconsistency", "votes"),
            (
                (name, number(item.bias, 3), number(item.inconsistency, 3), str(item.votes))
                for name, item in result.subjects.items()
            ),
        )
    panel = f", {counted(len(result.subjects), 'subject')}" if result.subjects else ""
    print(f"\nmethod {result.method}, model {result.model}{panel}")
    if screened:
        print(f"rejected by BT.500 screening: {printable(', '.join(result.rejected)) or 'nobody'}")
    if result.curves:
        print("These are means over time; --curves or --json writes the curves.")
    print_notes(result.notes)
