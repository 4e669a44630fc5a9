"""Reads numbered pictures as a video."""

import os
from collections.abc import Iterator
from contextlib import closing, suppress

import av

from framegauge.errors import InputError
from framegauge.plurals import counted
from framegauge.video.frame import Frame
from framegauge.video.rates import as_fraction
from framegauge.video.readers.av_frames import AvFrameReader
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.completeness import missing_bytes
from framegauge.video.readers.demuxing import StreamChoice
from framegauge.video.readers.numbered_files import DECODERS, pictures_of
from framegauge.video.readers.opening import open_container
from framegauge.video.source import Extent, Source


class SequenceSource(Source):
    decoder_threads = 1

    def __init__(self, sequence: str | os.PathLike[str], name: str, rotate: bool, grain: bool = True) -> None:
        self.paths = pictures_of(sequence)
        super().__init__(name, DECODERS.get(_extension(self.paths[0])))
        self.frame_count = len(self.paths)
        self._rotate = rotate
        self._grain = grain
        self._readers: dict[str, AvFrameReader] = {}
        first, last = (os.path.basename(self.paths[end]) for end in (0, -1))
        span = first if first == last else f"{first} to {last}"
        self.notes.append(f"{name} was read as {counted(len(self.paths), 'picture')}: {span}")
        self.choices = {"first_picture": first, "last_picture": last}

    def frames(self, start: int) -> Iterator[Frame]:
        for index in range(start, len(self.paths)):
            path = self.paths[index]
            if not os.path.isfile(path):
                raise InputError(f"{path} is not an ordinary file, or a link to one")
            with closing(ByteStream(path, path)) as stream:
                frame = self._decode_whole(stream) or self._decode_as_container(stream)
            frame.index, frame.time = index, None
            yield frame
            del frame

    def _decode_whole(self, stream: ByteStream) -> Frame | None:
        """Opening a file as a container would decode it twice. None where that route must explain a fault."""
        codec, size = DECODERS.get(_extension(stream.name)), stream.size or 0
        if not (codec and size) or (codec == "mjpeg" and missing_bytes("jpeg_pipe", stream.read_at, size)):
            return None
        with suppress(av.FFmpegError, ValueError):
            decoder = av.CodecContext.create(codec, "r")
            assert isinstance(decoder, av.VideoCodecContext)
            decoder.thread_count = 1
            packet = av.Packet(size)  # A packet of FFmpeg's own has the padding that decoders need.
            packet.update(stream.read_at(0, size))
            for picture in [*decoder.decode(packet), *decoder.decode(None)]:
                if codec not in self._readers:
                    self._readers[codec] = AvFrameReader(self.name, self._rotate, codec)
                frame = self._readers[codec].read(picture, as_fraction(decoder.sample_aspect_ratio))
                frame.damaged = picture.is_corrupt
                return frame
        return None

    def _decode_as_container(self, stream: ByteStream) -> Frame:
        if not stream.size:
            raise InputError(f"{stream.name} is empty")
        with closing(open_container(stream, self._rotate, StreamChoice(grain=self._grain))) as source:
            frames = source.frames(0)
            frame = next(frames, None)
            if frame is None or next(frames, None):
                raise InputError(f"{stream.name} is not one picture, as each file of {self.name} must be")
            self.codec = self.codec or source.codec
            if "film_grain" in source.choices and "film_grain" not in self.choices:
                self.choices["film_grain"] = source.choices["film_grain"]
                self.notes += source.notes
            return frame

    def extent_read(self, frame_count: int) -> Extent:
        with suppress(OSError):
            return Extent(frame_count, None, sum(map(os.path.getsize, self.paths)))
        return Extent(frame_count, None)


def _extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()
