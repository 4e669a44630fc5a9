"""Frames that a program hands over: arrays, tuples of planes and PyAV frames."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples, as_samples, checked_depth
from framegauge.errors import InputError, UsageError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import SUBSAMPLING, Frame, FrameFormat
from framegauge.video.options import InputOptions
from framegauge.video.rates import as_fraction
from framegauge.video.source import Source

if TYPE_CHECKING:
    from framegauge.video.readers.av_frames import AvFrameReader

_ARRAY = np.ndarray
_KINDS = "a 2-D luma array, a (y, u, v) tuple of planes or a PyAV frame"


class PictureReader:
    """Reads the pictures of one input as borrowed frames."""

    def __init__(self, name: str, options: InputOptions) -> None:
        self._name = name
        self._options = options
        self._av_reader: AvFrameReader | None = None
        self._usual_layout: object = None
        self._usual_format = FrameFormat(0, 0, 8, "mono")

    def read(self, picture: Any, index: int) -> Frame:
        # An encoder's loop comes here for every frame: planes laid out like the last need no more checks.
        planes = picture if type(picture) is tuple else (picture,)
        layout: list[object] = []
        for plane in planes:
            layout += (plane.shape, plane.strides, plane.dtype) if type(plane) is _ARRAY else (None,)
        if layout == self._usual_layout:
            format = self._usual_format
            if format.bit_depth == 8 or _fit_depth(planes, format.bit_depth):
                return Frame(planes, format, True, index)
        if _is_av_frame(picture):
            return self._read_av_frame(picture, index)
        try:
            frame = self._read_arrays(picture, index)
        except (InputError, UsageError) as error:
            raise type(error)(f"{self._name}, frame {index}: {error}") from None
        if list(map(id, frame.planes)) == list(map(id, planes)):
            self._usual_layout, self._usual_format = layout, frame.format
        return frame

    def _read_arrays(self, picture: Any, index: int) -> Frame:
        parts = picture if isinstance(picture, tuple | list) else (picture,)
        if len(parts) not in (1, 3) or not all(map(_is_array, parts)):
            raise InputError(f"a frame must be {_KINDS}, not {_describe(picture)}")
        if _looks_like_colour(np.shape(parts[0])):
            raise _colour_error(np.shape(parts[0]))
        planes = tuple(map(as_samples, parts))
        if len({plane.itemsize for plane in planes}) > 1:
            raise InputError("its planes are a mixture of uint8 and uint16")
        # bit_depth describes uint16 alone, so that an 8-bit source can meet a 10-bit encode.
        stated = self._options.bit_depth if planes[0].itemsize == 2 else None
        depth = max(checked_depth(plane, stated) for plane in planes)
        if depth == 8:
            planes = tuple(plane.astype(np.uint8, copy=False) for plane in planes)
        height, width = planes[0].shape
        shapes = tuple(plane.shape for plane in planes)
        # In a picture one or two samples wide, several layouts look alike.
        for chroma in dict.fromkeys(("mono", "420", "422", "444", *SUBSAMPLING)):
            format = FrameFormat(width, height, depth, chroma)
            if format.plane_shapes == shapes:
                return Frame(planes, format, True, index)
        raise InputError(f"planes of the shapes {shapes} fit no chroma layout (odd sides round up)")

    def _read_av_frame(self, picture: Any, index: int) -> Frame:
        from framegauge.video.readers.av_frames import AvFrameReader

        self._av_reader = self._av_reader or AvFrameReader(self._name, self._options.rotate)
        frame = self._av_reader.read(picture)
        frame.borrowed, frame.index, frame.damaged = True, index, picture.is_corrupt
        if picture.pts is not None and (tick := as_fraction(picture.time_base)):
            frame.time = picture.pts * tick
        return frame


class PictureSource(Source):
    def __init__(self, video: Any, name: str, options: InputOptions) -> None:
        super().__init__(name, None)
        self._reader = PictureReader(name, options)
        self._pictures = _as_pictures(video, name)
        self._stays_valid = type(self._pictures) in (list, tuple, np.ndarray)
        if self._stays_valid:
            self.frame_count = len(self._pictures)
        elif isinstance(self._pictures, Sequence):
            self.expected_frames = len(self._pictures)

    def frames(self, start: int) -> Iterator[Frame]:
        pool = BufferPool()
        for index, picture in enumerate(self._pictures):
            frame = self._reader.read(picture, index)
            if not self._stays_valid:  # An iterable may fill one buffer again for each frame.
                frame.planes = pool.copy(frame.planes, frame.format)
            frame.borrowed = False
            yield frame


def _as_pictures(video: Any, name: str) -> Any:
    if _is_av_frame(video):
        return [video]
    if _is_array(video):
        stack = np.asarray(video)
        if _looks_like_colour(stack.shape):
            raise InputError(f"{name}: {_colour_error(stack.shape)}")
        if stack.ndim not in (2, 3):
            raise InputError(
                f"{name}: an array must be 2-D or a 3-D stack of luma, not of shape {stack.shape}"
            )
        return [stack] if stack.ndim == 2 else stack
    if isinstance(video, tuple) and len(video) == 3 and all(map(_is_array, video)):
        if all(np.ndim(part) == 2 for part in video):
            return [video]
        if all(np.ndim(part) == 3 for part in video) and len(set(map(len, video))) == 1:
            return list(zip(*video, strict=True))
    if isinstance(video, bytes | bytearray | dict) or not hasattr(video, "__iter__"):
        raise UsageError(f"a video must be a path, a binary file, an array or frames, not {_describe(video)}")
    return video


def _fit_depth(planes: tuple[Samples, ...], bit_depth: int) -> bool:
    with suppress(InputError):  # The kernel refuses a plane at an odd address, which must be copied.
        return max(map(preparation.depth_needed, planes)) <= bit_depth
    return False


def _is_av_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("av.video.frame"), "VideoFrame", ()))


def _is_array(value: object) -> bool:
    return hasattr(value, "__array__") or hasattr(value, "__array_interface__")


def _looks_like_colour(shape: tuple[int, ...]) -> bool:
    return len(shape) >= 3 and shape[-1] in (3, 4) and min(shape[-3:-1]) >= 8


def _colour_error(shape: tuple[int, ...]) -> InputError:
    return InputError(
        f"an array of shape {shape} looks like RGB, and arrays are read as luma; "
        "wrap each picture with av.VideoFrame.from_ndarray(picture, format='rgb24')"
    )


def _describe(value: object) -> str:
    kind = type(value).__name__
    return f"a {kind} of {len(value)}" if isinstance(value, tuple | list) else kind
