"""`report`: from results to a page on disk."""

from collections.abc import Iterator
from itertools import chain

from framegauge.arguments import whole_number
from framegauge.choices import Names, split_names
from framegauge.cpu import thread_count
from framegauge.errors import UsageError
from framegauge.output.files import PathName, check_output, write_text
from framegauge.rate_quality import BdRate
from framegauge.reports.entries import gather
from framegauge.reports.inspected_frames import inspected_frames_section
from framegauge.reports.page import render, require_extra
from framegauge.reports.rates import comparison_page, rate_section
from framegauge.reports.scores_page import scores_page
from framegauge.reports.sources import Reportable, files_among, read_sources
from framegauge.reports.worst_frames import worst_frames_section
from framegauge.results.any_file import Scored
from framegauge.scoring.group import Progress

_MOST_WORST_FRAMES = 20


def report(
    results: "Reportable | BdRate",
    path: PathName,
    *,
    title: str | None = None,
    metric: str | None = None,
    worst_frames: int = 3,
    by: Names | None = None,
    anchor: str | None = None,
    hull: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> None:
    """Writes one HTML page that needs no network. It takes the `report` extra.

    `results` is a Result, an Inspection, a Diagnosis, a batch or the path of saved results, or a list of
    these; or else one Evaluation. The videos are read again for the `worst_frames` of each of the worst
    encodes, which are chosen by the key `metric`; with 0, no video is read. `progress(done, total)` counts
    those frames read.
    The batch columns `by` tell encoders apart, and `anchor` is the one to compare with, as for `bdrate`.
    `hull` draws convex hulls even if the encodes have one size. The result of `bdrate` has a page too.
    """
    require_extra()
    worst_frames = whole_number("worst_frames", worst_frames, 0, _MOST_WORST_FRAMES)
    thread_count(threads)
    check_output(path, files_among(results))
    if isinstance(results, BdRate):
        if metric or by or anchor or hull:
            raise UsageError("metric, by, anchor and hull apply to scores, not to the result of bdrate")
        write_text(path, render("bdrate", title, comparison_page(results)))
        return
    found = read_sources(results)
    first = next(found, None)
    if first is None:
        raise UsageError("there are no results to report")
    if not isinstance(first, Scored):
        if next(found, None) is not None:
            raise _mixed()
        if metric or by or anchor or hull:
            raise UsageError("hull, metric, by and anchor apply to scores, not to an evaluation")
        from framegauge.reports.evaluation_page import evaluation_page  # it loads SciPy

        write_text(path, render("evaluation", title, evaluation_page(first)))
        return
    entries, key = gather(_only_scores(chain([first], found)), metric, worst_frames)
    check_output(path, {video for entry in entries for video in entry.videos if "\0" not in video})
    rates = rate_section(entries, split_names(by), anchor, hull)
    compared = [entry for entry in entries if entry.saved.result and not entry.course]
    inspected = [entry for entry in entries if entry.course]
    pictures = worst_frames_section(compared, key, threads, progress) if worst_frames and compared else None
    exhibitions = inspected_frames_section(inspected, key, worst_frames, threads, progress)
    write_text(path, render("scores", title, scores_page(entries, key, rates, pictures, exhibitions)))


def _only_scores(found: Iterator[object]) -> Iterator[Scored]:
    for item in found:
        if not isinstance(item, Scored):
            raise _mixed()
        yield item


def _mixed() -> UsageError:
    return UsageError("an evaluation needs a report of its own: it cannot share one with other results")
