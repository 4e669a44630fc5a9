"""Notices a lost HEVC key frame: the order counts that follow it run backwards.

The decoder then still holds the last pictures from before the loss, and would give them long after their
time. So it is drained and started again. The syntax is that of ITU-T H.265, 7.3.
"""

from collections import deque
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from framegauge.video.frame import FrameNumber
from framegauge.video.readers.recovery.units import (
    Arrival,
    BitReader,
    UnreadableHeaderError,
    full_order,
    listed_units,
    unit_heads,
)

if TYPE_CHECKING:
    import av
    from av.video.stream import VideoStream

_SEQUENCE_SET, _PICTURE_SET = 33, 34
_SLICES, _KEY_SLICES, _WITHOUT_ORDER = range(22), range(16, 22), (19, 20)
_LEADING_SLICES = (6, 7)
"""Shown before their key frame, but counted back from it."""
_SET_THE_ORDER = (1, 3, 5, *_KEY_SLICES)
"""The next pictures' order counts are relative to these, in the lowest temporal layer."""
_PROFILE_BITS, _LEVEL_BITS = 88, 8
_ORDERS_REMEMBERED = 512


class _SequenceSet(NamedTuple):
    colour_plane_bits: int
    order_bits: int
    pictures_held: int
    """No picture is shown before more than this many that were sent earlier."""


class _PictureSet(NamedTuple):
    sequence: int
    sends_output_flag: bool
    extra_bits: int


class HevcWatcher:
    def __init__(self, extradata: bytes) -> None:
        self._sequences: dict[int, _SequenceSet] = {}
        self._pictures: dict[int, _PictureSet] = {}
        self._length_bytes = 0
        self._base_order = 0
        self._orders: deque[int] = deque(maxlen=_ORDERS_REMEMBERED)
        self._configure(extradata)

    def watch(self, packet: "av.Packet[VideoStream]", reorder_depth: int) -> Arrival:
        if packet.has_sidedata("new_extradata"):
            self._configure(bytes(packet.get_sidedata("new_extradata")))
        for unit in unit_heads(memoryview(packet), self._length_bytes):
            if _kind(unit) in _SLICES:
                return self._follow(unit, reorder_depth)
            self._remember(unit)
        return Arrival()

    def _configure(self, extradata: bytes) -> None:
        units = list(unit_heads(memoryview(extradata), 0))
        if len(extradata) > 22 and not extradata.startswith((b"\0\0\1", b"\0\0\0")):
            self._length_bytes = (extradata[21] & 3) + 1
            units, start = [], 23
            for _ in range(extradata[22]):
                more, start = listed_units(
                    extradata, start + 3, int.from_bytes(extradata[start + 1 : start + 3])
                )
                units += more
        for unit in units:
            self._remember(unit)

    def _remember(self, unit: bytes) -> None:
        with suppress(UnreadableHeaderError):
            if _kind(unit) == _SEQUENCE_SET:
                number, sequence = _read_sequence_set(BitReader(unit[2:]))
                self._sequences[number] = sequence
            elif _kind(unit) == _PICTURE_SET:
                reader = BitReader(unit[2:])
                number = reader.number(63)
                self._pictures[number] = _PictureSet(
                    reader.number(15), bool(reader.bits(2) & 1), reader.bits(3)
                )

    def _follow(self, unit: bytes, reorder_depth: int) -> Arrival:
        kind, reader = _kind(unit), BitReader(unit[2:])
        if not reader.bits(1):
            return Arrival()  # The picture's first slice is not here.
        if kind in _KEY_SLICES:
            reader.bits(1)
            self._orders.clear()
        try:
            picture = self._pictures[reader.number()]
            sequence = self._sequences[picture.sequence]
        except KeyError:
            raise UnreadableHeaderError from None
        reader.bits(picture.extra_bits)
        reader.number(2)
        is_shown = not picture.sends_output_flag or bool(reader.bits(1))
        reader.bits(sequence.colour_plane_bits)
        low_order = 0 if kind in _WITHOUT_ORDER else reader.bits(sequence.order_bits)
        order = full_order(low_order, sequence.order_bits, self._base_order) if self._orders else low_order

        runs_back = self._runs_back(order, sequence)
        if runs_back:
            self._orders.clear()
        if not self._orders or (kind in _SET_THE_ORDER and unit[1] & 7 == 1):
            self._base_order = order
        self._orders.append(order)
        needs_restart = runs_back and reorder_depth > 0
        is_key = kind in _KEY_SLICES
        number = FrameNumber(low_order, 1 << sequence.order_bits, is_key or kind in _LEADING_SLICES)
        return Arrival(is_shown, runs_back, needs_restart=needs_restart, opens_cleanly=is_key, number=number)

    def _runs_back(self, order: int, sequence: _SequenceSet) -> bool:
        """Whether no sound stream could send this count now."""
        if order in self._orders:
            return order != self._orders[-1]  # Otherwise one packet came twice.
        return sum(earlier > order for earlier in self._orders) > sequence.pictures_held


def _kind(unit: bytes) -> int | None:
    """The type of a unit of the base layer."""
    return unit[0] >> 1 if len(unit) > 2 and not (unit[0] & 1 or unit[1] >> 3) else None


def _read_sequence_set(reader: BitReader) -> tuple[int, _SequenceSet]:
    sub_layers = reader.bits(8) >> 1 & 7
    reader.bits(_PROFILE_BITS + _LEVEL_BITS)
    present = [reader.bits(2) for _ in range(8 if sub_layers else 0)][:sub_layers]
    reader.bits(sum(_PROFILE_BITS * (flags >> 1) + _LEVEL_BITS * (flags & 1) for flags in present))
    number = reader.number(15)
    colour_plane_bits = 2 * reader.bits(1) if reader.number(3) == 3 else 0
    reader.skip_numbers(2)
    reader.skip_numbers(4 * reader.bits(1) + 2)  # the crop, then the two depths
    order_bits = reader.number(12) + 4
    reader.skip_numbers(3 * sub_layers * reader.bits(1))  # The limits of the highest layer come last.
    return number, _SequenceSet(colour_plane_bits, order_bits, max(reader.number(), reader.number()) + 1)
