"""What MP4, QuickTime, AVIF and HEIF files say about their pictures, and PyAV does not pass on."""

import math
import struct
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from framegauge.video.crop import Crop
from framegauge.video.readers.completeness import ReadAt

_LONGEST_BOX_READ = 1 << 20
_PICTURE_FIELDS = 78
"""Bytes in a visual sample entry, before its own boxes."""


class Track(NamedTuple):
    codec: str = ""
    """As the container names it."""
    size: tuple[int, int] = (0, 0)
    crop: Crop | None = None
    """What is shown of a picture of that size."""


class Item(NamedTuple):
    """A still picture."""

    track: Track
    parts: tuple[int, ...]
    """The items that it is made of, such as a grid's tiles, row after row."""
    quarter_turns: int
    """Anticlockwise."""
    mirror: int | None
    """After the turns: 0 exchanges top and bottom, and 1 left and right."""


class _Box(NamedTuple):
    kind: bytes
    start: int
    """Of its content."""
    end: int


class BoxFile:
    """What is malformed counts as absent."""

    def __init__(self, read_at: ReadAt) -> None:
        self._read_at = read_at
        self.tracks: dict[int, Track] = {}
        self.items: dict[int, Item] = {}
        self.primary_item: int | None = None
        for box in self._children(_Box(b"", 0, 1 << 62)):
            with suppress(struct.error, LookupError):
                if box.kind == b"meta":
                    self._read_items(box)
                elif box.kind == b"moov":
                    self._read_tracks(box)
            if box.kind == b"moov":
                break

    def _read_tracks(self, movie: _Box) -> None:
        for track in (box for box in self._children(movie) if box.kind == b"trak"):
            with suppress(struct.error, LookupError, StopIteration):
                header = self._content(self._find(track, b"tkhd"))
                (number,) = struct.unpack_from(">I", header, 20 if header[0] else 12)
                entry = next(self._children(self._find(track, b"mdia", b"minf", b"stbl", b"stsd"), 8))
                size = struct.unpack(">HH", self._read_at(entry.start + 24, 4))
                boxes = {box.kind: box for box in self._children(entry, _PICTURE_FIELDS)}
                self.tracks[number] = Track(entry.kind.decode("latin-1"), size, self._aperture(boxes, size))

    def _read_items(self, meta: _Box) -> None:
        boxes = {box.kind: box for box in self._children(meta, 4)}
        primary = self._content(boxes[b"pitm"])
        self.primary_item = int.from_bytes(primary[4 : 8 if primary[0] else 6])
        properties = self._properties(boxes[b"iprp"])
        parts = self._parts(boxes[b"iref"]) if b"iref" in boxes else {}
        for entry in self._children(boxes[b"iinf"], 8 if self._version(boxes[b"iinf"]) else 6):
            data = self._content(entry)
            number, _, kind = struct.unpack_from(">IH4s" if data[0] > 2 else ">HH4s", data, 4)
            own = properties.get(number, {})
            if b"ispe" in own:
                size = struct.unpack_from(">II", self._content(own[b"ispe"]), 4)
                self.items[number] = Item(
                    Track(kind.decode("latin-1"), size, self._aperture(own, size)),
                    parts.get(number, ()),
                    self._content(own[b"irot"])[0] & 3 if b"irot" in own else 0,
                    self._content(own[b"imir"])[0] & 1 if b"imir" in own else None,
                )

    def _properties(self, holder: _Box) -> dict[int, dict[bytes, _Box]]:
        listed = list(self._children(self._find(holder, b"ipco")))
        data = self._content(self._find(holder, b"ipma"))
        number_bytes, place_bytes = 4 if data[0] else 2, 2 if data[3] & 1 else 1
        found: dict[int, dict[bytes, _Box]] = {}
        position = 8
        for _ in range(int.from_bytes(data[4:8])):
            own = found.setdefault(int.from_bytes(data[position : position + number_bytes]), {})
            count = data[position + number_bytes]
            position += number_bytes + 1
            for _ in range(count):
                # The top bit marks a property as essential. Places count from 1.
                place = int.from_bytes(data[position : position + place_bytes]) % (1 << 8 * place_bytes - 1)
                position += place_bytes
                if place:
                    own[listed[place - 1].kind] = listed[place - 1]
        return found

    def _parts(self, references: _Box) -> dict[int, tuple[int, ...]]:
        code = "I" if self._version(references) else "H"
        found = {}
        for box in self._children(references, 4):
            if box.kind == b"dimg":
                data = self._content(box)
                whole, count = struct.unpack_from(f">{code}H", data)
                found[whole] = struct.unpack_from(f">{count}{code}", data, struct.calcsize(f">{code}H"))
        return found

    def _aperture(self, boxes: dict[bytes, _Box], size: tuple[int, int]) -> Crop | None:
        """The clean aperture is given by its size, and by the offset of its centre from the picture's."""
        data = self._content(boxes[b"clap"]) if b"clap" in boxes else b""
        if len(data) < 32:
            return None
        numbers = struct.unpack_from(">4IiIiI", data)
        if not all(numbers[1::2]):
            return None
        width, height, across, down = map(Fraction, numbers[::2], numbers[1::2])
        left, top = (size[0] - width) / 2 + across, (size[1] - height) / 2 + down
        right, bottom = math.floor(left + width), math.floor(top + height)
        return Crop(right - math.floor(left), bottom - math.floor(top), math.floor(left), math.floor(top))

    def _children(self, parent: _Box, skipped: int = 0) -> Iterator[_Box]:
        position = parent.start + skipped
        while position + 8 <= parent.end and len(header := self._read_at(position, 16)) >= 8:
            length, start = int.from_bytes(header[:4]) or parent.end - position, position + 8
            if length == 1:
                length, start = int.from_bytes(header[8:]), position + 16
            if position + length < start:
                return
            position += length
            yield _Box(header[4:8], start, min(position, parent.end))

    def _find(self, box: _Box, *path: bytes) -> _Box:
        for kind in path:
            box = {child.kind: child for child in self._children(box)}[kind]
        return box

    def _content(self, box: _Box) -> bytes:
        return self._read_at(box.start, max(0, min(box.end - box.start, _LONGEST_BOX_READ)))

    def _version(self, box: _Box) -> int:
        return self._read_at(box.start, 1)[0]
