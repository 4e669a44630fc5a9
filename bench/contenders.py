"""Ours and the peers, each as a function that gives its CPU milliseconds for a frame, on one thread."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np

import framegauge as fg
from bench.footage import Footage, back_and_forth
from framegauge._core import preparation
from framegauge.kernels import use_instruction_set

Contender = Callable[[Footage], float]

_WARM_UP = 2


def time_steps(footage: Footage, count: int, step: Callable[[int], object], warm_up: int = _WARM_UP) -> float:
    """The first steps allocate, and are not timed."""
    positions = back_and_forth(len(footage.frames), warm_up + count)
    for position in positions[:warm_up]:
        step(position)
    start = time.process_time()
    for position in positions[warm_up:]:
        step(position)
    return 1000 * (time.process_time() - start) / count


def scorer(metrics: str, count: int = 22, transfer: str | None = None, warm_up: int = _WARM_UP) -> Contender:
    def run(footage: Footage) -> float:
        depth = footage.bit_depth if footage.bit_depth > 8 else None
        with fg.Scorer(metrics, fps=25, bit_depth=depth, threads=1, transfer=transfer) as scoring:
            return time_steps(footage, count, lambda n: scoring.push(*footage.planes[n]), warm_up)

    return run


def niqe(footage: Footage) -> float:
    """With a made-up model: the time does not depend on its numbers."""
    with TemporaryDirectory() as folder:
        model = Path(folder, "model.json")
        model.write_text(json.dumps({"mean": [0] * 36, "covariance": np.eye(36).tolist()}))
        return scorer(f"niqe:model={model}", 6)(footage)


def four_encodes(metrics: str, together: bool) -> Contender:
    """In one run or in four. The encodes are one video, each a frame later than the last."""

    def run(footage: Footage) -> float:
        sources, encodes = zip(*footage.planes, strict=True)
        length = len(sources) - 3
        clips = [list(encodes[delay : delay + length]) for delay in range(4)]
        start = time.process_time()
        for group in [clips] if together else [[clip] for clip in clips]:
            fg.score_many(list(sources[:length]), group, metrics, threads=1)
        return 1000 * (time.process_time() - start) / length

    return run


def content(measure: str) -> Contender:
    def run(footage: Footage) -> float:
        depth = footage.bit_depth if footage.bit_depth > 8 else None
        lumas = [source[0] for source, _ in footage.planes]
        start = time.process_time()
        fg.content(lumas, measures=measure, bit_depth=depth, threads=1)
        # The first frame has no step before it, so it is not counted.
        return 1000 * (time.process_time() - start) / (len(lumas) - 1)

    return run


def on(instruction_set: str, contender: Contender) -> Contender:
    def run(footage: Footage) -> float:
        with use_instruction_set(instruction_set):
            return contender(footage)

    return run


def reading(planes: int, videos: int = 2) -> Contender:
    """Merely loads the samples: the first `planes` planes of one video or of both."""

    def run(footage: Footage) -> float:
        words = [
            [p.view(np.uint16) for frame in pair[:videos] for p in frame[:planes]] for pair in footage.planes
        ]
        return time_steps(footage, 22, lambda n: [preparation.depth_needed(plane) for plane in words[n]])

    return run


def ffmpeg(*filters: str, count: int = 22, inputs: int = 2, share: float = 1) -> Contender:
    """FFmpeg filters, through PyAV, fed from memory. Of their time, `share` is counted."""

    def run(footage: Footage) -> float:
        graphs = [_Graph(description, footage.frames[0][0], inputs) for description in filters]

        def step(n: int) -> None:
            for graph in graphs:
                graph.push(*footage.frames[n])

        return share * time_steps(footage, count, step)

    return run


class _Graph:
    def __init__(self, description: str, like: av.VideoFrame, inputs: int) -> None:
        self._graph = av.filter.Graph()
        self._graph.threads = 1
        name, _, arguments = description.partition("=")
        measuring = self._graph.add(name, arguments or None)
        self._sources = [
            self._graph.add_buffer(
                width=like.width, height=like.height, format=like.format, time_base=Fraction(1, 25)
            )
            for _ in range(inputs)
        ]
        for pad, source in enumerate(self._sources):
            source.link_to(measuring, 0, pad)
        self._sink = self._graph.add("buffersink")
        measuring.link_to(self._sink)
        self._graph.configure()
        self._count = 0

    def push(self, reference: av.VideoFrame, distorted: av.VideoFrame) -> None:
        # The filters take the distorted video first.
        for source, frame in zip(self._sources, (distorted, reference)[-len(self._sources) :], strict=True):
            frame.pts = self._count
            source.push(frame)
        self._count += 1
        with suppress(av.error.BlockingIOError):
            self._sink.pull()


def libvmaf(feature: str, count: int) -> Contender:
    return ffmpeg(f"libvmaf=model='':feature=name={feature}", count=count)


def fast_ssim(footage: Footage) -> float:
    import fast_ssim

    lumas = [[np.ascontiguousarray(frame[0]) for frame in pair] for pair in footage.planes]
    return time_steps(footage, 22, lambda n: fast_ssim.ssim(*lumas[n]))


def opencv_ssim(footage: Footage) -> float:
    import cv2

    cv2.setNumThreads(1)
    lumas = [[np.ascontiguousarray(frame[0]) for frame in pair] for pair in footage.planes]
    return time_steps(footage, 8, lambda n: cv2.quality.QualitySSIM_compute(*lumas[n]))
