"""Turns PyAV's frames into ours: planar YUV, the right way up."""

import math
import struct
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np
from av.sidedata.sidedata import SideDataContainer
from av.video.reformatter import VideoReformatter

from framegauge._core import levels
from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import SUBSAMPLING, Frame, Traits
from framegauge.video.pixel_formats import PixelFormat, find_pixel_format, planar_name, planar_pixels
from framegauge.video.scaler import EXACT_BICUBIC, plane_view
from framegauge.video.source import require_usable_size
from framegauge.video.uncompressed import ALPHA_IGNORED

_RANGES = {1: "limited", 2: "full"}
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_MATRICES = {1: "BT.709", 5: "BT.601", 6: "BT.601", 7: "SMPTE 240M", 9: "BT.2020", 10: "BT.2020"}
_BT601_FROM_GBR = (
    (0.587, 0.114, 0.299),
    (-0.587 / 1.772, 0.5, -0.299 / 1.772),
    (-0.587 / 1.402, -0.114 / 1.402, 0.5),
)
_LAYOUTS = {steps: name for name, steps in SUBSAMPLING.items()}


class Orientation(NamedTuple):
    """The steps from the stored picture to the displayed one, in order."""

    transpose: bool = False
    flip_across: bool = False
    flip_down: bool = False
    is_skewed: bool = False
    """Whether the angle is no multiple of 90 degrees."""


_TURNS = {
    Orientation(True, True, False): "rotated 90 degrees clockwise",
    Orientation(True, False, True): "rotated 90 degrees anticlockwise",
    Orientation(False, True, True): "rotated 180 degrees",
    Orientation(False, True, False): "mirrored",
    Orientation(False, False, True): "mirrored top to bottom",
    Orientation(True, False, False): "rotated 90 degrees clockwise and mirrored",
    Orientation(True, True, True): "rotated 90 degrees anticlockwise and mirrored",
}


class AvFrameReader:
    """Reads the frames of one input, on one thread at a time."""

    def __init__(self, name: str, rotate: bool) -> None:
        self._name = name
        self._rotate = rotate
        self._orientation = Orientation()
        self._reformatter = VideoReformatter()
        self._unpacked, self._turned = BufferPool(), BufferPool()

    def read(self, picture: av.VideoFrame, pixel_aspect: Fraction | None = None) -> Frame:
        """The frame shares the picture's memory where it can."""
        require_usable_size(self._name, picture.width, picture.height)
        stored = picture.format
        traits = Traits(
            _RANGES.get(picture.color_range),
            pixel_aspect,
            picture.interlaced_frame,
            _HDR_TRANSFERS.get(picture.color_trc),
            _MATRICES.get(picture.colorspace),
        )
        if self._rotate:
            # A stream may give its orientation on key frames alone.
            self._orientation = _orientation(picture) or self._orientation
        components = [component for component in stored.components if not component.is_alpha]
        changes: tuple[str, ...] = (ALPHA_IGNORED,) if len(components) < len(stored.components) else ()
        bits = 8 if stored.has_palette else max((component.bits for component in components), default=8)
        depth = next((depth for depth in (8, 10, 12) if bits <= depth), 16)
        pixels = find_pixel_format(stored.name)
        if stored.is_rgb or stored.has_palette or stored.name.startswith("xyz"):
            frame = self._from_rgb(picture, depth)
            traits = traits._replace(range="full", matrix="BT.601")
            changes += (f"was converted from RGB ({stored.name}) to YUV 4:4:4, BT.601 full range",)
        elif pixels:
            frame = self._unpack(picture, pixels)
            traits = traits._replace(range="full") if pixels.full_range else traits
        else:
            steps = 16 // stored.chroma_width(16), 16 // stored.chroma_height(16)
            chroma = "mono" if len(components) == 1 else _LAYOUTS.get(steps, "444")
            frame = self._unpack(
                self._reformat(picture, planar_name(chroma, depth)), planar_pixels(chroma, depth)
            )
        frame.traits = traits._replace(changes=changes)
        return self._as_displayed(frame) if any(self._orientation) else frame

    def _unpack(self, picture: av.VideoFrame, pixels: PixelFormat) -> Frame:
        format = pixels.frame_format(picture.width, picture.height)
        shapes = pixels.stored_shapes(picture.width, picture.height)
        stored = [
            _read_only(plane, shape, pixels) for plane, shape in zip(picture.planes, shapes, strict=True)
        ]
        return Frame(pixels.unpack(stored, format, self._unpacked), format)

    def _from_rgb(self, picture: av.VideoFrame, depth: int) -> Frame:
        """FFmpeg only separates the colours: its own matrix is off by one in a third of the samples."""
        if picture.format.has_palette:
            picture = self._reformat(picture, "rgb24")
        planar = self._reformat(picture, "gbrp" if depth == 8 else f"gbrp{depth}le")
        colours = self._unpack(planar, planar_pixels("444", depth))
        format = colours.format
        planes = self._unpacked.take_planes(format)
        for plane, weights in zip(planes, _BT601_FROM_GBR, strict=True):
            offset = 0 if plane is planes[0] else 1 << (depth - 1)
            levels.mix(list(zip(colours.planes, weights, strict=True)), offset, format.peak, plane, 1)
        return Frame(planes, format)

    def _reformat(self, picture: av.VideoFrame, name: str) -> av.VideoFrame:
        try:
            return self._reformatter.reformat(picture, format=name, interpolation=EXACT_BICUBIC, threads=1)
        except (av.FFmpegError, ValueError):
            raise InputError(
                f"{self._name} has the pixel format {picture.format.name}, which is not read"
            ) from None

    def _as_displayed(self, frame: Frame) -> Frame:
        turn, format, traits = self._orientation, frame.format, frame.traits
        if turn.is_skewed:
            change = "is displayed at an angle that is no multiple of 90 degrees, and was compared as stored"
            return Frame(frame.planes, format, traits=traits._replace(changes=(*traits.changes, change)))
        planes = list(frame.planes)
        if turn.transpose:
            chroma = format.chroma
            if chroma == "411":  # No layout is its transpose.
                planes[1:] = [plane.repeat(4, axis=1)[:, : format.width] for plane in planes[1:]]
                chroma = "444"
            chroma = {"422": "440", "440": "422"}.get(chroma, chroma)
            format = format._replace(width=format.height, height=format.width, chroma=chroma)
            traits = traits._replace(pixel_aspect=traits.pixel_aspect and 1 / traits.pixel_aspect)
            planes = [plane.T for plane in planes]
        turned = self._turned.take_planes(format)
        for plane, copy in zip(planes, turned, strict=True):
            np.copyto(copy, plane[:: -1 if turn.flip_down else 1, :: -1 if turn.flip_across else 1])
        change = f"was {_TURNS[turn]}, as it is displayed"
        return Frame(turned, format, traits=traits._replace(changes=(*traits.changes, change)))


def _read_only(plane: av.video.plane.VideoPlane, shape: tuple[int, int], pixels: PixelFormat) -> Samples:
    samples = plane_view(plane, shape, pixels.dtype)
    if not samples.flags.aligned:
        samples = samples.copy()
    samples.flags.writeable = False
    return samples


def _orientation(picture: av.VideoFrame) -> Orientation | None:
    # `picture.side_data` would tie the picture into a cycle, and keep its memory until a collection.
    matrix = SideDataContainer(picture).get("DISPLAYMATRIX")  # type: ignore[call-arg]
    if matrix is None:
        return None
    # A stored point (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    if abs(math.remainder(math.degrees(math.atan2(b, a)), 90)) > 1:
        return Orientation(is_skewed=True)
    if abs(b) > abs(a):
        return Orientation(True, flip_across=c < 0, flip_down=b < 0)
    return Orientation(False, flip_across=a < 0, flip_down=d < 0)
