"""The conversions that take each plane by itself: of its levels, its depth and its size."""

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.video.buffers import BufferPool
from framegauge.video.colour import levels
from framegauge.video.compare.colour_steps import PlaneStep, level_step, scaling_step
from framegauge.video.compare.target import Target
from framegauge.video.frame import FrameFormat


def plane_steps(
    format: FrameFormat, range: str | None, target: Target, threads: int, *, scales_chroma: bool
) -> list[list[PlaneStep]]:
    """For each of the target's planes. `range` is the one to convert from, if any."""
    goal = target.format
    plan: list[list[PlaneStep]] = []
    for place, shape in enumerate(goal.plane_shapes):
        steps: list[PlaneStep] = []
        is_luma = place == 0
        if place >= len(format.plane_shapes):
            steps.append(_neutral_chroma(shape, goal))
        else:
            if range:
                steps.append(_range_step(format, range, target, is_luma, threads))
            elif format.bit_depth != goal.bit_depth:
                steps.append(_depth_step(format, target, threads))
            if format.plane_shapes[place] != shape and (is_luma or scales_chroma):
                steps.append(scaling_step(format.plane_shapes[place], shape, goal.bit_depth, threads))
        plan.append(steps)
    return plan


def depth_of_levels(target: Target) -> int:
    """Converted samples get the black and white of this depth, shifted up to the target's."""
    return min(target.level_depth or target.reference_format.bit_depth, target.format.bit_depth)


def _range_step(format: FrameFormat, range: str, target: Target, is_luma: bool, threads: int) -> PlaneStep:
    """It raises the depth too."""
    goal, depth = target.format, depth_of_levels(target)
    zero, span = levels(range, format.bit_depth, is_luma)
    new_zero, new_span = (level << goal.bit_depth - depth for level in levels(target.range, depth, is_luma))
    gain = new_span / span
    return level_step(gain, new_zero - gain * zero, goal.bit_depth, threads)


def _depth_step(format: FrameFormat, target: Target, threads: int) -> PlaneStep:
    goal = target.format
    if target.scales_depth:
        return level_step(goal.peak / format.peak, 0, goal.bit_depth, threads)
    pool = BufferPool()

    def shifted(plane: Samples) -> Samples:
        deeper = pool.take(plane.size * 2).view(np.uint16).reshape(plane.shape)
        preparation.shift_levels(plane, deeper, goal.bit_depth - format.bit_depth, threads)
        return deeper

    return shifted


def _neutral_chroma(shape: tuple[int, int], format: FrameFormat) -> PlaneStep:
    neutral = np.full(shape, 1 << (format.bit_depth - 1), f"u{format.sample_bytes}")
    return lambda luma: neutral
