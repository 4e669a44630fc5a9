"""`framegauge content`."""

from typing import Annotated

from framegauge.cli.display import number, print_notes, print_table, printable, progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.inputs import VideoInputs
from framegauge.cli.parameters import Argument, Option
from framegauge.cli.score_table import describe_video
from framegauge.output.csv_table import write_csv
from framegauge.output.json_document import write_document
from framegauge.scoring.content import Content, content


def command(
    video: Annotated[str, Argument(metavar="VIDEO", help="The video, or - for standard input.")],
    reach: Annotated[int, Option(metavar="PIXELS", help="How far the motion search looks.")] = 16,
    json_path: JsonPath = None,
    csv_path: Annotated[
        str | None, Option("--csv", metavar="PATH", help="Write CSV with a row for each frame.")
    ] = None,
    threads: Threads = None,
    *,
    inputs: VideoInputs,
) -> None:
    """Measure a video's activity and complexity: SAD, SI and TI."""
    check_outputs(json_path, csv_path, inputs=[video])
    with progress_bar("measuring frames") as progress:
        found = content(video, threads=threads, reach=reach, progress=progress, **inputs)
    if json_path is not None:
        write_document(json_path, "content", found.to_dict())
    if csv_path is not None:
        rows = zip(range(found.frame_count), *found.frames.values(), strict=True)
        write_csv(csv_path, ["frame", *found.frames], rows)
    if for_people(json_path, csv_path):
        print(f"{printable(video)}  ({describe_video(found.frame_count, found.video)})\n")
        _print_figures(found)
    if for_people(json_path):
        print_notes(found.notes, to_errors=not for_people(csv_path))


def _print_figures(found: Content) -> None:
    rows = [
        ("sad", "change left after motion search", found.sad, None),
        ("si", "spatial information, classic P.910", found.si_mean, found.si),
        ("ti", "temporal information, classic P.910", found.ti_mean, found.ti),
        ("si_2021", "spatial information, P.910 of 2021", found.si_mean_2021, found.si_2021),
        ("ti_2021", "temporal information, P.910 of 2021", found.ti_mean_2021, found.ti_2021),
    ]
    cells = ((key, meaning, number(mean, 3), number(most, 3)) for key, meaning, mean, most in rows)
    print_table(("measure", "what it is", "mean", "max"), cells, text_columns=2)
