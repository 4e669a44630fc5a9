"""`framegauge demo`."""

import os
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from framegauge.cli.display import progress_bar
from framegauge.cli.flags.common import JsonPath, Threads, check_outputs, for_people
from framegauge.cli.flags.metrics import Metrics
from framegauge.cli.parameters import Option
from framegauge.cli.score_table import print_results
from framegauge.cpu import thread_count
from framegauge.errors import OutputError
from framegauge.metrics.selection import choose_metrics
from framegauge.output.temporary import temporary_file_error, temporary_folder
from framegauge.results.bitrate import bitrate_of
from framegauge.results.saved import SavedResult, result_of
from framegauge.results.score_files import write_score_json
from framegauge.scoring.score import score_many
from framegauge.system import cleaning_up_before_termination

_SOURCE = "source.y4m"
_BIT_RATES = {"high.mp4": 900_000, "low.mp4": 120_000}


def command(
    metrics: Metrics = None,
    keep: Annotated[
        Path | None, Option(metavar="FOLDER", help="Leave the clip and its encodes in this folder.")
    ] = None,
    json_path: JsonPath = None,
    threads: Threads = None,
) -> None:
    """Make a short clip, encode it at two bit rates, and score both."""
    # Mistakes are refused before any file is made.
    choose_metrics(metrics or None)
    thread_count(threads)
    check_outputs(json_path)
    if keep is not None:
        encodes = _make_and_score(keep, metrics, threads)
    else:
        with cleaning_up_before_termination(), _new_temporary_folder() as folder:
            encodes = _make_and_score(Path(folder), metrics, threads)
        encodes = list(map(_without_folder, encodes))
    if json_path is not None:
        write_score_json(json_path, encodes)
    if for_people(json_path):
        print_results(encodes)
        print("\nNow try your own files: framegauge score SOURCE ENCODE")


def _new_temporary_folder() -> TemporaryDirectory[str]:
    try:
        return TemporaryDirectory(prefix="framegauge-", dir=temporary_folder())
    except OSError as error:
        raise temporary_file_error("the clips", error) from None


def _without_folder(encode: SavedResult) -> SavedResult:
    result = replace(result_of(encode), reference=_SOURCE, distorted=os.path.basename(encode.distorted))
    return SavedResult.of(result, encode.bitrate)


def _make_and_score(folder: Path, metrics: list[str] | None, threads: int | None) -> list[SavedResult]:
    from framegauge.cli.commands.demo_clip import write_clips

    source, encodes = folder / _SOURCE, {folder / name: rate for name, rate in _BIT_RATES.items()}
    for path in (source, *encodes):
        if os.path.lexists(path):
            raise OutputError(f"cannot write {path}: it exists, and the demo replaces no file")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_clips(source, encodes)
    except OSError as error:
        raise OutputError(f"cannot write the clips in {folder}: {error.strerror}") from None
    with progress_bar("scoring frames") as progress:
        results = score_many(source, list(encodes), metrics or None, threads=threads, progress=progress)
    return [SavedResult.of(result, bitrate_of(result)) for result in results]
