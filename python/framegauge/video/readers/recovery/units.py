"""What H.264 and HEVC share: NAL units, their bits, and the counter that orders the pictures."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from framegauge.video.frame import FrameNumber

_START_CODE = b"\0\0\1"
_NEXT_START = re.compile(_START_CODE)
_NEEDS_ESCAPE = re.compile(b"\0\0(?=[\0-\3])")
_HEADER_BYTES = 1024
"""No field that is read here lies deeper in a unit."""


class UnreadableHeaderError(Exception):
    """A header is cut short or out of range, or needs a parameter set that has not come."""


class Arrival(NamedTuple):
    """What a packet holds, and what the decoder needs before it gets the packet."""

    is_new_picture: bool = False
    follows_loss: bool = False
    stand_in: bytes = b""
    """A coded picture to decode first, and not to show."""
    needs_restart: bool = False
    opens_cleanly: bool = False
    """Whether no picture that the decoder gives from here on can depend on an earlier packet."""
    number: FrameNumber | None = None


def unit_heads(packet: memoryview, length_bytes: int) -> Iterator[bytes]:
    """The beginning of each unit. `length_bytes` is 0 where units follow start codes and not lengths."""
    if not length_bytes:
        for found in _NEXT_START.finditer(packet):
            if head := bytes(packet[found.end() : found.end() + _HEADER_BYTES]).partition(_START_CODE)[0]:
                yield head
        return
    start = length_bytes
    while start < len(packet):
        length = int.from_bytes(packet[start - length_bytes : start])
        if length:
            yield bytes(packet[start : start + min(length, _HEADER_BYTES)])
        start += length + length_bytes


def listed_units(record: bytes, start: int, count: int) -> tuple[list[bytes], int]:
    """Units of an MP4 configuration record, each after a two-byte length, and the place where they end."""
    units = []
    for _ in range(count):
        end = start + 2 + int.from_bytes(record[start : start + 2])
        if unit := record[start + 2 : end]:
            units.append(unit)
        start = end
    return units, start


def framed(unit: bytes, length_bytes: int) -> bytes:
    return (len(unit).to_bytes(length_bytes) if length_bytes else _START_CODE) + unit


def full_order(low_bits: int, width: int, previous: int) -> int:
    """A picture's order count. The stream sends its low bits, and the nearest such count is meant."""
    half = 1 << width >> 1
    return previous + half - (previous + half - low_bits) % (2 * half)


class BitReader:
    def __init__(self, payload: bytes) -> None:
        payload = payload.replace(b"\0\0\3", b"\0\0")
        self._rest, self._length = int.from_bytes(payload), 8 * len(payload)

    def bits(self, count: int) -> int:
        if count > self._length:
            raise UnreadableHeaderError
        self._length -= count
        value = self._rest >> self._length
        self._rest ^= value << self._length
        return value

    def number(self, most: int = 2**32) -> int:
        """An unsigned Exp-Golomb code. A signed one has the same length."""
        zeros = self._length - self._rest.bit_length()
        value = self.bits(2 * zeros + 1) - 1
        if value > most:
            raise UnreadableHeaderError
        return value

    def signed(self) -> int:
        code = self.number()
        return (code + 1) // 2 if code % 2 else -code // 2

    def skip_numbers(self, count: int) -> None:
        for _ in range(count):
            self.number()


class BitWriter:
    def __init__(self) -> None:
        self._digits = ""

    def bits(self, value: int, count: int) -> None:
        self._digits += f"{value:0{count}b}"

    def numbers(self, *values: int) -> None:
        for value in values:
            self.bits(value + 1, 2 * (value + 1).bit_length() - 1)

    def unit(self, header: int) -> bytes:
        digits = self._digits + "1"
        digits += "0" * (-len(digits) % 8)
        return bytes([header]) + _NEEDS_ESCAPE.sub(b"\0\0\3", int(digits, 2).to_bytes(len(digits) // 8))
