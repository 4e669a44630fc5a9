"""Finds a container that was cut short, by its own structure.

Decoders stay quiet about this, and a declared duration or frame count proves nothing: edit lists,
longer audio and late starts all make a complete file show less than it declares.
"""

from collections.abc import Callable
from typing import TypeAlias

from framegauge.video.readers.signatures import HEAD_BYTES, transport_packets

ReadAt: TypeAlias = Callable[[int, int], bytes]
"""Gives `count` bytes from `position`, or fewer where they are not to be had."""

_SEGMENT, _CLUSTER = 0x18538067, 0x1F43B675
_START_OF_SCAN, _END_OF_IMAGE = b"\xff\xda", b"\xff\xd9"
_CHUNK = 1 << 20


def missing_bytes(format_name: str, read_at: ReadAt, size: int) -> int:
    """How many bytes the file's structure promises beyond its `size`."""
    find_end = _WALKERS.get(format_name.split(",")[0])
    return max(0, find_end(read_at, size) - size) if find_end else 0


def index_comes_last(head: bytes) -> bool:
    """Whether a file starts as an MP4 whose pictures come before their description."""
    return first_box_after(head, b"ftyp", b"free", b"wide") == b"mdat"


def first_box_after(head: bytes, *skipped: bytes) -> bytes:
    """The kind of the first MP4 box that is none of these."""
    position = 0
    while (kind := head[position + 4 : position + 8]) in skipped:
        position += max(8, int.from_bytes(head[position : position + 4]))
    return kind


def _mp4_end(read_at: ReadAt, size: int) -> int:
    position = 0
    while len(header := read_at(position, 16)) >= 8:
        length, kind = int.from_bytes(header[:4]), header[4:8]
        if length == 1:
            length = int.from_bytes(header[8:])
        if length < 8:
            break
        position += length
        # A fragment's header promises its data. Other overruns are trailers that some cameras append.
        if kind == b"moof" and position + 8 > size:
            return position + 8
        if position > size:
            return position if kind in (b"mdat", b"moov") else size
    return size


def _matroska_end(read_at: ReadAt, size: int) -> int:
    position = 0
    while header := read_at(position, 12):
        id_bytes = 9 - header[0].bit_length()
        length_bytes = 9 - header[id_bytes].bit_length() if id_bytes < len(header) else 1
        if id_bytes > 4 or length_bytes > 8:
            break
        start = position + id_bytes + length_bytes
        if len(header) < id_bytes + length_bytes:
            return start
        element = int.from_bytes(header[:id_bytes])
        unknown = (1 << 7 * length_bytes) - 1
        length = int.from_bytes(header[id_bytes : id_bytes + length_bytes]) & unknown
        if length == unknown and element in (_SEGMENT, _CLUSTER):
            position = start  # Written live: only its children have lengths.
        elif element == _SEGMENT or start + length > size:
            return start + length
        else:
            position = start + length
    return size


def _avi_end(read_at: ReadAt, size: int) -> int:
    position = 0
    while (header := read_at(position, 8)).startswith(b"RIFF"):
        length = int.from_bytes(header[4:], "little")
        if length in (0, 0xFFFFFFFF):  # Written to a pipe.
            break
        if position + 8 + length > size:
            return position + 8 + length
        position += 8 + length + length % 2
    return size


def _mxf_end(read_at: ReadAt, size: int) -> int:
    position = 0
    while len(header := read_at(position, 25)) > 16 and header.startswith(b"\x06\x0e\x2b\x34"):
        # After a 16-byte key comes the length, or 128 plus the count of its bytes.
        length_bytes = header[16] - 128 if header[16] > 127 else 0
        position += 17 + length_bytes + int.from_bytes(header[17 : 17 + length_bytes] or header[16:17])
    return position


def _transport_end(read_at: ReadAt, size: int) -> int:
    tail = read_at(max(0, size - HEAD_BYTES), HEAD_BYTES)
    packets = transport_packets(tail)
    if packets is None:
        return size
    first_sync, packet_bytes = packets
    # A 192-byte packet has its time stamp before the sync byte.
    first_packet = first_sync - 4 if packet_bytes == 192 else first_sync
    return size + (first_packet - len(tail)) % packet_bytes


def _jpeg_end(read_at: ReadAt, size: int) -> int:
    if read_at(max(0, size - 2), 2) == _END_OF_IMAGE:
        return size
    # Something may follow the picture. A preview has an end mark too, in a segment before the scan.
    position = 2
    while len(header := read_at(position, 4)) == 4 and not header.startswith(_START_OF_SCAN):
        position += 2 + int.from_bytes(header[2:])
    for start in range(position, size, _CHUNK):
        chunk = read_at(start, _CHUNK + 1)
        if not chunk or _END_OF_IMAGE in chunk:
            return size
    return size + len(_END_OF_IMAGE)


_WALKERS = {
    "jpeg_pipe": _jpeg_end,
    "mov": _mp4_end,
    "matroska": _matroska_end,
    "avi": _avi_end,
    "mxf": _mxf_end,
    "mpegts": _transport_end,
}
