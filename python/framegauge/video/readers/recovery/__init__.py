"""Makes FFmpeg's H.264 and HEVC decoders give the frames that arrive after a loss.

Left alone, the HEVC decoder withholds every frame that depends on a lost one. And both decoders put their
pictures in order by a counter in the stream, which starts again at a key frame. If that frame is lost, the
counter seems to run backwards, so the next pictures are thrown away as late or are given out of order.
"""

from collections import deque
from typing import TYPE_CHECKING, cast

import av
from av.codec.context import Flags

from framegauge.plurals import counted
from framegauge.video.readers.recovery.h264 import H264Watcher
from framegauge.video.readers.recovery.hevc import HevcWatcher
from framegauge.video.readers.recovery.units import Arrival, UnreadableHeaderError

if TYPE_CHECKING:
    from av.video.codeccontext import VideoCodecContext
    from av.video.stream import VideoStream

    from framegauge.video.readers.decoding import SerialDecoder

_STAND_IN_TIME = -(2**62)
"""Marks a picture that is ours and not the stream's."""
_MADE_UP_TIMES = range(_STAND_IN_TIME + 1, _STAND_IN_TIME // 2)
"""A picture is known by the time of its packet, so a packet that has none borrows one of these."""
_MOST_PICTURES_OWED = 128
_WATCHERS: dict[str, type[H264Watcher | HevcWatcher]] = {"h264": H264Watcher, "hevc": HevcWatcher}


class LossRecovery:
    """Stands before a decoder. The packets of a sound stream, and of any other codec, pass unchanged."""

    def __init__(self, context: "VideoCodecContext", decoder: "SerialDecoder") -> None:
        self._context = context
        self._decoder = decoder
        watcher = _WATCHERS.get(context.name)
        self._watcher = watcher(context.extradata or b"") if watcher else None
        self._ready: list[av.VideoFrame] = []
        self._arrivals: deque[tuple[int | None, Arrival]] = deque(maxlen=_MOST_PICTURES_OWED)
        self._unused_times = iter(_MADE_UP_TIMES)
        self._arrived = self._given = 0

    def decode(self, packet: "av.Packet[VideoStream] | None") -> list[av.VideoFrame]:
        """As the decoder's own `decode`."""
        if self._watcher is None:
            return self._decoder.decode(packet)
        if packet is not None:
            if packet.pts is None and self._decoder.first_time is None:
                packet.pts = next(self._unused_times)
            try:
                arrival = self._watcher.watch(packet, self._context.reorder_depth)
            except UnreadableHeaderError:
                arrival = Arrival(is_new_picture=True)
            self._prepare_for(packet, arrival)
        self._ready += self._decoder.decode(packet)
        pictures = [picture for picture in self._ready if picture.pts != _STAND_IN_TIME]
        self._ready.clear()
        if pictures and not self._given:
            self._show_damaged_pictures()
        self._given += len(pictures)
        return pictures

    def arrival_of(self, picture: av.VideoFrame) -> Arrival:
        """What the headers said of it. Ask once for each picture, before its `pts` is used."""
        time = picture.pts
        if time is not None and time in _MADE_UP_TIMES:
            picture.pts = None
        for place, (its_time, arrival) in enumerate(self._arrivals):
            if its_time == time:
                del self._arrivals[place]
                return arrival
        return Arrival()

    def notes(self, name: str) -> list[str]:
        """Call it once the decoder is drained."""
        if self._arrived <= self._given:
            return []
        return [
            f"{name} is damaged, or begins between key frames: the decoder gave no picture for "
            f"{counted(self._arrived - self._given, 'frame')} that it holds"
        ]

    def _show_damaged_pictures(self) -> None:
        """Not from the start, or a recording that begins between key frames would open with grey pictures."""
        self._context.flags |= Flags.output_corrupt

    def _prepare_for(self, packet: "av.Packet[VideoStream]", arrival: Arrival) -> None:
        first_time = self._decoder.first_time
        is_early = first_time is not None and packet.pts is not None and packet.pts < first_time
        self._arrived += arrival.is_new_picture and not (packet.is_discard or is_early)
        if arrival.opens_cleanly:
            self._show_damaged_pictures()
        if arrival.follows_loss or arrival.stand_in or arrival.needs_restart:
            self._decoder.expect_damage()
        if arrival.is_new_picture:
            self._arrivals.append((packet.pts, arrival))
        if arrival.needs_restart:
            self._ready += self._decoder.decode(None)
            self._context.flush_buffers()
        if arrival.stand_in:
            # A packet made from bytes lacks the padding that decoders read into.
            stand_in = cast("av.Packet[VideoStream]", av.Packet(len(arrival.stand_in)))
            stand_in.update(arrival.stand_in)
            stand_in.pts, stand_in.dts = _STAND_IN_TIME, packet.dts
            try:
                self._ready += self._decoder.decode(stand_in)
            except av.InvalidDataError:
                return  # There was no picture to repeat.
