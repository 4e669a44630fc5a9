"""Frames that a program hands over: arrays, tensors, tuples of planes and PyAV frames."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples, as_samples, checked_depth
from framegauge.errors import InputError, UsageError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import SUBSAMPLING, UNTAGGED, Frame, FrameFormat, Traits
from framegauge.video.options import InputOptions
from framegauge.video.rates import as_fraction
from framegauge.video.readers import array_layouts
from framegauge.video.readers.tensors import as_array, is_array, rounded
from framegauge.video.readers.uncompressed import ALPHA_IGNORED
from framegauge.video.source import Source

if TYPE_CHECKING:
    from framegauge.video.readers.av_frames import AvFrameReader

_ARRAY = np.ndarray
_KINDS = "a 2-D luma array, a (y, u, v) tuple of planes, a PyAV frame, or an array with layout="
_FLOAT_DEPTH = 16
_CLIPPED = "has values outside data_range, which were clipped"
_NEARLY_BLACK = "has no value above 1, and so is nearly black; if 1 is white, give data_range=1"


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
        if list(map(id, frame.planes)) == list(map(id, planes)) and not frame.traits.is_float:
            self._usual_layout, self._usual_format = layout, frame.format
        return frame

    def _read_arrays(self, picture: Any, index: int) -> Frame:
        parts = picture if isinstance(picture, tuple | list) else (picture,)
        if len(parts) not in (1, 3) or not all(map(is_array, parts)):
            raise InputError(f"a frame must be {_KINDS}, not {_describe(picture)}")
        arrays, layout = tuple(map(as_array, parts)), self._options.layout
        if len(arrays) == 1:
            arrays = array_layouts.split_picture(arrays[0], layout)
        is_rgb = len(parts) == 1 and len(arrays) > 1 and layout != "I420"
        changes = [ALPHA_IGNORED] if len(arrays) == 4 else []
        is_float = any(array.dtype.kind in "fiu" and array.dtype.char not in "BH" for array in arrays)
        if is_float:
            planes, depth = self._rounded_planes(arrays[:3], changes, index)
        else:
            planes, depth = self._stored_planes(arrays[:3])
        format = _format_of(planes, depth, is_rgb)
        is_bare_luma = layout is None and len(planes) == 1 and not isinstance(picture, tuple | list)
        if index == 0 and is_bare_luma and (doubt := array_layouts.luma_doubt(planes[0], format.peak)):
            changes.append(doubt)
        return Frame(planes, format, True, index, traits=_traits(is_rgb, is_float, tuple(changes)))

    def _stored_planes(self, arrays: Sequence[Samples]) -> tuple[tuple[Samples, ...], int]:
        planes = tuple(map(as_samples, arrays))
        if len({plane.itemsize for plane in planes}) > 1:
            raise InputError("its planes are a mixture of uint8 and uint16")
        # The options describe uint16 alone, so that an 8-bit source can meet a 10-bit encode.
        stated = self._options.bit_depth or _depth_of_range(self._options.data_range)
        depth = max(checked_depth(plane, stated if plane.itemsize == 2 else None) for plane in planes)
        return tuple(plane.astype(np.uint8, copy=False) for plane in planes) if depth == 8 else planes, depth

    def _rounded_planes(
        self, arrays: Sequence[Samples], changes: list[str], index: int
    ) -> tuple[tuple[Samples, ...], int]:
        data_range, depth = self._options.data_range, self._options.bit_depth or _FLOAT_DEPTH
        if any(array.ndim != 2 or not array.size for array in arrays):
            raise InputError(
                f"a plane must be a 2-D array with samples in it, not one of shape {arrays[0].shape}"
            )
        planes, were_clipped = zip(*(rounded(array, data_range, depth) for array in arrays), strict=True)
        changes.append(f"has {arrays[0].dtype} samples, which were rounded to {depth} bits")
        if any(were_clipped):
            changes.append(_CLIPPED)
        is_wide = bool(data_range and data_range[1] >= 255)
        if index == 0 and is_wide and arrays[0].dtype.kind == "f" and 0 < max(map(np.max, arrays)) <= 1:
            changes.append(_NEARLY_BLACK)
        return tuple(map(as_samples, planes)), depth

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
        try:
            self._pictures = self._as_pictures(video, options.layout)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        self._stays_valid = type(self._pictures) in (list, tuple, np.ndarray)
        if self._stays_valid:
            self.frame_count = len(self._pictures)
        elif isinstance(self._pictures, Sequence):
            self.expected_frames = len(self._pictures)
        if options.layout and not self._stays_valid:
            self._pictures = _unbatched(self._pictures, options.layout)

    def frames(self, start: int) -> Iterator[Frame]:
        pool = BufferPool()
        for index, picture in enumerate(self._pictures):
            frame = self._reader.read(picture, index)
            if not self._stays_valid:  # An iterable may fill one buffer again for each frame.
                frame.planes = pool.copy(frame.planes, frame.format)
            frame.borrowed = False
            yield frame

    def _as_pictures(self, video: Any, layout: str | None) -> Any:
        if _is_av_frame(video):
            return [video]
        if is_array(video):
            stack = as_array(video)
            if layout is None:
                array_layouts.require_luma_stack(stack.shape)
                if doubt := array_layouts.stack_doubt(stack.shape):
                    self.notes.append(f"{self.name} {doubt}")
            dimensions = array_layouts.picture_dimensions(layout)
            if stack.ndim > dimensions + 1 or (
                stack.ndim == 4 and not array_layouts.is_picture(stack.shape[1:], layout)
            ):
                raise array_layouts.shape_error(stack.shape, layout)
            return stack if stack.ndim > dimensions else [stack]
        if isinstance(video, tuple) and len(video) == 3 and all(map(is_array, video)):
            parts = tuple(map(as_array, video))
            are_pictures = len({part.shape for part in parts}) == 1 and array_layouts.is_picture(
                parts[0].shape, layout
            )
            if all(part.ndim == 2 for part in parts) and not are_pictures:
                return [parts]
            if all(part.ndim == 3 for part in parts) and len(set(map(len, parts))) == 1 and not are_pictures:
                if layout is None:
                    array_layouts.require_luma_stack(parts[0].shape)
                return list(zip(*parts, strict=True))
        if isinstance(video, bytes | bytearray | dict) or not hasattr(video, "__iter__"):
            raise UsageError(
                f"a video must be a path, a binary file, an array or frames, not {_describe(video)}"
            )
        if layout and type(video) in (list, tuple) and video and _is_batch(video[0], layout):
            return list(_unbatched(video, layout))
        return video


def _is_batch(item: object, layout: str) -> bool:
    return is_array(item) and as_array(item).ndim == array_layouts.picture_dimensions(layout) + 1


def _unbatched(items: Iterable[Any], layout: str) -> Iterator[Any]:
    """A data loader gives several pictures at a time."""
    for item in items:
        array = as_array(item) if is_array(item) else item
        yield from array if _is_batch(array, layout) else (array,)


def _format_of(planes: tuple[Samples, ...], bit_depth: int, is_rgb: bool) -> FrameFormat:
    height, width = planes[0].shape
    shapes = tuple(plane.shape for plane in planes)
    # In a picture one or two samples wide, several layouts look alike.
    for chroma in ["444"] if is_rgb else dict.fromkeys(("mono", "420", "422", "444", *SUBSAMPLING)):
        format = FrameFormat(width, height, bit_depth, chroma)
        if format.plane_shapes == shapes:
            return format
    raise InputError(f"planes of the shapes {shapes} fit no chroma layout (odd sides round up)")


@cache
def _traits(is_rgb: bool, is_float: bool, changes: tuple[str, ...]) -> Traits:
    """The same object each time, which spares the converter a look."""
    if not (is_rgb or is_float or changes):
        return UNTAGGED
    return Traits("full" if is_rgb else None, changes=changes, is_rgb=is_rgb, is_float=is_float)


def _depth_of_range(data_range: list[float] | None) -> int | None:
    return next((depth for depth in range(8, 17) if data_range == [0, (1 << depth) - 1]), None)


def _fit_depth(planes: tuple[Samples, ...], bit_depth: int) -> bool:
    with suppress(InputError):  # The kernel refuses a plane at an odd address, which must be copied.
        return max(map(preparation.depth_needed, planes)) <= bit_depth
    return False


def _is_av_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("av.video.frame"), "VideoFrame", ()))


def _describe(value: object) -> str:
    kind = type(value).__name__
    return f"a {kind} of {len(value)}" if isinstance(value, tuple | list) else kind
