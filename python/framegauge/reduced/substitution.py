"""Lets a reduced reference take the place of its source.

The source is played by blank frames of its format, so the distorted video is converted and paired by the
usual rules. The metrics ignore those frames, and read the codes that they would have given from the file.
"""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from framegauge.errors import InputError, UsageError
from framegauge.metrics.base import Clip, NotApplicableError
from framegauge.metrics.selection import Choice, MetricNames, choose_metrics
from framegauge.metrics.vqm.low_bandwidth import Coder, LowBandwidthModel, VqmFast, VqmLowBandwidth
from framegauge.metrics.vqm.quantisers import Codes
from framegauge.metrics.vqm.slices import Slicer, usable_fps
from framegauge.reduced import envelope
from framegauge.reduced.header import MODELS, Header
from framegauge.reduced.payload import read_seconds
from framegauge.video.frame import Frame
from framegauge.video.options import InputOptions
from framegauge.video.rates import parse_rate
from framegauge.video.source import Source


class ReducedReference(Source):
    """A .fgrr file, read and checked whole."""

    has_pictures = False

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(os.fsdecode(path), "reduced reference")
        text, self._payload = envelope.unwrap(path)
        self.header = Header.from_bytes(text, self.name)
        self.fps = parse_rate(self.header.fps)
        self.frame_count = self.header.frame_count
        for _ in read_seconds(self.header, self._payload, self.name):
            pass

    def frames(self, start: int) -> Iterator[Frame]:
        layout = self.header.format
        row = np.zeros(layout.width, f"u{layout.sample_bytes}")
        planes = tuple(np.broadcast_to(row[: shape[1]], shape) for shape in layout.plane_shapes)
        for index in range(start, self.header.frame_count):
            yield Frame(planes, layout, index=index, traits=self.header.traits)

    def coder(self, model: str, clip: Clip) -> Coder:
        """Gives again what the model's `original_coder` gave for the source."""
        fps = usable_fps(self.header.fps)
        if not math.isclose(usable_fps(clip.fps), fps, rel_tol=1e-6):
            raise NotApplicableError(
                f"cannot use {self.name} at {clip.fps:g} frames/s, as it was extracted at {fps:g}"
                f"{'' if self.header.fps else ' for want of a stated rate'}; extract it again with --fps"
            )
        slicer, seconds = Slicer(1, fps), read_seconds(self.header, self._payload, self.name)

        def push(frame: Frame) -> Codes | None:
            if slicer.length - 1 not in slicer.place_frame():
                return None
            if second := next(seconds, None):
                return second[model]
            raise envelope.damaged(self.name, "it has fewer features than frames")

        return push


class _ModelFromFile(LowBandwidthModel):
    """A model that reads the original's codes from the file."""

    def __init__(self, reference: ReducedReference, clip: Clip, settings: Mapping[str, Any]) -> None:
        self._reference = reference
        super().__init__(clip, settings)

    def source_of_codes(self, clip: Clip) -> Coder:
        return self._reference.coder(self.name, clip)


class _LowBandwidthFromFile(_ModelFromFile, VqmLowBandwidth):
    pass


class _FastFromFile(_ModelFromFile, VqmFast):
    pass


_FROM_FILE = {model.name: model for model in (_LowBandwidthFromFile, _FastFromFile)}


def stand_in(
    path: str | os.PathLike[str], metrics: MetricNames, options: InputOptions
) -> tuple[Source, list[Choice]]:
    """The reference and the metrics to score with. By default they are all that the file serves."""
    reference = ReducedReference(path)
    _require_possible(options, reference)
    served = reference.header.metrics
    choices = choose_metrics(served if metrics is None else metrics)
    for choice in choices:
        if (name := choice.metric.name) not in served:
            remedy = f"needs framegauge extract -m {name}" if name in MODELS else "needs the full reference"
            raise InputError(
                f"{reference.name} is a reduced reference for {' and '.join(served)}; {name} {remedy}"
            )
    return reference, [
        replace(choice, factory=partial(_FROM_FILE[choice.metric.name], reference)) for choice in choices
    ]


def _require_possible(options: InputOptions, reference: ReducedReference) -> None:
    for is_asked, flag, reason in (
        (options.calibrate, "--calibrate", "it needs the source's pictures"),
        (options.pair == "content", "--pair content", "it needs the source's pictures"),
        (options.crop_of(is_reference=True), "--crop-ref", "give --crop to extract instead"),
        (options.stream_ref, "--stream-ref", "give --stream to extract instead"),
        (options.skip_ref, "--skip-ref", "give --skip to extract instead"),
        (options.start, "--start", "give it to extract instead, and --skip-dist here"),
        (options.size not in (None, reference.header.format[:2]), "--size", "give it to extract instead"),
    ):
        if is_asked:
            raise UsageError(f"{flag} does not work with the reduced reference {reference.name}: {reason}")
