"""Scores frames one pair at a time."""

from typing import Any

from framegauge.arrays import as_samples, checked_depth
from framegauge.cpu import thread_count
from framegauge.errors import InputError
from framegauge.metrics.base import Clip
from framegauge.metrics.selection import MetricNames, choose_metrics
from framegauge.scoring.metric_run import MetricRun
from framegauge.scoring.result import Result
from framegauge.video.frame import SUBSAMPLING, Frame, FrameFormat


class Scorer:
    def __init__(
        self,
        metrics: MetricNames = None,
        *,
        fps: float | None = None,
        bit_depth: int | None = None,
        threads: int | None = None,
    ) -> None:
        self._choices = choose_metrics(metrics)
        self._fps = fps
        self._bit_depth = bit_depth
        self._threads = thread_count(threads)
        self._run: MetricRun | None = None

    def push(self, reference: Any, distorted: Any) -> dict[str, float]:
        frames = self._frame(reference), self._frame(distorted)
        if self._run is None:
            self._run = MetricRun(self._choices, Clip(frames[0].format, self._fps, self._threads))
        if not frames[0].format == frames[1].format == self._run.clip.format:
            raise InputError("the frames differ in format")
        return self._run.push(*frames)

    def result(self) -> Result:
        if self._run is None:
            raise InputError("no frames have been pushed")
        return self._run.result("<frames>", "<frames>")

    def _frame(self, picture: Any) -> Frame:
        planes = tuple(map(as_samples, picture if isinstance(picture, tuple) else (picture,)))
        height, width = planes[0].shape
        depth = checked_depth(planes[0], self._bit_depth)
        for chroma in ("mono", *SUBSAMPLING):
            layout = FrameFormat(width, height, depth, chroma)
            if layout.plane_shapes == tuple(plane.shape for plane in planes):
                return Frame(planes, layout, borrowed=True)
        raise InputError("the planes' shapes fit no chroma layout")
