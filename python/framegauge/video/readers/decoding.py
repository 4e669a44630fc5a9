"""Runs a decoder: serially, or in haste for as long as the stream shows no sign of damage.

What a decoder makes of damage depends on its threads, and on what its buffers held before. A serial decoder
has one thread and gets each buffer back at once, so its pictures always repeat. A hasty one has frame
threads and lends its buffers. It gives the same pictures for a sound stream, and gives up on any other.
"""

import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

import av

from framegauge.video.source import DamageSignError

if TYPE_CHECKING:
    from av.video.codeccontext import VideoCodecContext
    from av.video.stream import VideoStream

_LONGEST_DELAY = 34
"""Packets that a decoder may take without giving a picture, besides one for each thread."""
# Faults that decoders would pass over in silence become errors.
_REPORT_EVERY_FAULT = "explode+bitstream+buffer"

# Damage leaves no sign in VP8, which is too cheap to be worth that risk. HEVC is not, and has a stated limit.
_NEVER_HASTY = ("vp8",)
_BITS_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_ALL_ONES = 0xFFFFFFFF

# Nanoseconds for each pixel and for each coded byte. They are rough, and only share out the threads.
_USUAL_COST = (2.8, 110.0)
_COSTS = {
    "hevc": (4.5, 150.0),
    "vvc": (9.0, 200.0),
    "ffv1": (15.0, 80.0),
    "jpeg2000": (15.0, 250.0),
    **dict.fromkeys(("prores", "dnxhd", "huffyuv", "ffvhuff", "utvideo", "magicyuv", "cfhd"), (2.5, 15.0)),
    **dict.fromkeys(("mjpeg", "mpeg1video", "mpeg2video", "mpeg4"), (1.2, 35.0)),
    **dict.fromkeys(("rawvideo", "v210"), (0.8, 0.3)),
}


def decoding_cost(codec: str, pixels: int, bytes_in_frame: float) -> float:
    """A rough estimate of the milliseconds that a frame takes. 0 for a decoder that must not hurry."""
    if codec in _NEVER_HASTY:
        return 0
    for_pixel, for_byte = _COSTS.get(codec, _USUAL_COST)
    return (for_pixel * pixels + for_byte * bytes_in_frame) / 1e6


class SerialDecoder:
    lends_pictures = False

    def __init__(self, context: "VideoCodecContext") -> None:
        self._context = context
        context.thread_count = 1
        self.first_time: int | None = None
        """Set after a jump to a key frame. Pictures before this lack their references, and are dropped."""

    def decode(self, packet: "av.Packet[VideoStream] | None") -> list[av.VideoFrame]:
        """None drains the decoder. Raises av.FFmpegError."""
        pictures = self._context.decode(packet)
        if self.first_time is None:
            return pictures
        return [picture for picture in pictures if self._is_wanted(picture.pts)]

    def expect_damage(self) -> None:
        """Called where the stream's headers show a loss, which the decoder itself may not report."""

    def is_repeatable(self) -> bool:
        """Whether the pictures so far are those of a serial decoder. No more can be decoded afterwards."""
        return True

    def _is_wanted(self, time: int | None) -> bool:
        return self.first_time is None or time is None or time >= self.first_time


class HastyDecoder(SerialDecoder):
    lends_pictures = True

    def __init__(self, context: "VideoCodecContext", threads: int, name: str) -> None:
        super().__init__(context)
        # Slice threads would turn off H.264's concealment, and with it the report of damage.
        context.thread_type, context.thread_count = "FRAME", threads
        context.options = {**context.options, "err_detect": _REPORT_EVERY_FAULT}
        self._name = name
        self._is_ffv1 = context.name == "ffv1"
        self._most_owed = _LONGEST_DELAY + threads
        self._owed = 0
        self._has_met_damage = False

    def decode(self, packet: "av.Packet[VideoStream] | None") -> list[av.VideoFrame]:
        """Raises DamageSignError in place of av.FFmpegError."""
        if packet is not None and self._is_ffv1 and not _has_right_checksums(packet):
            raise self._give_up()
        try:
            pictures = super().decode(packet)
        except av.FFmpegError:
            raise self._give_up() from None
        if packet is not None:
            self._owed += not packet.is_discard and self._is_wanted(packet.pts)
        self._owed -= len(pictures)
        # PyAV swallows an error that it meets while draining, so that one shows only as missing pictures.
        lacks_pictures = self._owed > (0 if packet is None else self._most_owed)
        if lacks_pictures or _any_corrupt(pictures) or (packet is not None and packet.is_corrupt):
            raise self._give_up()
        return pictures

    def expect_damage(self) -> None:
        raise self._give_up()

    def is_repeatable(self) -> bool:
        # With frame threads, the sign of damage in one picture may come with a later one.
        if self._owed > 0 and not self._has_met_damage:
            try:
                self.decode(None)
            except DamageSignError:
                return False
        return not self._has_met_damage

    def _give_up(self) -> DamageSignError:
        self._has_met_damage = True
        return DamageSignError(f"{self._name} may be damaged, and must be decoded on one thread")


def _has_right_checksums(packet: "av.Packet[VideoStream]") -> bool:
    """FFmpeg only logs a damaged slice of FFV1. A stream that has no checksums fails at its first packet.

    Each slice ends in a CRC that leaves no remainder, so a row of them leaves none. zlib has the same
    polynomial, but takes each byte's bits in the other order.
    """
    return zlib.crc32(bytes(packet).translate(_BITS_REVERSED), _ALL_ONES) == _ALL_ONES


def _any_corrupt(pictures: Iterable[av.VideoFrame]) -> bool:
    return any(picture.is_corrupt for picture in pictures)
