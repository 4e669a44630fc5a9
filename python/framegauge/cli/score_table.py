"""Shows the results of `score` to people."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from framegauge.cli.display import number, print_notes, print_table, printable
from framegauge.metrics.base import Output
from framegauge.plurals import counted
from framegauge.results.declarations import outputs_of
from framegauge.results.result import Result
from framegauge.results.sampling import frame_number
from framegauge.results.saved import SavedResult, result_of

_STATISTICS = {
    "min": "min",
    "p1": "1%",
    "p5": "5%",
    "median": "median",
    "max": "max",
    "harmonic_mean": "harmonic",
}
_FIGURES = ("score", *_STATISTICS.values(), "worst frame")
_SMALLEST_SHOWN = 1e-7


def print_results(encodes: Sequence[SavedResult]) -> None:
    """Every score of one encode, or the headline scores of several."""
    results = [result_of(encode) for encode in encodes]
    print(f"reference  {printable(results[0].reference)}")
    for result, encode in zip(results, encodes, strict=True):
        rate = "" if encode.bitrate is None else f", {encode.bitrate / 1000:.1f} kbit/s"
        video = describe_video(result.frame_count, result.video)
        print(f"distorted  {printable(result.distorted)}  ({video}{rate})")
    print()
    print_scores(results)
    if notes := list(notes_of(results)):
        print()
        print_notes(notes)


def print_scores(results: Sequence[Result]) -> None:
    if len(results) == 1:
        _print_figures(("metric",), _every_score(results[0]))
    else:
        _print_figures(("metric", "distorted"), _headlines(results))
    headlines = _headline_outputs(results)
    if reversed_scales := [name for name, output in headlines.items() if output.better == "lower"]:
        print(f"\nLower is better for {printable(', '.join(reversed_scales))}.")


def describe_video(frame_count: int, video: Mapping[str, Any]) -> str:
    chroma = video["chroma"] if video["chroma"] == "mono" else ":".join(video["chroma"])
    rate = f" at {video['fps']:.5g}/s" if video["fps"] else ""
    size = f"{video['width']}x{video['height']}"
    return f"{counted(frame_count, 'frame')}{rate}, {size}, {video['bit_depth']}-bit {chroma}"


def _print_figures(labels: Sequence[str], rows: Iterable[list[str]]) -> None:
    """Without the summary's columns, if no score has values for each frame."""
    table = list(rows)
    header = (*labels, *_FIGURES)
    width = len(header) if any(row[-1] for row in table) else len(labels) + 1
    print_table(header[:width], (row[:width] for row in table), text_columns=len(labels))


def _every_score(result: Result) -> Iterator[list[str]]:
    for outputs in outputs_of(result).values():
        for place, output in enumerate(outputs):
            if output.key in result.scores:
                yield [("  " if place else "") + _label(output), *_figures(result, output)]


def _headline_outputs(results: Sequence[Result]) -> dict[str, Output]:
    return {name: outputs[0] for result in results for name, outputs in outputs_of(result).items()}


def _headlines(results: Sequence[Result]) -> Iterator[list[str]]:
    for output in _headline_outputs(results).values():
        for place, result in enumerate(results):
            yield ["" if place else _label(output), result.distorted, *_figures(result, output)]


def _label(output: Output) -> str:
    return f"{output.key} ({output.unit})" if output.unit else output.key


def _figures(result: Result, output: Output) -> list[str]:
    score = result.scores.get(output.key)
    decimals = _decimals(score, output)
    summary = result.summary.get(output.key)
    if summary is None:
        return [number(score, decimals), *[""] * (len(_FIGURES) - 1)]
    values = (score, *(summary[name] for name in _STATISTICS))
    worst_frame = None if summary["worst_frame"] is None else frame_number(result, summary["worst_frame"])
    return [*(number(value, decimals) for value in values), number(worst_frame, 0)]


def _decimals(score: float | None, output: Output) -> int:
    size = abs(score or 0)
    if output.unit == "dB" or size >= 10 or 10 <= output.high <= 1000:
        return 2
    # Good encodes differ only in the later digits of some scores, such as MOVIE's.
    return 2 - math.floor(math.log10(size)) if _SMALLEST_SHOWN <= size < 0.01 else 4


def notes_of(results: Sequence[Result]) -> Iterator[str]:
    """A note that holds for every encode is given once."""
    common = [note for note in results[0].notes if all(note in result.notes for result in results)]
    yield from common
    for result in results:
        for note in result.notes:
            if note not in common:
                yield note if result.distorted in note else f"{result.distorted}: {note}"
