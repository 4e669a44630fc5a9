"""Reads scored frames again, and makes sure that they are the ones that were scored."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace

from framegauge._version import __version__
from framegauge.errors import InputError
from framegauge.metrics.base import Clip
from framegauge.metrics.selection import choose_metrics
from framegauge.reports.entries import Entry, Pick
from framegauge.results.declarations import metrics_of
from framegauge.scoring.metric_run import MetricRun
from framegauge.video.compare.comparison import VideoComparison, open_comparison
from framegauge.video.compare.pairing import Pair, input_positions
from framegauge.video.readers.detection import is_reduced_reference
from framegauge.video.readers.numbered_files import is_sequence
from framegauge.video.readers.probe import probe

# Their value for a frame depends on that frame alone.
_WITNESSES = (
    "psnr",
    "aom_psnr",
    "snr",
    "ssim_ffmpeg",
    "ssim_block",
    "ssim",
    "ms_ssim",
    "vifp",
    "vif",
    "vsnr",
)
STREAM_PROPERTIES = ("codec", "width", "height", "bit_depth", "chroma")


def obstacle(entry: Entry) -> str | None:
    """Why the videos cannot be read again, if they cannot."""
    for path in entry.videos:
        if path in ("<frames>", "<file>") or "inputs" not in entry.result.details:
            return "the frames were scored from memory, not from a named file"
        if is_sequence(path):
            continue  # Reading it will say if its pictures are gone.
        is_descriptor = path in ("-", "/dev/stdin") or path.startswith(("/dev/fd/", "/proc/"))
        if is_descriptor or (os.path.exists(path) and not os.path.isfile(path)):
            return f"{'standard input' if path == '-' else path} was a pipe, which cannot be read again"
        if not os.path.exists(path):
            return f"{path} is not there: it has been moved or deleted, or was scored from another folder"
        if is_reduced_reference(path):
            return f"{path} is a reduced reference, which holds no pictures"
    return None


def doubt(entry: Entry) -> str | None:
    """A warning for videos that may have changed in a way that `reread` cannot see."""
    if entry.origin is None or not os.path.isfile(entry.origin) or _witness(entry):
        return None
    for path in entry.videos:
        if os.path.exists(path) and os.path.getmtime(path) > os.path.getmtime(entry.origin):
            return f"{path} is newer than the results, so these may not be the pictures that were scored"
    return None


def reread(
    entry: Entry, picks: list[Pick], threads: int | None, count_frame: Callable[[], None]
) -> Iterator[tuple[Pick, Pair]]:
    """Each pick in the order of time, with its frames."""
    waiting = {pick.frame: pick for pick in picks}
    details = entry.result.details
    reference, distorted = entry.videos
    with open_comparison(reference, distorted, threads=threads, **details["inputs"]["options"]) as comparison:
        if not _are_same_streams(entry, comparison):
            raise _changed(entry)
        for frame, pair in enumerate(comparison):
            count_frame()
            if (pick := waiting.pop(frame, None)) is None:
                continue
            is_in_place = (pair[0].index, pair[1].index) == input_positions(details, frame)
            if not (is_in_place and _scores_the_same(entry, pick, pair, comparison)):
                raise _changed(entry)
            yield pick, pair
            if not waiting:
                return
    raise _changed(entry)


def score_again(entry: Entry, name: str, clip: Clip, pair: Pair) -> float:
    """One pair's value by the entry's metric of this name, with the settings that it had."""
    (choice,) = choose_metrics(metrics_of(entry.result)[name])
    choice = replace(choice, settings={**choice.settings, **entry.result.metrics[name]})
    with closing(MetricRun([choice], clip)) as run:
        return run.push(*pair).get(choice.name, math.nan)


def _changed(entry: Entry) -> InputError:
    message = "the videos have changed since they were scored"
    if entry.saved.release not in (None, __version__):
        message += f", or framegauge {entry.saved.release} read them differently from this release"
    return InputError(message)


def _witness(entry: Entry) -> str | None:
    names = {metric: name for name, metric in metrics_of(entry.result).items() if name in entry.series}
    return next((names[metric] for metric in _WITNESSES if metric in names), None)


def _are_same_streams(entry: Entry, comparison: VideoComparison) -> bool:
    then, now = entry.result.details["inputs"], comparison.details["inputs"]
    if any(
        then[role][name] != now[role][name]
        for role in ("reference", "distorted")
        for name in STREAM_PROPERTIES
    ):
        return False
    if _witness(entry) or entry.saved.bitrate is None or then["distorted"]["codec"] == "rawvideo":
        return True
    if is_sequence(entry.videos[1]):
        return True
    options = then["options"]
    fps, number = options.get("fps") or comparison.fps, options.get("stream_dist")
    rate = probe(entry.videos[1], fps=fps, stream_number=number).bit_rate
    return rate is None or math.isclose(rate, entry.saved.bitrate, rel_tol=1e-6)


def _scores_the_same(entry: Entry, pick: Pick, pair: Pair, comparison: VideoComparison) -> bool:
    name = _witness(entry)
    if name is None:
        return True
    clip = Clip(comparison.format, comparison.fps, comparison.threads, comparison.full_range)
    value = score_again(entry, name, clip, pair)
    # Instruction sets agree to 1e-6, and an undefined value proves nothing.
    return not abs(value - pick.values[name]) > 1e-5
