"""Notices lost H.264 frames by their `frame_num`, and keeps FFmpeg's order of pictures right across them.

FFmpeg conceals a lost frame with a copy of the one before, but takes no account of what the lost frame would
have done to the counters. So where that matters, it gets a real frame with the same content: a stand-in that
repeats the last picture and sets the counters.
"""

from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING

from framegauge.video.frame import FrameNumber
from framegauge.video.readers.recovery import h264_headers as headers
from framegauge.video.readers.recovery.h264_headers import SliceHeader
from framegauge.video.readers.recovery.units import (
    Arrival,
    UnreadableHeaderError,
    framed,
    full_order,
    listed_units,
    unit_heads,
)

if TYPE_CHECKING:
    import av
    from av.video.stream import VideoStream

_MOST_PICTURES_HELD = 16
_LAST_SET_NUMBER = 255


class H264Watcher:
    def __init__(self, extradata: bytes) -> None:
        self._sequences: dict[int, headers.SequenceSet] = {}
        self._pictures: dict[int, headers.PictureSet] = {}
        self._length_bytes = 0
        self._last_reference: SliceHeader | None = None
        self._previous: SliceHeader | None = None
        self._due_frame_num = self._reference_order = 0
        self._orders: deque[int] = deque(maxlen=_MOST_PICTURES_HELD + 1)
        self._counts_every_frame = True
        self._configure(extradata)

    def watch(self, packet: "av.Packet[VideoStream]", reorder_depth: int) -> Arrival:
        if packet.has_sidedata("new_extradata"):
            self._configure(bytes(packet.get_sidedata("new_extradata")))
        try:
            for unit in unit_heads(memoryview(packet), self._length_bytes):
                if unit[0] & 31 in (headers.SLICE, headers.KEY_SLICE):
                    return self._follow(
                        SliceHeader(unit, self._sequences, self._pictures), packet, reorder_depth
                    )
                self._remember(unit)
        except UnreadableHeaderError:
            self._last_reference = self._previous = None
            raise
        return Arrival()

    def _configure(self, extradata: bytes) -> None:
        units = list(unit_heads(memoryview(extradata), 0))
        if len(extradata) > 6 and extradata[0] == 1:
            self._length_bytes = (extradata[4] & 3) + 1
            units, end = listed_units(extradata, 6, extradata[5] & 31)
            units += listed_units(extradata, end + 1, int.from_bytes(extradata[end : end + 1]))[0]
        for unit in units:
            self._remember(unit)

    def _remember(self, unit: bytes) -> None:
        with suppress(UnreadableHeaderError):
            if unit[0] & 31 == headers.SEQUENCE_SET:
                sequence = headers.read_sequence_set(unit)
                self._sequences[sequence.number] = sequence
            elif unit[0] & 31 == headers.PICTURE_SET:
                picture = headers.read_picture_set(unit)
                self._pictures[picture.number] = picture

    def _follow(self, header: SliceHeader, packet: "av.Packet[VideoStream]", reorder_depth: int) -> Arrival:
        previous, self._previous = self._previous, header
        if previous and header.continues(previous):
            self._last_reference = header if header.is_reference else self._last_reference
            return Arrival()

        last, sequence = self._last_reference, header.sequence
        has_gap, may_restart = False, True
        if header.is_key or last is None or last.sequence != sequence:
            self._start_order(header.low_order)
        elif header.frame_num != self._due_frame_num or self._runs_back(header):
            has_gap = not last.resets_numbering()
            may_restart = not has_gap
            if not has_gap:
                self._start_order(header.low_order)
        else:
            may_restart = False
        stand_in = self._stand_in(header, reorder_depth) if has_gap else b""

        self._orders.append(self._order_of(header))
        self._due_frame_num = (header.frame_num + header.is_reference) % (1 << sequence.frame_num_bits)
        if header.is_reference:
            self._last_reference, self._reference_order = header, self._orders[-1]
        # An editor may cut at a key frame that does not reset the numbering.
        follows_loss = has_gap and not (sequence.allows_gaps or packet.is_keyframe)
        number = self._number(header, may_restart or packet.is_keyframe, reorder_depth)
        return Arrival(True, follows_loss, stand_in, number=number)

    def _number(self, header: SliceHeader, may_restart: bool, reorder_depth: int) -> FrameNumber | None:
        sequence = header.sequence
        if sequence.order_type == 0:
            return FrameNumber(header.low_order, 1 << sequence.order_bits, may_restart)
        # frame_num counts only the reference frames, and in the order of decoding.
        self._counts_every_frame &= header.is_reference and not (sequence.allows_gaps or reorder_depth)
        if not self._counts_every_frame:
            return None
        return FrameNumber(header.frame_num, 1 << sequence.frame_num_bits, may_restart)

    def _order_of(self, header: SliceHeader) -> int:
        bits = header.sequence.order_bits
        return full_order(header.low_order, bits, self._reference_order) if bits else 0

    def _runs_back(self, header: SliceHeader) -> bool:
        """After a lost key frame, frame_num may fit by chance. The order count then gives the loss away."""
        order = self._order_of(header)
        is_too_old = len(self._orders) > _MOST_PICTURES_HELD and order < min(self._orders)
        return header.sequence.order_type == 0 and (is_too_old or order in self._orders)

    def _start_order(self, order: int) -> None:
        self._orders.clear()
        self._reference_order = order

    def _stand_in(self, header: SliceHeader, reorder_depth: int) -> bytes:
        """What must precede the first picture after a gap, if anything."""
        sequence = header.sequence
        zero_was_lost = header.frame_num > 0 and not 0 < self._due_frame_num <= header.frame_num
        if sequence.order_type != 0:
            # The order follows frame_num, and the decoder must see it pass through 0.
            return self._coded(sequence, 0, 0, resets=False) if zero_was_lost else b""
        order = self._order_of(header)
        later = sum(earlier >= order for earlier in self._orders)
        if header.kind == headers.B_SLICE:
            must_reset = later > reorder_depth or order in self._orders
        else:
            # If the lost frame was a key frame, the B-frames that come next may run backwards too.
            must_reset = later > 0 or (zero_was_lost and reorder_depth > 0)
        if not must_reset:
            return b""
        period = 1 << sequence.order_bits
        low_order = 0 if 0 < header.low_order < period // 2 else (header.low_order - 2) % period
        self._start_order(low_order)
        return self._coded(sequence, self._due_frame_num, low_order, resets=True)

    def _coded(self, sequence: headers.SequenceSet, frame_num: int, low_order: int, *, resets: bool) -> bytes:
        free = next(
            (number for number in range(_LAST_SET_NUMBER, 0, -1) if number not in self._pictures), None
        )
        if free is None:
            return b""
        units = headers.repeating_picture(sequence, free, frame_num, low_order, resets=resets)
        return b"".join(framed(unit, self._length_bytes) for unit in units)
