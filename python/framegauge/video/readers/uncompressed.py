"""Reads frames that lie in a file as plain samples: the part that Y4M and raw YUV share."""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import count

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.buffers import BufferPool, split_planes
from framegauge.video.frame import Frame, Traits
from framegauge.video.pixel_formats import PixelFormat
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.source import Source, require_usable_size

ALPHA_IGNORED = "has an alpha channel, which was ignored"


class UncompressedSource(Source):
    """Frames are read, not mapped: a mapped file that shrinks kills the process."""

    def __init__(
        self, stream: ByteStream, pixels: PixelFormat, size: tuple[int, int], traits: Traits
    ) -> None:
        super().__init__(stream.name, "rawvideo")
        require_usable_size(stream.name, *size)
        self.format = pixels.frame_format(*size)
        self._stream = stream
        self._pixels = pixels
        self._traits = traits._replace(changes=(ALPHA_IGNORED,)) if pixels.has_alpha else traits
        self._shapes = pixels.stored_shapes(*size)
        self.frame_bytes = sum(rows * columns for rows, columns in self._shapes) * self.format.sample_bytes
        self._marker_bytes = 0
        """What comes before each frame, if `frame_count` is known."""

    def frames(self, start: int) -> Iterator[Frame]:
        stream, pixels = self._stream, self._pixels
        start = min(start, self.frame_count or 0)
        if start:
            stream.seek(stream.position + start * (self._marker_bytes + self.frame_bytes))
        stored_pool, unpacked_pool = BufferPool(), BufferPool()
        for index in count(start):
            if index == self.frame_count:
                return
            if not self._reach_frame(index):
                if self.frame_count is not None:
                    raise InputError(f"{self.name} shrank while it was read: it now ends at frame {index}")
                return
            if stream.size is not None and stream.size - stream.position < self.frame_bytes:
                raise self._partial_frame(index, max(0, stream.size - stream.position))
            try:
                buffer = stored_pool.take(self.frame_bytes)
            except MemoryError:
                raise InputError(
                    f"{self.name}: there is no memory for a frame of {self.frame_bytes} bytes"
                ) from None
            if (received := stream.read_into(buffer.data)) < self.frame_bytes:
                raise self._partial_frame(index, received)
            buffer.flags.writeable = False
            stored = split_planes(buffer.view(pixels.dtype), self._shapes)
            planes = pixels.unpack(stored, self.format, unpacked_pool)
            self._check_samples(stored, planes, index)
            yield Frame(planes, self.format, False, index, None, self._traits)
            del buffer, stored, planes

    @abstractmethod
    def _reach_frame(self, index: int) -> bool:
        """Moves to the frame's samples. False at the end."""

    def _partial_frame(self, index: int, received: int) -> InputError:
        return InputError(
            f"{self.name} is cut short: frame {index} has {received} of its {self.frame_bytes} bytes"
        )

    def _check_samples(self, stored: tuple[Samples, ...], planes: tuple[Samples, ...], index: int) -> None:
        depth = self.format.bit_depth
        if 8 < depth < 16 and max(map(preparation.depth_needed, planes)) > depth:
            largest = max(int(plane.max()) for plane in planes)
            raise InputError(
                f"{self.name}: frame {index} has a sample of {largest}, which does not fit {depth} bits; "
                + self._explain_excess(planes[0], largest)
            )

    def _explain_excess(self, luma: Samples, largest: int) -> str:
        return "the header's colour tag is wrong, or the file is damaged"
