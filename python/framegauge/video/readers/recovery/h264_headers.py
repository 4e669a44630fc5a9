"""Reads the fields of H.264's headers that number the pictures, and writes a picture that repeats the last.

The syntax is that of ITU-T H.264, 7.3.
"""

from typing import NamedTuple

from framegauge.video.readers.recovery.units import BitReader, BitWriter, UnreadableHeaderError

SLICE, KEY_SLICE, SEQUENCE_SET, PICTURE_SET = 1, 5, 7, 8
P_SLICE, B_SLICE, _SP_SLICE = 0, 1, 3
_HIGH_PROFILES = (44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244)
_USED_FOR_REFERENCE = 0x20
_RESET = 5
_OPERANDS = {1: 1, 2: 1, 3: 2, 4: 1, 6: 1}
"""Of the other memory management operations."""


class SequenceSet(NamedTuple):
    number: int
    has_chroma: bool
    frame_num_bits: int
    order_type: int
    order_bits: int
    """Of type 0, whose slices send the order count. The other types derive it from frame_num."""
    sends_order_delta: bool
    allows_gaps: bool
    macroblocks: int
    has_fields: bool


class PictureSet(NamedTuple):
    number: int
    sequence: int
    sends_bottom_order: bool
    reference_counts: tuple[int, int]
    weighted_slices: tuple[bool, bool]
    """Whether P slices, and B slices, send weights."""
    sends_redundancy: bool


def read_sequence_set(unit: bytes) -> SequenceSet:
    reader = BitReader(unit[1:])
    profile, number, chroma = reader.bits(24) >> 16, reader.number(31), 1
    if profile in _HIGH_PROFILES:
        chroma = reader.number(3)
        if chroma == 3 and reader.bits(1):
            raise UnreadableHeaderError  # FFmpeg does not decode separate colour planes.
        reader.skip_numbers(2)
        if reader.bits(2) & 1:
            for matrix in range(12 if chroma == 3 else 8):
                if reader.bits(1):
                    _skip_scaling_list(reader, 16 if matrix < 6 else 64)
    frame_num_bits, order_type = reader.number(12) + 4, reader.number(2)
    order_bits = reader.number(12) + 4 if order_type == 0 else 0
    sends_delta = order_type == 1 and not reader.bits(1)
    if order_type == 1:
        reader.skip_numbers(2)
        reader.skip_numbers(reader.number(255))
    reader.number()
    allows_gaps = bool(reader.bits(1))
    macroblocks = (reader.number() + 1) * (reader.number() + 1)
    has_fields = not reader.bits(1)
    ordering = frame_num_bits, order_type, order_bits, sends_delta, allows_gaps
    return SequenceSet(number, chroma > 0, *ordering, macroblocks * (2 if has_fields else 1), has_fields)


def _skip_scaling_list(reader: BitReader, size: int) -> None:
    scale = 8
    for _ in range(size):
        scale = (scale + reader.signed()) % 256
        if not scale:
            return


def read_picture_set(unit: bytes) -> PictureSet:
    reader = BitReader(unit[1:])
    number, sequence, sends_bottom_order = reader.number(255), reader.number(31), bool(reader.bits(2) & 1)
    reader.number(0)  # Nor does it decode slice groups.
    counts = reader.number(31) + 1, reader.number(31) + 1
    weighted = bool(reader.bits(1)), reader.bits(2) == 1
    reader.skip_numbers(3)
    return PictureSet(number, sequence, sends_bottom_order, counts, weighted, bool(reader.bits(3) & 1))


class SliceHeader:
    def __init__(
        self, unit: bytes, sequences: dict[int, SequenceSet], pictures: dict[int, PictureSet]
    ) -> None:
        self.is_key, self.is_reference = unit[0] & 31 == KEY_SLICE, unit[0] >> 5 > 0
        self._reader = reader = BitReader(unit[1:])
        self._first_macroblock = reader.number()
        self.kind = reader.number(9) % 5
        try:
            self._picture = pictures[reader.number()]
            self.sequence = sequence = sequences[self._picture.sequence]
        except KeyError:
            raise UnreadableHeaderError from None
        self.frame_num = reader.bits(sequence.frame_num_bits)
        self.is_field = sequence.has_fields and bool(reader.bits(1))
        self.is_bottom = self.is_field and bool(reader.bits(1))
        if self.is_key:
            reader.number()
        self.low_order = reader.bits(sequence.order_bits)
        self._resets: bool | None = None
        self._is_second_field = False

    def continues(self, previous: "SliceHeader") -> bool:
        """Whether it is the second field of the same frame, or more slices of it in a packet of their own."""
        if self.frame_num != previous.frame_num:
            return False
        if self.is_field and previous.is_field and self.is_bottom != previous.is_bottom:
            self._is_second_field = not previous._is_second_field
            return self._is_second_field
        is_alike = (self.low_order, self.is_reference) == (previous.low_order, previous.is_reference)
        return is_alike and self._first_macroblock > previous._first_macroblock

    def resets_numbering(self) -> bool:
        """Whether frame_num starts again after this picture. The rest of the header is read only for this."""
        if self._resets is None:
            self._resets = self.is_reference and not self.is_key and self._read_reset()
        return self._resets

    def _read_reset(self) -> bool:
        reader, picture = self._reader, self._picture
        if self.sequence.order_type == 0 or self.sequence.sends_order_delta:
            reader.skip_numbers(
                self.sequence.sends_order_delta + (picture.sends_bottom_order and not self.is_field)
            )
        reader.skip_numbers(picture.sends_redundancy)
        if self.kind in (P_SLICE, B_SLICE, _SP_SLICE):
            self._skip_prediction()
        if not reader.bits(1):
            return False
        while operation := reader.number(6):
            if operation == _RESET:
                return True
            reader.skip_numbers(_OPERANDS[operation])
        return False

    def _skip_prediction(self) -> None:
        reader, is_b = self._reader, self.kind == B_SLICE
        counts = list(self._picture.reference_counts[: 1 + is_b])
        if reader.bits(1 + is_b) & 1:
            counts = [reader.number(31) + 1 for _ in counts]
        for _ in counts:
            if reader.bits(1):
                while reader.number(3) != 3:
                    reader.number()
        if self._picture.weighted_slices[is_b]:
            reader.skip_numbers(1 + self.sequence.has_chroma)
            for _ in range(sum(counts)):
                reader.skip_numbers(2 * reader.bits(1))
                if self.sequence.has_chroma:
                    reader.skip_numbers(4 * reader.bits(1))


def repeating_picture(
    sequence: SequenceSet, set_number: int, frame_num: int, low_order: int, *, resets: bool
) -> tuple[bytes, bytes]:
    """A picture parameter set, and a slice that uses it and skips every macroblock."""
    settings = BitWriter()
    settings.numbers(set_number, sequence.number)
    settings.bits(0, 2)  # CAVLC, and no order count for the bottom field
    settings.numbers(0, 0, 0)  # one slice group, and one reference in each list
    settings.bits(0, 3)  # no weights
    settings.numbers(0, 0, 0)  # the default quantisers
    settings.bits(0, 3)  # no optional fields in the slice

    picture = BitWriter()
    picture.numbers(0, P_SLICE, set_number)
    picture.bits(frame_num, sequence.frame_num_bits)
    if sequence.has_fields:
        picture.bits(0, 1)
    if sequence.order_type == 0:
        picture.bits(low_order, sequence.order_bits)
    elif sequence.sends_order_delta:
        picture.numbers(0)
    picture.bits(0, 2)  # the default list of references
    picture.bits(resets, 1)
    if resets:
        picture.numbers(_RESET, 0)
    picture.numbers(0, sequence.macroblocks)  # no change of quantiser, then the skipped macroblocks
    return settings.unit(_USED_FOR_REFERENCE | PICTURE_SET), picture.unit(_USED_FOR_REFERENCE | SLICE)
