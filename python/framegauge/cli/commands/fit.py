"""framegauge fit"""

from typing import Annotated

from framegauge.cli.display import number, print_notes, print_table, printable
from framegauge.cli.flags.common import JsonPath, check_outputs, for_people
from framegauge.cli.flags.models import text_option
from framegauge.cli.parameters import Argument, Option
from framegauge.output.json_document import write_document
from framegauge.parametric import Fit, FittedModel, fit
from framegauge.parametric.fitting import Accuracy
from framegauge.parametric.forms import FORMS
from framegauge.plurals import counted

ACCURACY_HEADER = ("Pearson", "RMSE", "outside 15 %")


def command(
    table: Annotated[str, Argument(metavar="TABLE", help="A CSV, TSV or xlsx file.")],
    *,
    model: Annotated[
        list[str] | None,
        Option(
            "--model",
            metavar="NAMES",
            help=f"Any of {', '.join(FORMS)}; by default, all that the table has the columns for.",
        ),
    ] = None,
    display: Annotated[
        str | None, text_option("--display", "SIZE", "The size at which every row was shown, such as 2160p.")
    ] = None,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="PATH", help="Save the best model for predict and plan."),
    ] = None,
    json_path: JsonPath = None,
) -> None:
    """Fit parametric models to a table of scores, and compare them.

    The table needs the columns mos, bitrate, fps and content. joskowicz and ou also need sad and size (or
    width and height), and scaled needs ti and size. Optional: display, codec, loss, class.
    """
    check_outputs(output, json_path, inputs=[table])
    result = fit(table, model=model, display=display)
    if output is not None:
        result.save(output)
    if json_path is not None:
        write_document(json_path, "fit", result.to_dict())
    if for_people(output, json_path):
        _print_fit(result)
        if output is not None:
            print(printable(f"saved {result.model.name} to {output}"))


def _print_fit(result: Fit) -> None:
    held_out = result.best.held_out is not None
    method = "each content predicted from the others" if held_out else "figures for the fitted rows"
    print(f"{counted(result.rows, 'row')}, {counted(result.contents, 'content')}; {method}\n")
    header = ["model", *ACCURACY_HEADER, *(["RMSE as fitted"] if held_out else [])]
    print_table(header, (_cells(fitted)[: len(header)] for fitted in result.models.values()))
    coefficients = (f"{name}={value:.4g}" for name, value in result.model.coefficients.items())
    print()
    print(printable(f"{result.model.name}: {' '.join(coefficients)}"))
    print_notes(result.notes)
    print_notes(f"{name}: {note}" for name, fitted in result.models.items() for note in fitted.notes)


def _cells(fitted: FittedModel) -> list[str]:
    return [
        fitted.model.name,
        *accuracy_cells(fitted.held_out or fitted.in_sample),
        number(fitted.in_sample.rmse, 3),
    ]


def accuracy_cells(accuracy: Accuracy) -> list[str]:
    return [number(accuracy.pearson, 3), number(accuracy.rmse, 3), f"{100 * accuracy.outside:.0f} %"]
