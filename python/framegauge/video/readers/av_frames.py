"""Turns PyAV's frames into ours: planar YUV or RGB, the right way up."""

import re
from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import av
from av.video.reformatter import VideoReformatter

from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.av_scaler import EXACT_BICUBIC, plane_view
from framegauge.video.buffers import BufferPool
from framegauge.video.colour import (
    HDR_TRANSFERS,
    MATRIX_TAGS,
    OTHER_CODING_TAGS,
    PRIMARIES_TAGS,
    TRANSFER_TAGS,
)
from framegauge.video.crop import Crop
from framegauge.video.frame import SUBSAMPLING, Frame, FrameFormat, Traits
from framegauge.video.pixel_formats import PixelFormat, find_pixel_format, planar_name, planar_pixels
from framegauge.video.readers.boxes import Track
from framegauge.video.readers.orientation import Orientation, as_displayed, orientation_of
from framegauge.video.readers.side_data import SideDataReader, chroma_siting
from framegauge.video.readers.uncompressed import ALPHA_IGNORED
from framegauge.video.source import require_usable_size

_RANGES = {1: "limited", 2: "full"}
_RGB_PICTURE_CODECS = {
    "png", "apng", "gif", "bmp", "tiff", "targa", "pbm", "pgm", "ppm", "pam", "pfm", "dpx", "exr",
    "hdr", "sgi", "qoi",
}  # fmt: skip
"""Their grey is RGB with three equal parts, and their interlacing is only an order of storage."""
_FLOAT_FORMAT = re.compile("f(16|32)[bl]e$")
_FLOATS_CLIPPED = "has floating-point samples, which were clipped to the range 0 to 1 and rounded to 16 bits"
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

    _codec: str | None = None
    _track = Track()
    _side_data: SideDataReader | None = None
    _rotation = 0
    _is_interlaced: bool | None = None

    def __init__(self, name: str, rotate: bool, codec: str | None = None, track: Track = _track) -> None:
        """`codec` and `track` describe the stream that the frames come from, if there is one."""
        self._name = name
        self._rotate = rotate
        self._codec = codec
        self._track = track
        self._orientation = Orientation()
        self._tags: object = None
        self._reformatters: dict[str, VideoReformatter] = defaultdict(VideoReformatter)
        self._pool = BufferPool()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_side_data": None}

    def read(self, picture: av.VideoFrame, pixel_aspect: Fraction | None = None) -> Frame:
        """The frame shares the picture's memory where it can."""
        size = picture.width, picture.height
        require_usable_size(self._name, *size)
        colour = picture.color_range, picture.color_trc, picture.colorspace, picture.color_primaries
        tags = size, picture.format.name, colour, pixel_aspect
        if tags != self._tags:
            self._reading, self._tags = _plan_reading(picture, pixel_aspect, self._codec, self._track), tags
            self._side_data = self._is_interlaced = None
        if picture.interlaced_frame != self._is_interlaced:  # In broadcasts it may change with every frame.
            self._is_interlaced, traits = picture.interlaced_frame, self._reading.traits
            is_interlaced = self._is_interlaced and not _is_picture(self._codec, traits.is_rgb)
            self._reading = self._reading._replace(traits=traits._replace(interlaced=is_interlaced))
        format, traits, pixels, shapes, reformat_steps, is_rgb = self._reading
        if self._rotate and (not self._side_data or picture.key_frame or picture.rotation != self._rotation):
            self._read_orientation(picture)
        for name in reformat_steps:
            picture = self._reformat(picture, name)
        dtype = pixels.dtype
        stored = [
            _read_only(plane, shape, dtype) for plane, shape in zip(picture.planes, shapes, strict=True)
        ]
        planes = pixels.unpack(stored, format, self._pool)
        if is_rgb:
            green, blue, red = planes
            planes = red, green, blue
        frame = Frame(planes, format, traits=traits)
        return as_displayed(frame, self._orientation, self._pool) if any(self._orientation) else frame

    def _read_orientation(self, picture: av.VideoFrame) -> None:
        self._rotation = picture.rotation
        matrix = None
        with suppress(
            av.FFmpegError, ValueError
        ):  # Reading the samples will say what is wrong with the frame.
            self._side_data = self._side_data or SideDataReader(picture)
            matrix = self._side_data.display_matrix(picture)
        # A video may give its orientation once, but each photograph has its own.
        if matrix:
            self._orientation = orientation_of(matrix)
        elif self._codec in (*_RGB_PICTURE_CODECS, "mjpeg", "webp"):
            self._orientation = Orientation()

    def _reformat(self, picture: av.VideoFrame, name: str) -> av.VideoFrame:
        try:
            return self._reformatters[name].reformat(
                picture, format=name, interpolation=EXACT_BICUBIC, threads=1
            )
        except (av.FFmpegError, ValueError):
            raise InputError(
                f"{self._name} has the pixel format {picture.format.name}, which is not read"
            ) from None


def shown_area(track: Track, format: FrameFormat) -> Crop | None:
    """The container's crop, if it is one of such pictures. As in FFmpeg, it starts on a chroma sample."""
    crop, (across, down) = track.crop, format.subsampling
    if crop is None or track.size != format[:2] or crop[:2] == format[:2] or not crop.fits(*format[:2]):
        return None
    return crop._replace(left=crop.left - crop.left % across, top=crop.top - crop.top % down)


def _is_picture(codec: str | None, is_rgb: bool) -> bool:
    return codec in _RGB_PICTURE_CODECS or (codec is None and is_rgb)


def _plan_reading(
    picture: av.VideoFrame, pixel_aspect: Fraction | None, codec: str | None, track: Track
) -> _Reading:
    stored = picture.format
    components = [component for component in stored.components if not component.is_alpha]
    is_rgb = stored.is_rgb or stored.has_palette or stored.name.startswith("xyz")
    is_float = bool(_FLOAT_FORMAT.search(stored.name))
    transfer = TRANSFER_TAGS.get(picture.color_trc) or ("linear" if codec in ("hdr", "pfm") else None)
    changes = {ALPHA_IGNORED: len(components) < len(stored.components), _FLOATS_CLIPPED: is_float}
    traits = Traits(
        _RANGES.get(picture.color_range),
        pixel_aspect,
        None,
        transfer if transfer in HDR_TRANSFERS else None,
        MATRIX_TAGS.get(picture.colorspace),
        tuple(change for change, applies in changes.items() if applies),
        transfer,
        PRIMARIES_TAGS.get(picture.color_primaries),
        is_float=is_float,
        other_coding=OTHER_CODING_TAGS.get(picture.colorspace),
    )
    bits = 8 if stored.has_palette else max((component.bits for component in components), default=8)
    depth = next((depth for depth in (8, 10, 12) if bits <= depth), 16)
    pixels = find_pixel_format(stored.name)
    steps: tuple[str, ...] = ()
    if is_rgb:
        pixels = planar_pixels("444", depth)
        steps = ("rgb24",) * stored.has_palette + ("gbrp" if depth == 8 else f"gbrp{depth}le",)
    elif pixels is None:
        subsampling = 16 // stored.chroma_width(16), 16 // stored.chroma_height(16)
        chroma = "mono" if len(components) == 1 else _LAYOUTS.get(subsampling, "444")
        pixels, steps = planar_pixels(chroma, depth), (planar_name(chroma, depth),)
    else:
        traits = traits._replace(range="full" if pixels.full_range else traits.range)
        if pixels.chroma in ("420", "422") and pixels.packing.startswith("y,u,v") and not pixels.big_endian:
            with suppress(av.FFmpegError, ValueError):
                traits = traits._replace(chroma_siting=chroma_siting(picture))
    if is_rgb or (_is_picture(codec, is_rgb) and pixels.chroma == "mono"):
        traits = traits._replace(range="full", matrix=None, is_rgb=True, other_coding=None)
    size = picture.width, picture.height
    format = pixels.frame_format(*size)
    traits = traits._replace(shown_area=shown_area(track, format))
    return _Reading(format, traits, pixels, pixels.stored_shapes(*size), steps, is_rgb)


def _read_only(plane: av.video.plane.VideoPlane, shape: tuple[int, int], dtype: str) -> Samples:
    samples = plane_view(plane, shape, dtype)
    samples.setflags(write=False)
    return samples if dtype == "u1" or samples.flags.aligned else samples.copy()
