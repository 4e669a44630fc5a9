"""Decodes whatever PyAV can."""

import errno
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from fractions import Fraction
from itertools import chain
from typing import TYPE_CHECKING

import av

from framegauge.errors import InputError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import Frame, FrameNumber
from framegauge.video.rates import as_fraction
from framegauge.video.readers.av_frames import AvFrameReader
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.decoding import HastyDecoder, SerialDecoder, decoding_cost
from framegauge.video.readers.demuxing import LONGEST_REORDERING, Demuxer
from framegauge.video.readers.recovery import LossRecovery
from framegauge.video.readers.undecodable import unsupported_error
from framegauge.video.source import Extent, FrameTimes, Source

if TYPE_CHECKING:
    from framegauge.video.readers.seeking import Entry, PacketTimes

# Here a packet is flagged for loss in transit. Elsewhere it is because the file ended inside the packet.
_LOSSY_TRANSPORTS = ("mpegts", "mpeg")
_REPORT_CONCEALMENT = ("h264", "mpeg1video", "mpeg2video", "mpeg4")

_Decoded = tuple[int, av.VideoFrame, bool, FrameNumber | None]
"""A picture's position, the picture, whether it is damaged, and its number in the stream."""


class ContainerSource(Source):
    decoder_threads = 1

    def __init__(self, stream: ByteStream, demuxer: Demuxer, rotate: bool) -> None:
        self._stream = stream
        self._demuxer = demuxer
        self._decoder = self._demuxer.video.codec_context
        super().__init__(stream.name, self._decoder.codec.canonical_name)
        self._decoding = SerialDecoder(self._decoder)
        self._reader = AvFrameReader(stream.name, rotate, self.codec, demuxer.track)
        self._extent: Extent | None = None
        self._times: PacketTimes | None = None
        self._entry: Entry | None = None
        self._resources = ExitStack()
        self.fps = self._demuxer.fps
        self.expected_frames = self._demuxer.declared_frames()
        self.pixel_count = self._decoder.width * self._decoder.height
        frame_bytes = (
            (stream.size or 0) / self.expected_frames if self.expected_frames else self.pixel_count / 50
        )
        if not self._demuxer.is_still:
            self.decoding_cost = decoding_cost(self._decoder.name, self.pixel_count, frame_bytes)
        self.notes, self.choices = demuxer.notes, demuxer.choices

    def hurry(self, threads: int) -> None:
        self._decoding, self.decoder_threads = HastyDecoder(self._decoder, threads, self.name), threads

    def is_repeatable(self) -> bool:
        return self._decoding.is_repeatable()

    def frame_times(self) -> FrameTimes | None:
        if self._times is None and self._can_reopen():
            from framegauge.video.readers import seeking

            self._times = seeking.PacketTimes(self._resources.enter_context(self._reopened()), self._reopened)
        return self._times

    def frames(self, start: int) -> Iterator[Frame]:
        video = self._demuxer.video
        tick = None if self._demuxer.is_bare or self._demuxer.is_still else as_fraction(video.time_base)
        # AVI stores no presentation times.
        stamp = "dts" if self._demuxer.format_name == "avi" else "pts"
        pool = BufferPool()
        first_size, first_aspect = None, as_fraction(video.sample_aspect_ratio)
        for index, picture, damaged, number in self._pictures_from(start):
            first_size = first_size or (picture.width, picture.height)
            resized = (picture.width, picture.height) != first_size
            aspect = as_fraction(self._decoder.sample_aspect_ratio) if resized else first_aspect
            frame = self._reader.read(picture, aspect)
            frame.index, frame.damaged, frame.number = index, damaged, number
            if not self._decoding.lends_pictures:
                frame.planes = pool.copy(frame.planes, frame.format)
            if tick and (ticks := getattr(picture, stamp)) is not None:
                frame.time = Fraction(ticks * tick.numerator, tick.denominator)
            yield frame

    def _pictures_from(self, start: int) -> Iterator[_Decoded]:
        self._entry = self._times.entry_for(start) if self._times and start else None
        if not (self._entry and self._times and self._times.first_picture):
            return self._pictures(self._demuxer.packets(), 0)
        self._decoding.first_time = self._entry.time
        # Times count from the very first picture, and it alone may say which way is up.
        opening = [(0, self._times.first_picture, False, None)]
        return chain(opening, self._pictures(self._entry.packets(self._demuxer), self._entry.position))

    def _pictures(self, packets: Iterator["av.Packet[av.VideoStream]"], count: int) -> Iterator[_Decoded]:
        lost = is_flagged = False
        is_transport = self._demuxer.format_name in _LOSSY_TRANSPORTS
        times_with_loss: deque[int | None] = deque(maxlen=LONGEST_REORDERING)
        failure = None
        recovery = LossRecovery(self._decoder, self._decoding)
        while True:
            try:
                packet = next(packets, None)
            except av.FFmpegError as error:
                packet, failure = None, error.strerror
            if packet is not None:
                # A transport stream's flag comes one packet before the packet that lost data.
                if is_flagged and is_transport and self._decoder.name not in _REPORT_CONCEALMENT:
                    times_with_loss.append(packet.pts)
                is_flagged = packet.is_corrupt
            try:
                pictures = recovery.decode(packet)
            except av.FFmpegError as error:
                if isinstance(error, MemoryError):
                    raise InputError(f"{self.name}: there is not enough memory for frame {count}") from None
                if not count and (
                    isinstance(error, av.error.PatchWelcomeError) or error.errno == errno.ENOSYS
                ):
                    raise unsupported_error(self.name, f"a kind of {self.codec}") from None
                pictures, lost = [], True
            if packet is None and pictures:
                # The last pictures of a file that is cut short are not the ones that were encoded.
                self._demuxer.require_complete(count + len(pictures))
            for picture in pictures:
                arrival = recovery.arrival_of(picture)
                lost |= arrival.follows_loss or picture.is_corrupt or picture.pts in times_with_loss
                yield count, picture, lost, arrival.number
                count += 1
                lost = False
            if packet is None:
                break
        self._demuxer.require_complete(count)
        self.notes += recovery.notes(self.name)
        if is_flagged and not is_transport:
            raise InputError(f"{self.name} is cut short at frame {count}: it ends inside a packet")
        if failure:
            raise InputError(f"{self.name} cannot be read beyond frame {count}: {failure}")
        if lost and not count:
            raise self._demuxer.nothing_decoded_error()
        if lost and not (is_transport or self._demuxer.is_bare):
            raise InputError(
                f"{self.name} cannot be decoded from frame {count} on: it is damaged or cut short"
            )

    def extent(self) -> Extent | None:
        if self._extent is None and self._can_reopen():
            with self._reopened() as demuxer:
                self._extent = demuxer.scan()
        return self._extent

    def extent_read(self, frame_count: int) -> Extent | None:
        return None if self._entry else self._demuxer.extent_read()

    def close(self) -> None:
        self._resources.close()
        self._demuxer.close()

    def _can_reopen(self) -> bool:
        return self._stream.size is not None and self._stream.path not in (None, "-")

    @contextmanager
    def _reopened(self) -> Iterator[Demuxer]:
        with (
            closing(ByteStream(self._stream.path, self.name)) as again,
            closing(Demuxer(again, self._demuxer.choice)) as demuxer,
        ):
            yield demuxer
