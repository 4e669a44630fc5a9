"""`framegauge diagnose`."""

from typing import TYPE_CHECKING, Annotated, Any

from framegauge.cli.display import number, print_notes, print_table, printable, progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.inputs import PairInputs
from framegauge.cli.flags.report import ReportPath, check_report, write_report
from framegauge.cli.parameters import Argument, Option
from framegauge.cli.score_table import describe_video
from framegauge.output.json_document import write_document
from framegauge.plurals import counted
from framegauge.video.options import PAIRINGS

if TYPE_CHECKING:
    from framegauge.diagnosis import Diagnosis, Event

_EVENTS_SHOWN = 20
_MEANINGS = {
    "vqm": "0 is best",
    "vqm_mos": "5 - 4 x vqm, for coding damage",
    "j341_like": "1 to 5, for transmission damage",
    "vqm_mos_after_loss": "vqm_mos, less what the loss took",
}


def _paper_option(flag: str, metavar: str | None, explanation: str) -> Option:
    return Option(flag, metavar=metavar, help=explanation, heading="With --rule paper")


def command(
    reference: Annotated[str, Argument(metavar="REF", help="The source video.")],
    distorted: Annotated[str, Argument(metavar="DIST", help="The video as it was received.")],
    rule: Annotated[
        str,
        Option(
            "--rule",
            metavar="RULE",
            help="adaptive is our own rule. paper is the published one, which compares with an anchor.",
        ),
    ] = "adaptive",
    anchor: Annotated[
        str | None,
        _paper_option(
            "--anchor", "VIDEO", "A clean encode of REF to compare with; by default, x264 makes one."
        ),
    ] = None,
    burst_ratio: Annotated[
        float | None,
        _paper_option(
            "--burst-ratio",
            "X",
            "Report a burst if quality varies X times more than in the anchor; by default 4.",
        ),
    ] = None,
    coarse_ratio: Annotated[
        float | None,
        _paper_option(
            "--coarse-ratio",
            "X",
            "Coding is coarse if the edge loss is over X times the anchor's; by default 1.5.",
        ),
    ] = None,
    no_veto: Annotated[
        bool, _paper_option("--no-veto", None, "Count a burst even where the coding is coarse.")
    ] = False,
    pair: Annotated[
        str,
        Option(
            "--pair",
            metavar="HOW",
            help=f"How frames are paired: {', '.join(PAIRINGS)}.",
            heading="Input",
        ),
    ] = "content",
    json_path: JsonPath = None,
    report_path: ReportPath = None,
    threads: Threads = None,
    *,
    inputs: PairInputs,
) -> None:
    """Tell coding damage from transmission damage, and say when and where it happened."""
    from framegauge.diagnosis import diagnose

    check_outputs(json_path, report_path, inputs=[reference, distorted, *([anchor] if anchor else [])])
    check_report(report_path)
    inputs["pair"] = pair
    with progress_bar("examining frames") as progress:
        found = diagnose(
            reference,
            distorted,
            rule=rule,
            anchor=anchor,
            burst_ratio=burst_ratio,
            coarse_ratio=coarse_ratio,
            veto=not no_veto,
            threads=threads,
            progress=progress,
            **inputs,
        )
    if json_path is not None:
        write_document(json_path, "diagnose", found.to_dict())
    if for_people(json_path, report_path):
        _print_diagnosis(found)
    write_report(report_path, found, threads=threads)


def _print_diagnosis(found: "Diagnosis") -> None:
    result = found.result
    video = describe_video(result.frame_count, result.video)
    print(f"{printable(result.distorted)} against {printable(result.reference)}  ({video})\n")
    print(f"impairment: {found.impairment}")
    print(f"MOS: {found.mos:.2f} of 5, from {found.metric}\n")
    rows = [[name, _MEANINGS[name], number(score, 3)] for name, score in found.scores.items()]
    print_table(("score", "scale", "value"), rows, text_columns=2)
    print()
    rows = [
        [name, _figure_text(figure["value"]), _figure_text(figure["threshold"])]
        for name, figure in found.evidence.items()
        if isinstance(figure, dict)
    ]
    print_table((f"evidence ({found.rule} rule)", "value", "threshold"), rows)
    if found.events:
        print()
        rows = [_event_cells(event, result.video) for event in found.events[:_EVENTS_SHOWN]]
        print_table(("event", "place", "frames", "from (s)", "to (s)"), rows, text_columns=3)
        if len(found.events) > _EVENTS_SHOWN:
            print(f"and {counted(len(found.events) - _EVENTS_SHOWN, 'more event')}; --json lists them all")
    print()
    print_notes(found.notes)


def _figure_text(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:#.3g}"


def _event_cells(event: "Event", video: dict[str, Any]) -> list[str]:
    area = event.region
    whole = (area.width, area.height) == (video["width"], video["height"])
    place = "whole picture" if whole else f"{area.width}x{area.height} at {area.x},{area.y}"
    if event.kind == "dropped_frames":
        frames = f"{event.frames} before {event.start_frame}"
    else:
        frames = f"{event.start_frame}-{event.end_frame}" if event.frames > 1 else f"{event.start_frame}"
    return [event.kind.replace("_", " "), place, frames, number(event.start, 2), number(event.end, 2)]
