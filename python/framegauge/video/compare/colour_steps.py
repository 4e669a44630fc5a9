"""The conversions that need a frame's planes together: from RGB, between matrices, and of sited chroma."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import TypeAlias

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.video.buffers import BufferPool
from framegauge.video.colour import CURVES, SITING_OFFSETS, Mix, siting_at
from framegauge.video.frame import FrameFormat, RgbPicture
from framegauge.video.pixel_formats import planar_name
from framegauge.video.source import require_ffmpeg_size

Planes: TypeAlias = tuple[Samples, ...]
PlaneStep: TypeAlias = Callable[[Samples], Samples]

_SITED_LAYOUTS, _SITED_DEPTHS = {"420", "422", "444"}, (8, 9, 10, 12, 14, 16)


def level_step(gain: float, offset: float, bit_depth: int, threads: int) -> PlaneStep:
    pool = BufferPool()
    return lambda plane: _mixed([plane], [gain], offset, bit_depth, pool, threads)


def scaling_step(source: tuple[int, int], target: tuple[int, int], bit_depth: int, threads: int) -> PlaneStep:
    from framegauge.video.scaler import PlaneScaler

    return PlaneScaler(source, target, bit_depth, threads)


class FromRgb:
    """Gives YUV in the format `goal`, which is grey, 4:4:4 or 4:2:2, with the RGB that it was made from.

    For 4:2:2 each pair of pixels gives its mean, as in FFmpeg, which has made most encodes of RGB.
    """

    def __init__(
        self,
        source: FrameFormat,
        goal: FrameFormat,
        coding: Mix,
        curve: str | None,
        rgb_depth: int,
        threads: int,
    ) -> None:
        """`coding` is for the goal's depth."""
        self.format = goal
        self._rgb_depth = rgb_depth
        peak = (1 << rgb_depth) - 1
        self._mix = Mix(coding.weights / peak, coding.offsets)
        self._threads = threads
        self._pools = BufferPool(), BufferPool(), BufferPool()
        self._steps: list[PlaneStep] = []
        if curve:
            self._steps.append(_curve_table(curve, source.bit_depth, rgb_depth).take)
        elif rgb_depth != source.bit_depth:
            self._steps.append(level_step(peak / source.peak, 0, rgb_depth, threads))
        if source[:2] != goal[:2]:
            self._steps.append(scaling_step(source.plane_shapes[0], goal.plane_shapes[0], rgb_depth, threads))

    def __call__(self, planes: Planes) -> tuple[Planes, RgbPicture]:
        for step in self._steps:
            planes = tuple(map(step, planes))
        colours = terms = planes * 3 if len(planes) == 1 else planes
        (weights, offsets), depth = self._mix, self.format.bit_depth
        # FFmpeg's own matrix is off by one in a third of the samples.
        yuv = [_mixed(colours, weights[0], offsets[0], depth, self._pools[0], self._threads)]
        if self.format.chroma == "422":
            terms = tuple(self._every_other_column(plane, start) for start in (0, 1) for plane in colours)
            weights = np.tile(weights / 2, 2)
        if self.format.chroma != "mono":
            yuv += (
                _mixed(terms, weights[row], offsets[row], depth, self._pools[1], self._threads)
                for row in (1, 2)
            )
        return tuple(yuv), RgbPicture(colours, self._rgb_depth)

    def _every_other_column(self, plane: Samples, start: int) -> Samples:
        columns = self._pools[2].take(plane.nbytes // 2).view(plane.dtype).reshape(len(plane), -1)
        columns[...] = plane[:, start::2]
        return columns


class MatrixChange:
    """From one matrix and range to another, at `bit_depth`. Grey stays grey, so chroma does not need luma."""

    def __init__(self, source: FrameFormat, bit_depth: int, mix: Mix, threads: int) -> None:
        self.format = source._replace(bit_depth=bit_depth)
        self._mix = mix
        self._threads = threads
        self._pools = BufferPool(), BufferPool()
        luma, chroma, _ = source.plane_shapes
        self._enlarge = None if chroma == luma else scaling_step(chroma, luma, source.bit_depth, threads)

    def __call__(self, planes: Planes) -> Planes:
        (weights, offsets), depth, chroma = self._mix, self.format.bit_depth, planes[1:]
        enlarged = map(self._enlarge, chroma) if self._enlarge else chroma
        return (
            _mixed([planes[0], *enlarged], weights[0], offsets[0], depth, self._pools[0], self._threads),
            *(
                _mixed(chroma, weights[row, 1:], offsets[row], depth, self._pools[1], self._threads)
                for row in (1, 2)
            ),
        )


def sitings_that_matter(
    source: FrameFormat, siting: str | None, goal: FrameFormat, goal_siting: str | None
) -> tuple[str | None, str | None]:
    """Along a side that both subsample alike, chroma is taken to lie alike: tags there are seldom true."""
    if not {source.chroma, goal.chroma} <= _SITED_LAYOUTS or goal.bit_depth not in _SITED_DEPTHS:
        return None, None

    def along_coarser_sides(own: FrameFormat, name: str | None, other: FrameFormat) -> str | None:
        sides = zip(SITING_OFFSETS[name], own.subsampling, other.subsampling, strict=True)
        return siting_at(*(offset if step > other_step else 0 for offset, step, other_step in sides))

    return along_coarser_sides(source, siting, goal), along_coarser_sides(goal, goal_siting, source)


class SitedChroma:
    """Resamples chroma that is not centred, with Catmull and Rom's cubic. Both formats have one depth."""

    def __init__(
        self, source: FrameFormat, goal: FrameFormat, sitings: tuple[str | None, str | None], threads: int
    ) -> None:
        import av
        from av.filter import Graph

        from framegauge.video.av_scaler import plane_view

        for each in (source, goal):
            require_ffmpeg_size("chroma that is not centred cannot be resampled in", each.width, each.height)
        self._dtype = "u1" if goal.bit_depth == 8 else "<u2"
        self._shape = goal.plane_shapes[1]
        self._picture = av.VideoFrame(
            source.width, source.height, planar_name(source.chroma, source.bit_depth)
        )
        luma, *self._inputs = map(plane_view, self._picture.planes, source.plane_shapes, [self._dtype] * 3)
        luma.fill(0)
        before, after = (siting or "center" for siting in sitings)
        scaling = (
            f"{goal.width}:{goal.height}:in_chroma_loc={before}:out_chroma_loc={after}"
            ":flags=bicubic+accurate_rnd+bitexact:param0=0:param1=1/2"  # FFmpeg reads 0.5 by the locale.
        )
        self._graph = graph = Graph()
        graph.threads = threads
        graph.link_nodes(
            graph.add_buffer(
                width=source.width, height=source.height, format=self._picture.format, time_base=Fraction(1)
            ),
            graph.add("scale", scaling),
            graph.add("format", planar_name(goal.chroma, goal.bit_depth)),
            graph.add("buffersink"),
        )

    def __call__(self, chroma: Sequence[Samples]) -> Planes:
        import av

        from framegauge.video.av_scaler import plane_view

        for copy, plane in zip(self._inputs, chroma, strict=True):
            copy[...] = plane
        self._graph.push(self._picture)
        picture = self._graph.pull()
        assert isinstance(picture, av.VideoFrame)
        return tuple(plane_view(plane, self._shape, self._dtype) for plane in picture.planes[1:])


def _mixed(
    planes: Sequence[Samples],
    weights: Sequence[float] | Samples,
    offset: float,
    bit_depth: int,
    pool: BufferPool,
    threads: int,
) -> Samples:
    sample_bytes = 1 if bit_depth == 8 else 2
    mixed = pool.take(planes[0].size * sample_bytes).view(f"u{sample_bytes}").reshape(planes[0].shape)
    terms = list(zip(planes, map(float, weights), strict=True))
    preparation.mix_levels(terms, offset, (1 << bit_depth) - 1, mixed, threads)
    return mixed


@cache
def _curve_table(curve: str, bit_depth: int, new_depth: int) -> Samples:
    signal = CURVES[curve](np.linspace(0, 1, 1 << bit_depth))
    table: Samples = np.rint(signal * ((1 << new_depth) - 1)).astype(
        np.uint8 if new_depth == 8 else np.uint16
    )
    return table
