"""Scores frames one pair at a time, as an encoder makes them."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from framegauge.cpu import thread_count
from framegauge.errors import InputError, UsageError
from framegauge.metrics.base import Clip
from framegauge.metrics.selection import MetricNames, choose_metrics
from framegauge.results.result import Result
from framegauge.scoring.metric_run import MetricRun
from framegauge.video.compare.conversion import Converter
from framegauge.video.compare.input_notes import choice_details, input_notes
from framegauge.video.compare.target import Findings, choose_target, has_open_questions
from framegauge.video.frame import ROLES, Frame
from framegauge.video.options import InputOptions
from framegauge.video.rates import as_float
from framegauge.video.readers.arrays import PictureReader

if TYPE_CHECKING:
    from framegauge.video.compare.choosers.pushed import PushedOpening

_REFERENCE, _DISTORTED = ROLES


class Scorer:
    """Gives the same values as `score`, for frames that are pushed to it. Use it from one thread at a time.

    The first pair settles the format. If a black opening leaves a crop or a matrix in doubt, and later pairs
    show another, the opening is scored again for the result. The options mean what they do for `score`.
    """

    _finished_count = 0
    _opening: "PushedOpening | None" = None

    def __init__(
        self,
        metrics: MetricNames = None,
        *,
        preset: str | None = None,
        fps: float | Fraction | str | None = None,
        bit_depth: int | None = None,
        threads: int | None = None,
        size: str | tuple[int, int] | None = None,
        stretch: bool = False,
        range: str | None = None,
        rotate: bool = True,
        crop_ref: str | tuple[int, int, int, int] | None = None,
        crop_dist: str | tuple[int, int, int, int] | None = None,
        matrix: str | None = None,
        layout: str | None = None,
        data_range: float | tuple[float, float] | None = None,
        transfer: str | None = None,
        primaries: str | None = None,
    ) -> None:
        self._choices = choose_metrics(metrics, preset)
        self._options = InputOptions(
            {
                "fps": fps,
                "bit_depth": bit_depth,
                "size": size,
                "stretch": stretch,
                "range": range,
                "rotate": rotate,
                "crop_ref": crop_ref,
                "crop_dist": crop_dist,
                "matrix": matrix,
                "layout": layout,
                "data_range": data_range,
                "transfer": transfer,
                "primaries": primaries,
            }
        )
        self._threads = thread_count(threads)
        self._read_reference = PictureReader(_REFERENCE, self._options).read
        self._read_distorted = PictureReader(_DISTORTED, self._options).read
        self._converters: tuple[Converter, ...] = ()
        self._run: MetricRun | None = None
        self._is_closed = False
        self._last_result: Result | InputError = InputError("no frames have been pushed")

    def push(self, reference: Any, distorted: Any) -> dict[str, float]:
        """Scores one pair, and gives the values that are known at once.

        A frame is a 2-D luma array, a `(y, u, v)` tuple of planes, a PyAV frame, or an array or tensor that
        `layout` describes. Its memory may be overwritten as soon as this returns. A pair that is refused
        changes nothing.
        """
        run = self._run
        index = run.frame_count if run else 0
        first, second = self._read_reference(reference, index), self._read_distorted(distorted, index)
        if run is None:
            run = self._start(first, second)
        elif self._opening:
            run = self._reconsider(self._opening, run, first, second)
        convert_reference, convert_distorted = self._converters
        convert_distorted.check(second)
        return run.push(convert_reference(first), convert_distorted(second))

    def finished_frames(self) -> dict[int, dict[str, float]]:
        """The frames whose values have become final since the last call, by number, with those values.

        A frame's VMAF needs the next frame, so it comes one push later. The last frame comes after `close`.
        """
        if self._opening:
            return {}
        if self._run is not None:
            frames, series = self._run.settled_values(self._finished_count)
        elif isinstance(self._last_result, Result):
            frames = range(self._finished_count, self._last_result.frame_count)
            series = {key: values[frames.start :] for key, values in self._last_result.frames.items()}
        else:
            return {}
        self._finished_count += len(frames)
        return {
            frame: {key: float(values[at]) for key, values in series.items()}
            for at, frame in enumerate(frames)
        }

    def result(self) -> Result:
        """The result for the frames so far. More may be pushed afterwards. It also works after `close`."""
        if self._run is None:
            if isinstance(self._last_result, InputError):
                raise InputError(*self._last_result.args)
            return self._last_result
        result = self._run.result("<frames>", "<frames>")
        only_hdr_metrics = all(choice.metric.made_for_hdr for choice in self._choices)
        result.notes[:0] = input_notes(*self._converters, only_hdr_metrics=only_hdr_metrics)
        result.details.update(choice_details(self._converters))
        return result

    def close(self) -> None:
        """Frees the metrics' memory and threads, and keeps the result."""
        self._is_closed = True
        self._end_opening()
        if self._run is None:
            return
        try:
            self._last_result = self.result()
        except InputError as error:
            self._last_result = InputError(*error.args)
        finally:
            self._run.close()
            self._run, self._converters = None, ()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _start(self, reference: Frame, distorted: Frame) -> MetricRun:
        if self._is_closed:
            raise UsageError("this Scorer is closed")
        names, options = (_REFERENCE, _DISTORTED), self._options
        if not has_open_questions(reference, distorted, options):
            return self._begin(reference, distorted, Findings())
        from framegauge.video.compare.choosers.pushed import PushedOpening

        opening = PushedOpening(names, reference, distorted, options)
        run = self._begin(reference, distorted, opening.findings_with(reference, distorted))
        if not opening.is_over:
            opening.hold(reference, distorted)
            self._opening = opening
        return run

    def _reconsider(
        self, opening: "PushedOpening", run: MetricRun, reference: Frame, distorted: Frame
    ) -> MetricRun:
        for converter, frame in zip(self._converters, (reference, distorted), strict=True):
            converter.check(frame)
        findings = opening.findings_with(reference, distorted)
        if findings.converts_as(self._converters[0].findings):
            self._converters[0].restate(findings.notes)
        else:
            earlier, run = run, self._begin(reference, distorted, findings)
            earlier.close()
            for first, second in opening.held_pairs():
                run.push(self._converters[0](first), self._converters[1](second))
        if opening.is_over:
            self._end_opening()
        else:
            opening.hold(reference, distorted)
        return run

    def _end_opening(self) -> None:
        if self._opening:
            self._opening.close()
            self._opening = None

    def _begin(self, reference: Frame, distorted: Frame, findings: Findings) -> MetricRun:
        options = self._options
        target = choose_target(_REFERENCE, reference, distorted, options, findings)
        converters = (
            Converter(_REFERENCE, True, target, options, self._threads),
            Converter(_DISTORTED, False, target, options, self._threads),
        )
        converters[1].check(distorted)
        own_format = converters[1].own_format(distorted)
        clip = Clip(target.format, as_float(options.fps), self._threads, target.range == "full", own_format)
        self._run, self._converters = MetricRun(self._choices, clip), converters
        return self._run
