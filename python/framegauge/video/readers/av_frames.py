"""Turns PyAV's frames into ours: planar YUV, the right way up."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

import av
from av.video.reformatter import VideoReformatter

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import SUBSAMPLING, Frame, FrameFormat, Traits
from framegauge.video.pixel_formats import PixelFormat, find_pixel_format, planar_name, planar_pixels
from framegauge.video.readers.orientation import Orientation, as_displayed, orientation_of
from framegauge.video.readers.uncompressed import ALPHA_IGNORED
from framegauge.video.scaler import EXACT_BICUBIC, plane_view
from framegauge.video.source import require_usable_size

_RANGES = {1: "limited", 2: "full"}
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_MATRICES = {1: "BT.709", 5: "BT.601", 6: "BT.601", 7: "SMPTE 240M", 9: "BT.2020", 10: "BT.2020"}
_BT601_FROM_GBR = (
    (0.587, 0.114, 0.299),
    (-0.587 / 1.772, 0.5, -0.299 / 1.772),
    (-0.587 / 1.402, -0.114 / 1.402, 0.5),
)
_LAYOUTS = {steps: name for name, steps in SUBSAMPLING.items()}


class _Reading(NamedTuple):
    """What follows from a picture's format and tags, which seldom change."""

    format: FrameFormat
    traits: Traits
    pixels: PixelFormat
    """After any reformatting."""
    shapes: tuple[tuple[int, int], ...]
    reformat_steps: tuple[str, ...]
    is_rgb: bool


class AvFrameReader:
    """Reads the frames of one input, on one thread at a time."""

    def __init__(self, name: str, rotate: bool) -> None:
        self._name = name
        self._rotate = rotate
        self._orientation = Orientation()
        self._tags: object = None
        self._reformatters: dict[str, VideoReformatter] = defaultdict(VideoReformatter)
        self._pool = BufferPool()

    def read(self, picture: av.VideoFrame, pixel_aspect: Fraction | None = None) -> Frame:
        """The frame shares the picture's memory where it can."""
        size = picture.width, picture.height
        require_usable_size(self._name, *size)
        colour = picture.color_range, picture.color_trc, picture.colorspace
        tags = size, picture.format.name, colour, picture.interlaced_frame, pixel_aspect
        if tags != self._tags:
            self._reading, self._tags = _plan_reading(picture, pixel_aspect), tags
        format, traits, pixels, shapes, reformat_steps, is_rgb = self._reading
        if self._rotate:
            # A stream may give its orientation on key frames alone.
            self._orientation = orientation_of(picture) or self._orientation
        for name in reformat_steps:
            picture = self._reformat(picture, name)
        dtype = pixels.dtype
        stored = [
            _read_only(plane, shape, dtype) for plane, shape in zip(picture.planes, shapes, strict=True)
        ]
        planes = pixels.unpack(stored, format, self._pool)
        frame = Frame(self._from_rgb(planes, format) if is_rgb else planes, format, traits=traits)
        return as_displayed(frame, self._orientation, self._pool) if any(self._orientation) else frame

    def _from_rgb(self, colours: tuple[Samples, ...], format: FrameFormat) -> tuple[Samples, ...]:
        """FFmpeg only separates the colours: its own matrix is off by one in a third of the samples."""
        planes = self._pool.take_planes(format)
        for plane, weights in zip(planes, _BT601_FROM_GBR, strict=True):
            offset = 0 if plane is planes[0] else 1 << (format.bit_depth - 1)
            preparation.mix_levels(list(zip(colours, weights, strict=True)), offset, format.peak, plane, 1)
        return planes

    def _reformat(self, picture: av.VideoFrame, name: str) -> av.VideoFrame:
        try:
            return self._reformatters[name].reformat(
                picture, format=name, interpolation=EXACT_BICUBIC, threads=1
            )
        except (av.FFmpegError, ValueError):
            raise InputError(
                f"{self._name} has the pixel format {picture.format.name}, which is not read"
            ) from None


def _plan_reading(picture: av.VideoFrame, pixel_aspect: Fraction | None) -> _Reading:
    stored = picture.format
    components = [component for component in stored.components if not component.is_alpha]
    traits = Traits(
        _RANGES.get(picture.color_range),
        pixel_aspect,
        picture.interlaced_frame,
        _HDR_TRANSFERS.get(picture.color_trc),
        _MATRICES.get(picture.colorspace),
        (ALPHA_IGNORED,) if len(components) < len(stored.components) else (),
    )
    bits = 8 if stored.has_palette else max((component.bits for component in components), default=8)
    depth = next((depth for depth in (8, 10, 12) if bits <= depth), 16)
    is_rgb = stored.is_rgb or stored.has_palette or stored.name.startswith("xyz")
    pixels = find_pixel_format(stored.name)
    steps: tuple[str, ...] = ()
    if is_rgb:
        pixels = planar_pixels("444", depth)
        steps = ("rgb24",) * stored.has_palette + ("gbrp" if depth == 8 else f"gbrp{depth}le",)
        change = f"was converted from RGB ({stored.name}) to YUV 4:4:4, BT.601 full range"
        traits = traits._replace(range="full", matrix="BT.601", changes=(*traits.changes, change))
    elif pixels is None:
        subsampling = 16 // stored.chroma_width(16), 16 // stored.chroma_height(16)
        chroma = "mono" if len(components) == 1 else _LAYOUTS.get(subsampling, "444")
        pixels, steps = planar_pixels(chroma, depth), (planar_name(chroma, depth),)
    elif pixels.full_range:
        traits = traits._replace(range="full")
    size = picture.width, picture.height
    return _Reading(pixels.frame_format(*size), traits, pixels, pixels.stored_shapes(*size), steps, is_rgb)


def _read_only(plane: av.video.plane.VideoPlane, shape: tuple[int, int], dtype: str) -> Samples:
    samples = plane_view(plane, shape, dtype)
    samples.setflags(write=False)
    return samples if dtype == "u1" or samples.flags.aligned else samples.copy()
