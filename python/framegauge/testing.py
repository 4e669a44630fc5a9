"""Hypothesis strategies for pictures and clips, to test an implementation against `framegauge.reference`.

They favour what breaks kernels: odd and tiny sizes, padded and upward rows, every depth, and flat,
ramp, striped, saturated and noisy content. This module needs the `hypothesis` package.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import MissingDependencyError

try:
    from hypothesis import strategies as st
except ModuleNotFoundError as error:
    raise MissingDependencyError("framegauge.testing needs Hypothesis: pip install hypothesis") from error

__all__ = ["BIT_DEPTHS", "PATTERNS", "ClipPair", "PlanePair", "clip_pairs", "plane_pairs", "planes"]

BIT_DEPTHS = (8, 10, 16, 12, 9, 11, 13, 14, 15)
PATTERNS = ("noise", "flat", "ramp", "stripes", "saturated", "texture")


@dataclass(frozen=True, eq=False)
class PlanePair:
    reference: Samples
    distorted: Samples
    bit_depth: int


@dataclass(frozen=True, eq=False)
class ClipPair:
    reference: list[Samples]
    """Luma planes."""
    distorted: list[Samples]
    bit_depth: int


@st.composite
def planes(draw: st.DrawFn, width: int, height: int, bit_depth: int = 8) -> Samples:
    """One plane of this size and depth, with any content and row stride."""
    return _stored(draw, _picture(draw, width, height, bit_depth), bit_depth)


@st.composite
def plane_pairs(
    draw: st.DrawFn, min_side: int = 1, max_side: int = 80, bit_depths: Sequence[int] = BIT_DEPTHS
) -> PlanePair:
    """A plane, and another that is the same, a little different or unrelated."""
    clip = draw(clip_pairs(min_side, max_side, 1, 1, bit_depths))
    return PlanePair(clip.reference[0], clip.distorted[0], clip.bit_depth)


@st.composite
def clip_pairs(
    draw: st.DrawFn,
    min_side: int = 1,
    max_side: int = 80,
    min_frames: int = 1,
    max_frames: int = 4,
    bit_depths: Sequence[int] = BIT_DEPTHS,
) -> ClipPair:
    """Two luma clips. From frame to frame the reference stands still, pans or cuts."""
    width, height = (draw(st.integers(min_side, max_side)) for _ in range(2))
    depth = draw(st.just(bit_depths[0]) | st.sampled_from(bit_depths))
    pictures = [_picture(draw, width, height, depth)]
    for _ in range(draw(st.integers(min_frames, max_frames)) - 1):
        if draw(st.integers(0, 3)) == 3:
            pictures.append(_picture(draw, width, height, depth))
        else:
            pan = draw(st.tuples(st.integers(-3, 3), st.integers(-3, 3)))
            pictures.append(np.roll(pictures[-1], pan, axis=(0, 1)))
    return ClipPair(
        [_stored(draw, picture, depth) for picture in pictures],
        [_stored(draw, _damaged(draw, picture, depth), depth) for picture in pictures],
        depth,
    )


def _generator(draw: st.DrawFn) -> np.random.Generator:
    return np.random.default_rng(draw(st.integers(0, 2**32 - 1)))


def _picture(draw: st.DrawFn, width: int, height: int, bit_depth: int) -> Samples:
    peak = 2**bit_depth - 1
    random = _generator(draw)
    y, x = np.mgrid[:height, :width]
    level = st.sampled_from([0, peak]) | st.integers(0, peak)
    picture: Any
    match draw(st.sampled_from(PATTERNS)):
        case "noise":
            picture = random.integers(0, peak + 1, (height, width))
        case "flat":
            picture = np.full((height, width), draw(level))
        case "ramp":
            across, down = (draw(st.integers(-3, 3)) << draw(st.integers(0, bit_depth - 8)) for _ in range(2))
            picture = across * x + down * y
            picture -= picture.min()
        case "stripes":
            position = draw(st.sampled_from([0, 1, 2]))
            picture = ((x, y, x + y)[position] // draw(st.integers(1, 9))) % 2 * peak
        case "saturated":
            picture = random.integers(0, 2, (height, width)) * peak
        case _:
            waves = np.sin(x * random.uniform(0, 1)) * np.cos(y * random.uniform(0, 1))
            picture = np.rint(peak * (0.5 + 0.3 * waves + random.normal(0, 0.02, (height, width))))
    clipped: Samples = np.clip(picture, 0, peak).astype(np.int64)
    return clipped


def _damaged(draw: st.DrawFn, picture: Samples, bit_depth: int) -> Samples:
    peak = 2**bit_depth - 1
    match draw(st.sampled_from(["noisy", "same", "inverted", "unrelated"])):
        case "noisy":
            strength = draw(st.sampled_from([1, peak // 50, peak // 8]))
            noise = _generator(draw).integers(-strength, strength + 1, picture.shape)
            noisy: Samples = np.clip(picture + noise, 0, peak)
            return noisy
        case "same":
            return picture
        case "inverted":
            inverted: Samples = peak - picture
            return inverted
        case _:
            return _picture(draw, picture.shape[1], picture.shape[0], bit_depth)


def _stored(draw: st.DrawFn, picture: Samples, bit_depth: int) -> Samples:
    """A read-only copy whose memory starts and ends with a pixel, so that a sanitizer sees any overrun."""
    height, width = picture.shape
    stride = width + draw(st.sampled_from([0, 1, 7, 64]))
    memory = np.full(
        (height - 1) * stride + width, 2**bit_depth // 3, np.uint8 if bit_depth == 8 else np.uint16
    )
    plane = np.ndarray(
        picture.shape, memory.dtype, memory, strides=(stride * memory.itemsize, memory.itemsize)
    )
    if draw(st.booleans()):
        plane = plane[::-1]
    plane[...] = picture
    plane.flags.writeable = False
    return plane
