"""`framegauge report`."""

from typing import Annotated

from framegauge.cli.display import printable
from framegauge.cli.flags.common import Threads, for_people
from framegauge.cli.flags.metrics import Plugins, load_plugins
from framegauge.cli.flags.report import write_report
from framegauge.cli.parameters import Argument, Option


def command(
    results: Annotated[
        list[str],
        Argument(
            metavar="RESULTS...",
            help="What batch wrote, or the --json of score, inspect, diagnose or evaluate.",
        ),
    ],
    output: Annotated[
        str, Option("-o", "--output", metavar="PATH", help="The page to write; - is standard output.")
    ],
    title: Annotated[str | None, Option(metavar="TEXT", help="The page's heading.")] = None,
    metric: Annotated[
        str | None,
        Option(
            "-m",
            "--metric",
            metavar="KEY",
            help="The score that picks the worst frames; by default vmaf, or else the first.",
        ),
    ] = None,
    worst_frames: Annotated[
        int,
        Option(metavar="N", help="Frames to show for each of the worst encodes. With 0, no video is read."),
    ] = 3,
    by: Annotated[
        list[str] | None,
        Option(metavar="COLUMNS", help="The columns that name the encoder; by default codec or encoder."),
    ] = None,
    anchor: Annotated[
        str | None, Option(metavar="NAME", help="The encoder to compare with; by default the first.")
    ] = None,
    hull: Annotated[
        bool, Option("--hull", help="Draw and compare convex hulls, even if the encodes have one size.")
    ] = False,
    threads: Threads = None,
    plugins: Plugins = None,
) -> None:
    """Turn saved results into one HTML page that works offline."""
    load_plugins(plugins)
    options = {"title": title, "metric": metric, "worst_frames": worst_frames, "by": by, "anchor": anchor}
    write_report(output, results, hull=hull, threads=threads, **options)
    if for_people(output):
        print(f"wrote {printable(output)}")
