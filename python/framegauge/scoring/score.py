"""Scores whole videos."""

from collections.abc import Iterable, Iterator
from typing import Unpack

from framegauge.cpu import thread_count
from framegauge.errors import FramegaugeError, InputError, UsageError
from framegauge.metrics.presets import find_preset
from framegauge.metrics.selection import MetricNames, choose_metrics
from framegauge.results.result import Result
from framegauge.scoring.group import GroupScorer, Progress, ProgressCounter
from framegauge.video.options import InputKeywords, InputOptions, VideoInput
from framegauge.video.readers.detection import is_file, is_reduced_reference, require_distinct_streams


def score(
    reference: VideoInput,
    distorted: VideoInput,
    metrics: MetricNames = None,
    *,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[InputKeywords],
) -> Result:
    """Scores `distorted` against `reference`, with all `metrics` in one pass.

    A video is a path (`-` is standard input), a folder or a pattern of numbered pictures, an open binary
    file, a 3-D stack of luma, one frame, or an iterable of frames. A frame is a 2-D luma array, a
    `(y, u, v)` tuple of planes or a PyAV frame. RGB and float arrays need `layout` and `data_range`.

    `preset="aom-ctc"` gives the metrics of AOM's common test conditions; `metrics` then adds to those.
    `threads` is one budget for decoding and scoring; by default, the cores that the process may use.
    `progress(done, total)` is called after each frame; `total` is an estimate, or None.
    The `options` are those of `InputKeywords`, such as `fps`, `frames`, `pair`, `size`, `crop_ref` and
    `matrix`. The result's `notes` list every conversion that was made.
    """
    return score_many(
        reference, [distorted], metrics, preset=preset, threads=threads, progress=progress, **options
    )[0]


def score_many(
    reference: VideoInput,
    distorted: Iterable[VideoInput],
    metrics: MetricNames = None,
    *,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[InputKeywords],
) -> list[Result]:
    """As `score` for each of several encodes, which share the decoding of the reference.

    The first error ends the work. `progress` counts the frames of all the encodes.
    """
    results = []
    for outcome in _outcomes(
        reference, distorted, metrics, preset, threads, progress, options, keep_going=False
    ):
        assert isinstance(outcome, Result)
        results.append(outcome)
    return results


def score_each(
    reference: VideoInput,
    distorted: Iterable[VideoInput],
    metrics: MetricNames = None,
    *,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[InputKeywords],
) -> Iterator[Result | FramegaugeError]:
    """As `score_many`, but an encode that fails gives its error and the others finish.

    A fault in the arguments is raised at once. A fault in the reference is every encode's error.
    """
    return _outcomes(reference, distorted, metrics, preset, threads, progress, options, keep_going=True)


def _outcomes(
    reference: VideoInput,
    distorted: Iterable[VideoInput],
    metrics: MetricNames,
    preset: str | None,
    threads: int | None,
    progress: Progress | None,
    keywords: InputKeywords,
    keep_going: bool,
) -> Iterator[Result | FramegaugeError]:
    if is_file(distorted) or not isinstance(distorted, Iterable) or hasattr(distorted, "__array__"):
        raise UsageError("score_many takes a list of distorted videos; for one video, use score")
    if progress is not None and not callable(progress):
        raise UsageError(f"progress must be a function of (done, total), not {progress!r}")
    encodes = list(distorted)
    options = InputOptions(keywords)
    require_distinct_streams([reference, *encodes])
    counter = ProgressCounter(progress, len(encodes))
    if is_reduced_reference(reference):
        from framegauge.reduced import stand_in

        if preset is not None:
            raise UsageError(
                f"the preset {find_preset(preset).name} needs the full reference, not a reduced one"
            )
        try:
            reference, choices = stand_in(reference, metrics, options)
        except InputError as error:
            if not keep_going:
                raise
            return iter([InputError(*error.args) for _ in encodes])
    else:
        choices = choose_metrics(metrics, preset)
    return GroupScorer(reference, choices, options, thread_count(threads), counter, keep_going).outcomes(
        encodes
    )
