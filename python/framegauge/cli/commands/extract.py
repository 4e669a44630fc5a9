"""framegauge extract"""

from dataclasses import asdict
from typing import Annotated

from framegauge.cli.display import print_notes, printable, progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.inputs import VideoInputs
from framegauge.cli.parameters import Argument, Option
from framegauge.output.json_document import write_document
from framegauge.plurals import counted


def command(
    reference: Annotated[str, Argument(metavar="REF", help="The source video; - is standard input.")],
    output: Annotated[
        str, Option("--output", "-o", metavar="FILE", help="The .fgrr file; - is standard output.")
    ],
    metrics: Annotated[
        list[str] | None,
        Option(
            "--metrics",
            "-m",
            metavar="NAMES",
            help="The metrics that the file is for: vqm_fast (the default), vqm_lowbw, or both.",
        ),
    ] = None,
    threads: Threads = None,
    json_path: JsonPath = None,
    *,
    inputs: VideoInputs,
) -> None:
    """Write a reduced reference: a small file that score takes in place of the source."""
    from framegauge.reduced import extract

    check_outputs(output, json_path, inputs=[reference])
    with progress_bar("extracting") as progress:
        written = extract(reference, output, metrics or None, threads=threads, progress=progress, **inputs)
    if json_path is not None:
        write_document(json_path, "extract", {"reference": reference, **asdict(written)})
    if for_people(output, json_path):
        print(
            f"{printable(written.path)}: {counted(written.frame_count, 'frame')} for "
            f"{' and '.join(written.metrics)} in {written.byte_count} bytes "
            f"({written.bitrate / 1000:.1f} kbit/s)"
        )
        print_notes(written.notes)
