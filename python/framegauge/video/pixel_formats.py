"""The YUV and grey pixel formats, by FFmpeg's names, and how their stored planes become ours."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import SUBSAMPLING, FrameFormat

_ALIASES = {
    "i420": "yuv420p", "iyuv": "yuv420p", "i422": "yuv422p", "i444": "yuv444p", "uyvy": "uyvy422",
    "yuyv": "yuyv422", "yuy2": "yuyv422", "grey": "gray", "mono": "gray", "y8": "gray", "yuv400p": "gray",
    "yuv420": "yuv420p", "yuv422": "yuv422p", "yuv444": "yuv444p",
}  # fmt: skip
_SEMI_PLANAR = {
    "nv12": ("420", "y,uv"), "nv21": ("420", "y,vu"), "nv16": ("422", "y,uv"),
    "nv24": ("444", "y,uv"), "nv42": ("444", "y,vu"),
}  # fmt: skip
_DEPTH = "(?P<depth>8|9|1[0-6])?(?P<order>le|be)?"


class PixelFormat(NamedTuple):
    chroma: str
    bit_depth: int = 8
    packing: str = "y,u,v"
    """The components in each stored plane, in the order in which they alternate."""
    big_endian: bool = False
    high_bits: bool = False
    """Whether samples sit at the top of their 16 bits, as in P010."""
    full_range: bool = False

    @property
    def has_alpha(self) -> bool:
        return "a" in self.packing

    @property
    def dtype(self) -> str:
        return "u1" if self.bit_depth == 8 else ">u2" if self.big_endian else "<u2"

    def frame_format(self, width: int, height: int) -> FrameFormat:
        return FrameFormat(width, height, self.bit_depth, self.chroma)

    def stored_shapes(self, width: int, height: int) -> tuple[tuple[int, int], ...]:
        """The rows, and samples in a row, of each stored plane."""
        shapes = self.frame_format(width, height).plane_shapes
        rows, columns = shapes[-1]
        return tuple(
            shapes[0] if plane in ("y", "a") else (rows, columns * len(plane))
            for plane in self.packing.split(",")
        )

    def unpack(self, stored: Sequence[Samples], format: FrameFormat, pool: BufferPool) -> tuple[Samples, ...]:
        """`(y,)` or `(y, u, v)`. Planes that are stored as we need them are not copied."""
        if self.packing in ("y,u,v", "y") and stored[0].dtype.isnative:
            return tuple(stored)
        found = {
            component: plane[:, order.index(component) :: len(order) // order.count(component)]
            for order, plane in zip(self.packing.split(","), stored, strict=True)
            for component in order
        }
        planes = []
        for component, copy in zip("yuv", pool.take_planes(format), strict=False):
            plane = found[component][:, : copy.shape[1]]
            if plane.strides[1] != plane.itemsize or not plane.dtype.isnative:
                np.copyto(copy, plane)
                plane = copy
            if self.high_bits:
                preparation.shift_levels(plane, copy, self.bit_depth - 16, 1)
                plane = copy
            planes.append(plane)
        return tuple(planes)


@lru_cache(maxsize=256)
def find_pixel_format(name: str) -> PixelFormat | None:
    """None for RGB and the rarer packings, which need FFmpeg."""
    name = _ALIASES.get(name.lower(), name.lower())
    if name in _SEMI_PLANAR:
        chroma, packing = _SEMI_PLANAR[name]
        return PixelFormat(chroma, packing=packing)
    if name in ("uyvy422", "yuyv422", "yvyu422"):
        return PixelFormat("422", packing=name[:4])
    if name == "yv12":
        return PixelFormat("420", packing="y,v,u")
    if match := re.fullmatch("p([024])(10|12|16)(le|be)?", name):
        chroma = {"0": "420", "2": "422", "4": "444"}[match[1]]
        return PixelFormat(chroma, int(match[2]), "y,uv", match[3] == "be", high_bits=True)
    if match := re.fullmatch(f"gray{_DEPTH}", name):
        return PixelFormat("mono", int(match["depth"] or 8), "y", match["order"] == "be")
    if match := re.fullmatch(f"yuv([ja]?)({'|'.join(SUBSAMPLING)})p{_DEPTH}", name):
        packing = "y,u,v,a" if match[1] == "a" else "y,u,v"
        depth = int(match["depth"] or 8)
        return PixelFormat(match[2], depth, packing, match["order"] == "be", full_range=match[1] == "j")
    return None


def planar_name(chroma: str, bit_depth: int) -> str:
    """FFmpeg's name for little-endian planes."""
    return ("gray" if chroma == "mono" else f"yuv{chroma}p") + (f"{bit_depth}le" if bit_depth > 8 else "")


def planar_pixels(chroma: str, bit_depth: int) -> PixelFormat:
    return PixelFormat(chroma, bit_depth, "y" if chroma == "mono" else "y,u,v")
