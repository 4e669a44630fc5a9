"""The features of the low-bandwidth models: 30x30 blocks a second long, and one measure of motion a frame."""

import math
from collections import deque
from itertools import product

import numpy as np

from framegauge._core import basic
from framegauge._core import vqm as vqm_kernels
from framegauge.arrays import Samples
from framegauge.metrics.base import Clip
from framegauge.metrics.vqm.blocks import Blocks, edge_filter, eight_bit_step
from framegauge.metrics.vqm.quantisers import Features
from framegauge.metrics.vqm.regions import LOW_BANDWIDTH_BLOCK, low_bandwidth_region
from framegauge.metrics.vqm.slices import Slicer, usable_fps
from framegauge.video.frame import SUBSAMPLING, Frame

_HV_FLOOR = 4


def motion_distance(fps: float) -> int:
    """Motion is the difference from the frame this many before, and is 0 until there is one."""
    return Slicer(0.2, fps).length


class FeatureStream:
    """Turns the frames of one video into seconds of features.

    The `fast` model filters each second's mean picture in place of every frame, and its motion ignores
    chroma. A `processed` video's blocks come in nine placements, and have no mean luma.
    """

    def __init__(self, clip: Clip, *, fast: bool, processed: bool) -> None:
        layout, fps = clip.format, usable_fps(clip.fps)
        self.region, self._reach = low_bandwidth_region(layout.width, layout.height)
        self._clip = clip
        self._slicer = Slicer(1, fps)
        self._step = eight_bit_step(layout)
        self._blocks = Blocks(self.region, LOW_BANDWIDTH_BLOCK, clip.threads, moved=processed)
        self._filter = edge_filter(self._reach, layout.bit_depth, self._slicer.length if fast else 1)
        self._edge_sums = self._blocks.new_edge_sums()
        self._luma_totals = np.zeros((layout.height, layout.width), np.int32) if fast else None
        self._luma_sums = None if processed else self._blocks.new_sample_sums()
        self._chroma_sums = {name: self._blocks.new_sample_sums() for name in ("cb", "cr")}
        self._chroma_repeats = SUBSAMPLING.get(layout.chroma, (1, 1))
        self._motion_region = self.region.grown(1 if processed else 0)
        self._motion: list[float] = []
        self._past: deque[tuple[Samples, ...]] = deque(maxlen=motion_distance(fps))
        self._fast = fast
        self._in_first_second = True

    def push(self, frame: Frame) -> Features | None:
        """The features of the second that this frame completes, if it does."""
        features = None
        for position in self._slicer.place_frame():
            self._add(frame)
            if position == self._slicer.length - 1:
                features = self._take()
        return features

    def _add(self, frame: Frame) -> None:
        planes = (frame.kept_luma(),) if self._fast else frame.kept_planes()
        self._motion.append(
            self._change(planes, self._past[0]) if len(self._past) == self._past.maxlen else 0
        )
        self._past.append(planes)
        if self._luma_totals is None:
            self._blocks.add_edges(frame.luma, self._edge_sums, self._filter)
        else:
            vqm_kernels.add_frame(frame.luma, self._luma_totals, self._clip.threads)
        if self._luma_sums is not None:
            self._blocks.add_samples(frame.luma, self._luma_sums)
        for plane, sums in zip(frame.planes[1:], self._chroma_sums.values(), strict=False):
            self._blocks.add_samples(plane, sums, self._chroma_repeats)

    def _change(self, now: tuple[Samples, ...], before: tuple[Samples, ...]) -> float:
        """The root of the planes' summed mean squared differences, with chroma repeated to full size."""
        # The first second's wider area is an accident of NTIA's program, and part of the model's numbers.
        rows, columns = self._motion_region.grown(self._reach if self._fast and self._in_first_second else 0)
        depth, threads = self._clip.format.bit_depth, self._clip.threads
        total = 0
        for index, (a, b) in enumerate(zip(now, before, strict=True)):
            across, down = self._chroma_repeats if index else (1, 1)
            for (y, high), (x, wide) in product(_repeated_runs(rows, down), _repeated_runs(columns, across)):
                total += high * wide * basic.squared_error(a[y, x], b[y, x], depth, threads)
        return math.sqrt(total / (len(rows) * len(columns))) / self._step

    def _take(self) -> Features:
        frames = filtered = self._slicer.length
        if self._luma_totals is not None:
            self._blocks.add_edges(self._luma_totals, self._edge_sums, self._filter)
            self._luma_totals.fill(0)
            filtered = 1
        si, hv = self._blocks.take_edge_features(self._edge_sums, filtered, _HV_FLOOR)
        features = {"si": si, "hv": hv, "ati": np.array(self._motion, np.float64)}
        if self._luma_sums is not None:
            features["y"] = self._blocks.take_means(self._luma_sums, frames * self._step)
        neutral = 0 if self._clip.format.chroma == "mono" else 128
        for name, sums in self._chroma_sums.items():
            features[name] = self._blocks.take_means(sums, frames * self._step) - neutral
        self._motion.clear()
        self._in_first_second = False
        return features


def _repeated_runs(axis: range, repeat: int) -> list[tuple[slice, int]]:
    """The subsampled positions under `axis`, in runs, each with how often its samples count."""
    first, head = divmod(axis.start, repeat)
    end, tail = divmod(axis.stop, repeat)
    runs = [(slice(first + bool(head), end), repeat)]
    if head:
        runs.append((slice(first, first + 1), repeat - head))
    if tail:
        runs.append((slice(end, end + 1), tail))
    return runs
