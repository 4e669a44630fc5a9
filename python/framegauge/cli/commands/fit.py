"""framegauge fit"""

from typing import Annotated

from framegauge.cli.display import number, print_notes, print_table, printable
from framegauge.cli.flags.common import JsonPath, check_outputs, for_people
from framegauge.cli.flags.models import text_option
from framegauge.cli.flags.tables import JoinOn, Missing, Sheet, column_option, print_displaced_notes
from framegauge.cli.parameters import Argument, Option
from framegauge.output.json_document import write_document
from framegauge.parametric import Fit, FittedModel, fit
from framegauge.parametric.fitting import Accuracy
from framegauge.parametric.forms import FORMS
from framegauge.plurals import counted

ACCURACY_HEADER = ("Pearson", "RMSE", "outside 15 %")


def command(
    table: Annotated[
        str, Argument(metavar="TABLE", help="A CSV, TSV, xlsx or JSON table, or the results of batch.")
    ],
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
    join: Annotated[
        list[str] | None,
        Option("--join", "--ratings", metavar="PATH", help="A table with further columns, such as the MOS."),
    ] = None,
    on: JoinOn = None,
    scale: Annotated[
        str | None, text_option("--scale", "WORST:BEST", "The ends of the scores' scale, such as 0:100.")
    ] = None,
    rate_unit: Annotated[
        str | None, text_option("--rate-unit", "UNIT", "The unit of the bit rates: bit/s, kbit/s or Mbit/s.")
    ] = None,
    missing: Missing = None,
    sheet: Sheet = None,
    mos: Annotated[str | None, column_option("The viewers' score.")] = None,
    bitrate: Annotated[str | None, column_option("The bit rate.", "--bitrate", "--rate")] = None,
    fps: Annotated[str | None, column_option("The frame rate; or one number for every row.")] = None,
    source_fps: Annotated[
        str | None, column_option("The source's frame rate; by default, the highest of its encodes.")
    ] = None,
    content: Annotated[str | None, column_option("The source's name.")] = None,
    size: Annotated[str | None, column_option("The coded size, such as 720p or 1280x720.")] = None,
    width: Annotated[str | None, column_option("The coded width, in place of the size.")] = None,
    height: Annotated[str | None, column_option("The coded height, in place of the size.")] = None,
    display_column: Annotated[str | None, column_option("The size as shown, if it varies.")] = None,
    sad: Annotated[str | None, column_option("The source's activity.")] = None,
    ti: Annotated[str | None, column_option("The source's mean TI.")] = None,
    codec: Annotated[str | None, column_option("The codec.")] = None,
    loss: Annotated[str | None, column_option("The packet loss, in per cent.")] = None,
    content_class: Annotated[str | None, column_option("Your own class of content.")] = None,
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
    check_outputs(output, json_path, inputs=[table, *(join or ())])
    columns = {
        "mos": mos, "bitrate": bitrate, "fps": fps, "source_fps": source_fps, "content": content,
        "size": size, "width": width, "height": height, "display": display_column, "sad": sad, "ti": ti,
        "codec": codec, "loss": loss, "content_class": content_class,
    }  # fmt: skip
    result = fit(
        table,
        model=model,
        display=display,
        columns={role: name for role, name in columns.items() if name is not None},
        join=join or None,
        on=on,
        scale=scale,
        rate_unit=rate_unit,
        missing=missing,
        sheet=sheet,
    )
    if output is not None:
        result.save(output)
    if json_path is not None:
        write_document(json_path, "fit", result.to_dict())
    if for_people(output, json_path):
        _print_fit(result)
        if output is not None:
            print(printable(f"saved {result.model.name} to {output}"))
    print_displaced_notes(result.notes, json_path, output)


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
