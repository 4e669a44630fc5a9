"""Chooses a container's video stream, describes it, and gives its packets."""

from collections import deque
from collections.abc import Collection, Iterator
from fractions import Fraction
from itertools import count, islice
from typing import Any, NamedTuple, TypeAlias, cast

import av
from av.video.stream import VideoStream

from framegauge.errors import InputError
from framegauge.video.rates import as_fraction, parse_rate, rate_text
from framegauge.video.readers import film_grain, pulldown, undecodable
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.completeness import missing_bytes
from framegauge.video.readers.container_file import ContainerFile
from framegauge.video.readers.streams import ChosenStream, choose_stream
from framegauge.video.source import Extent, require_ffmpeg_size, require_usable_size

Packets: TypeAlias = "Iterator[av.Packet[VideoStream]]"

LONGEST_REORDERING = 32
"""Packets by which the order of decoding may differ from that of showing."""
_FASTEST_RATE = 2000
"""Frames a second. For uneven times FFmpeg may guess the rate of the container's clock."""
# In these a stream is known only once one of its packets has come.
_WITHOUT_HEADER = ("mpegts", "mpeg", "flv")
_THOROUGH_PROBE = {"probesize": str(1 << 28), "analyzeduration": str(600 * 10**6)}


class StreamChoice(NamedTuple):
    number: int | None = None
    """None for the one that a player would show."""
    grain: bool = True


class Demuxer:
    """The video stream of one container."""

    def __init__(self, stream: ByteStream, choice: StreamChoice) -> None:
        self.choice = choice
        self.notes: list[str] = []
        self.choices: dict[str, Any] = {}
        self._bytes = stream
        self._name = stream.name
        self._file = ContainerFile(stream)
        self._container = self._file.open({})
        self.format_name: str = self._container.format.name
        self.is_bare = bool(self._container.format.flags & cast("int", av.format.Flags.no_timestamps.value))
        self.is_still = self.format_name.endswith("_pipe")
        self._demuxed: Packets | None = None
        self._waiting: deque[av.Packet[VideoStream] | av.FFmpegError] = deque()
        """What was read ahead to describe the stream."""
        try:
            self.video, self.track, _, self.grid = self._choose_video()
            self.fps = self._declared_rate()
            if not self.grid:
                self._look_at_first_packets()
        except BaseException:
            self.close()
            raise
        self._count = self._byte_count = 0
        self._first_time: int | None = None
        self._last = 0, 0
        """The time and duration of the latest frame, in ticks."""

    def _choose_video(self) -> ChosenStream:
        self._file.raise_read_failure()
        chosen = choose_stream(
            self._name, self._container, self.choice.number, self._file.read_description_at
        )
        if chosen is None and self.format_name in _WITHOUT_HEADER and self._bytes.size is not None:
            self._container.close()
            self._container = self._file.open(_THOROUGH_PROBE)
            chosen = choose_stream(
                self._name, self._container, self.choice.number, self._file.read_description_at
            )
        if chosen is None:
            self._file.require_known_picture()
            self.require_complete(0)
            raise InputError(f"{self._name} has no video stream")
        context = chosen.video.codec_context
        if context is None:
            raise undecodable.no_decoder_error(
                self._name, self.format_name, chosen.track.codec, self._file.head
            )
        self.size = chosen.grid.track.size if chosen.grid else (context.width, context.height)
        if any(size := self.size if any(self.size) else self._size_in_header(chosen)):
            require_usable_size(self._name, *size)
            if not chosen.grid:
                require_ffmpeg_size(f"{self._name} has", *size)
        if chosen.among > 1:
            self.choices["stream"] = chosen.video.index
            self.notes.append(
                f"{self._name} has {chosen.among} video streams; stream {chosen.video.index} was read"
            )
        return chosen

    def _size_in_header(self, chosen: ChosenStream) -> tuple[int, int]:
        from framegauge.video.readers.picture_headers import declared_size

        size = declared_size(self._file.read_description_at) or chosen.track.size
        return size if all(size) else (0, 0)

    def _declared_rate(self) -> Fraction | None:
        if self.is_still:
            return None
        if self.is_bare:  # The demuxer says 25 whatever the stream holds.
            return _rate(self.video.codec_context.framerate)
        usual, mean = _rate(self.video.guessed_rate), _rate(self.video.average_rate)
        # With a variable rate, FFmpeg's guess may be a common multiple of the rates that it met.
        rate = mean if mean and (not usual or usual > max(2 * mean, Fraction(61))) else usual
        return rate if rate and rate <= _FASTEST_RATE else None

    def _look_at_first_packets(self) -> None:
        context = self.video.codec_context
        codec = context.codec.canonical_name
        if codec in film_grain.CODECS:
            if not self.choice.grain:
                context.options = {**context.options, **film_grain.decoder_options(context.name)}
            first = next(self._peek(), None)
            if first and film_grain.signals_grain(codec, context.extradata or b"", memoryview(first)):
                self.choices["film_grain"] = "added" if self.choice.grain else "left out"
                self.notes.append(
                    f"{self._name} has synthesised film grain, which is random and so counts as distortion; "
                    "--no-grain leaves it out"
                    if self.choice.grain
                    else f"{self._name} has synthesised film grain, which was left out"
                )
        is_video_rate = (
            self.fps in pulldown.DECLARED_RATES or _rate(context.framerate) in pulldown.DECLARED_RATES
        )
        tick = as_fraction(self.video.time_base) or Fraction(0)
        durations = ((packet.duration or 0) * tick for packet in self._peek())
        if codec in pulldown.CODECS and is_video_rate and pulldown.is_soft_pulldown(durations):
            self.fps, self.choices["soft_pulldown"] = pulldown.FILM_RATE, True
            self.notes.append(
                f"{self._name} is film with soft pulldown, so its rate is {rate_text(self.fps)}"
            )

    def _peek(self) -> Packets:
        """The first packets, which `packets` still gives."""
        for place in count():
            if place == len(self._waiting):
                try:
                    self._waiting.extend(islice(self._demux(), 1))
                except av.FFmpegError as error:
                    self._waiting.append(error)
            if place == len(self._waiting) or isinstance(packet := self._waiting[place], av.FFmpegError):
                return
            yield packet

    def _demux(self) -> Packets:
        if self._demuxed is None:
            self._demuxed = self._packets_of([self.video])
        return self._demuxed

    def _packets_of(self, streams: list[VideoStream]) -> Packets:
        wanted = {stream.index for stream in streams}
        for stream in self._container.streams:
            if stream.index not in wanted:
                stream.discard = av.stream.Discard.all
        return _until_flush(self._container.demux(streams))

    def tile_packets(self, numbers: Collection[int]) -> Packets:
        return self._packets_of([video for video in self._container.streams.video if video.id in numbers])

    def nothing_decoded_error(self) -> InputError:
        if undecodable.is_animated_webp(self._file.head):
            return undecodable.unsupported_error(self._name, "an animated WebP picture", is_picture=True)
        if self.track.codec == "encv":
            return undecodable.no_decoder_error(
                self._name, self.format_name, self.track.codec, self._file.head
            )
        codec = self.video.codec_context.codec.canonical_name
        return InputError(
            f"{self._name} has no frame that can be decoded: it is damaged or cut short, or a kind of "
            f"{codec} that PyAV does not decode"
        )

    def declared_frames(self) -> int | None:
        seconds = (self._container.duration or 0) / av.time_base
        return self.video.frames or round(seconds * (self.fps or 0)) or None

    def packets(self) -> Packets:
        """The video's packets. Raises av.FFmpegError where the container cannot be read on."""
        # A camera may append previews and depth maps to the picture.
        is_photo = (self.is_still or self.is_bare) and self._name.lower().endswith((".jpg", ".jpeg"))
        while packet := self._waiting.popleft() if self._waiting else next(self._demux(), None):
            if isinstance(packet, av.FFmpegError):
                raise packet
            if not packet.is_discard:
                self._count_packet(packet)
            yield packet
            if is_photo:
                break
        self._file.raise_read_failure()

    def seek(self, time: int) -> None:
        """Moves to a key frame no later than this, in ticks."""
        self._waiting.clear()
        self._demuxed = None
        self._container.seek(time, stream=self.video)

    def scan(self) -> Extent:
        """Reads the packets without decoding them."""
        try:
            for _ in self.packets():
                pass
        except av.FFmpegError as error:
            self.require_complete(self._count)
            raise InputError(
                f"{self._name} cannot be read beyond frame {self._count}: {error.strerror}"
            ) from None
        return self.extent_read()

    def extent_read(self) -> Extent:
        """Of the packets so far, without those that an edit list hides."""
        tick = as_fraction(self.video.time_base)
        if self._first_time is None or not tick or self.is_bare or self.is_still:
            return Extent(self._count, self._count / self.fps if self.fps else None, self._byte_count)
        last_time, last_duration = self._last
        last_frame = last_duration * tick or (1 / self.fps if self.fps else 0)
        return Extent(self._count, (last_time - self._first_time) * tick + last_frame, self._byte_count)

    def _count_packet(self, packet: "av.Packet[VideoStream]") -> None:
        self._count += 1
        self._byte_count += packet.size
        time = packet.pts
        if time is None:
            return
        if self._first_time is None or time > self._last[0]:
            self._last = time, packet.duration or 0
        if self._first_time is None or time < self._first_time:
            self._first_time = time

    def require_complete(self, frames_read: int) -> None:
        """Call it once the packets have run out."""
        if not self._file.has_known_end:
            return
        size = self._bytes.present_size()
        missing = max(
            missing_bytes(self._container.format.name, self._file.read_at, size), self._indexed_end() - size
        )
        if missing > 0 or size < (self._bytes.size or 0):
            amount = (
                f"at least {missing} more bytes are due" if missing > 0 else "it shrank while it was read"
            )
            raise InputError(f"{self._name} is cut short at frame {frames_read}: {amount}")

    def _indexed_end(self) -> int:
        """Where MP4's sample table says that the video ends."""
        if not self._container.format.name.startswith("mov") or not hasattr(self, "video"):
            return 0
        entries = self.video.index_entries
        return entries[-1].pos + entries[-1].size if len(entries) else 0

    def close(self) -> None:
        self._waiting.clear()
        self._demuxed = None
        self._container.close()


def _rate(ratio: Any) -> Fraction | None:
    return parse_rate(as_fraction(ratio))


def _until_flush(packets: Iterator[Any]) -> Packets:
    """PyAV 18 runs off its list of streams after the empty packets at the end, if a stream came late."""
    for packet in packets:
        if packet.size:
            yield packet
        elif packet.pts is None and packet.dts is None and packet.pos is None:
            return
