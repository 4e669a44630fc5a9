"""Reads the size of a picture from its file. FFmpeg reports none for a picture that it finds too large."""

import re
import struct
from collections.abc import Callable
from contextlib import suppress
from typing import TypeAlias

from framegauge.video.readers.signatures import HEAD_BYTES

_ReadAt: TypeAlias = Callable[[int, int], bytes]

_MOST_JPEG_SEGMENTS = 1000
_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_SHORT = 256, 257, 3
# A signature, and where and how the width and height stand.
_FIXED_LAYOUTS = {
    b"\x89PNG": (16, ">II"),
    b"GIF8": (6, "<HH"),
    b"BM": (18, "<ii"),
    b"qoif": (4, ">II"),
    b"SDPX": (772, ">II"),
    b"XPDS": (772, "<II"),
    b"\xff\x4f\xff\x51": (8, ">II"),  # A bare JPEG 2000 stream.
}


def declared_size(read_at: _ReadAt) -> tuple[int, int] | None:
    """The width and height, for the usual formats of still pictures. `read_at` takes a position and count."""
    with suppress(struct.error, LookupError):
        if size := _size(read_at(0, HEAD_BYTES), read_at):
            return abs(size[0]), abs(size[1])
    return None


def _size(head: bytes, read_at: _ReadAt) -> tuple[int, ...] | None:
    for signature, (position, layout) in _FIXED_LAYOUTS.items():
        if head.startswith(signature):
            return struct.unpack_from(layout, head, position)
    if head.startswith(b"\xff\xd8"):
        return _jpeg_size(read_at)
    if head.startswith((b"II*\0", b"MM\0*")):
        return _tiff_size(read_at, "<" if head.startswith(b"II") else ">")
    if head.startswith(b"RIFF") and head[8:12] == b"WEBP":
        return _webp_size(head)
    if head.startswith(b"\0\0\0\x0cjP  ") and (box := head.find(b"ihdr")) > 0:
        return struct.unpack_from(">II", head, box + 4)[::-1]
    if head.startswith(b"\x76\x2f\x31\x01") and (window := re.search(b"dataWindow\0box2i\0", head)):
        left, top, right, bottom = struct.unpack_from("<4i", head, window.end() + 4)
        return right - left + 1, bottom - top + 1
    if netpbm := re.match(rb"P[1-6Ff]\s+(\d{1,9})\s+(\d{1,9})\s", re.sub(rb"#.*", b"", head)):
        return int(netpbm[1]), int(netpbm[2])
    return None


def _jpeg_size(read_at: _ReadAt) -> tuple[int, int] | None:
    position = 2
    for _ in range(_MOST_JPEG_SEGMENTS):
        lead, marker, length, _, height, width = struct.unpack(">BBHBHH", read_at(position, 9))
        if lead != 0xFF:
            break
        if marker in _JPEG_FRAME_MARKERS:
            return width, height
        position += 2 + length
    return None


def _tiff_size(read_at: _ReadAt, order: str) -> tuple[int, int]:
    (directory,) = struct.unpack(f"{order}I", read_at(4, 4))
    (count,) = struct.unpack(f"{order}H", read_at(directory, 2))
    values = {
        tag: struct.unpack_from(order + ("H" if kind == _TIFF_SHORT else "I"), value)[0]
        for tag, kind, _, value in struct.iter_unpack(f"{order}HHI4s", read_at(directory + 2, 12 * count))
    }
    return values[_TIFF_WIDTH], values[_TIFF_HEIGHT]


def _webp_size(head: bytes) -> tuple[int, int]:
    kind, mask = head[12:16], (1 << 14) - 1
    if kind == b"VP8X":
        return int.from_bytes(head[24:27], "little") + 1, int.from_bytes(head[27:30], "little") + 1
    if kind == b"VP8L":
        bits = int.from_bytes(head[21:25], "little")
        return (bits & mask) + 1, (bits >> 14 & mask) + 1
    width, height = struct.unpack_from("<HH", head, 26)
    return width & mask, height & mask
