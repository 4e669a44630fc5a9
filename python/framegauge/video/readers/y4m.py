"""Reads YUV4MPEG2."""

import re
from fractions import Fraction
from typing import NamedTuple

from framegauge.errors import InputError
from framegauge.video.frame import SUBSAMPLING, Traits
from framegauge.video.pixel_formats import PixelFormat, planar_pixels
from framegauge.video.rates import parse_rate
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.signatures import Y4M_MAGIC
from framegauge.video.readers.uncompressed import UncompressedSource
from framegauge.video.source import require_usable_size

_LONGEST_LINE = 1 << 20
_MARKER = b"FRAME\n"
_COLOUR = re.compile(
    f"(?P<chroma>mono|{'|'.join(SUBSAMPLING)})(?:jpeg|mpeg2|paldv|(?P<alpha>alpha)|p?(?P<depth>8|9|1[0-6])|p)?"
)


class Y4mHeader(NamedTuple):
    size: tuple[int, int]
    pixels: PixelFormat
    fps: Fraction | None
    traits: Traits


def parse_header(line: bytes, name: str) -> Y4mHeader:
    """Reads the first line. Unknown tags are passed over, as the format asks."""
    tags: dict[str, str] = {}
    for word in line.removeprefix(Y4M_MAGIC).split():
        text = word.decode("ascii", "replace")
        key, _, value = text.partition("=") if text[0] == "X" else (text[0], "", text[1:])
        tags[key] = value
    size = _side(tags, "W", "width", name), _side(tags, "H", "height", name)
    require_usable_size(name, *size)
    colour = tags.get("C", tags.get("XYSCSS", "420"))
    match = _COLOUR.fullmatch(colour.lower())
    if not match:
        raise InputError(f"{name}: the Y4M header's colour tag {colour[:40]!r} is not known")
    pixels = planar_pixels(match["chroma"], int(match["depth"] or 8))
    if match["alpha"]:
        pixels = pixels._replace(packing=f"{pixels.packing},a")
    traits = Traits(
        range={"FULL": "full", "LIMITED": "limited"}.get(tags.get("XCOLORRANGE", "").upper()),
        pixel_aspect=_ratio(tags.get("A", "")),
        interlaced={"p": False, "t": True, "b": True, "m": True}.get(tags.get("I", "?")),
        chroma_siting={"420mpeg2": "left", "420paldv": "topleft"}.get(colour.lower()),
    )
    return Y4mHeader(size, pixels, _rate(tags.get("F", "0:0"), name), traits)


def _side(tags: dict[str, str], key: str, meaning: str, name: str) -> int:
    if key not in tags:
        raise InputError(f"{name}: the Y4M header gives no {meaning}")
    if not re.fullmatch("[0-9]{1,20}", tags[key]):
        raise InputError(f"{name}: the Y4M header's {meaning}, {tags[key][:40]!r}, is not a usable number")
    return int(tags[key])


def _ratio(text: str) -> Fraction | None:
    match = re.fullmatch("([1-9][0-9]{0,9}):([1-9][0-9]{0,9})", text)
    return Fraction(int(match[1]), int(match[2])) if match else None


def _rate(text: str, name: str) -> Fraction | None:
    rate = parse_rate(text)
    # Zero stands for an unknown rate.
    if rate is None and not re.fullmatch("0+:[0-9]+|[0-9]+:0+", text):
        raise InputError(f"{name}: the Y4M header's frame rate, {text[:40]!r}, is not usable")
    return rate


class Y4mSource(UncompressedSource):
    def __init__(self, stream: ByteStream) -> None:
        line = stream.read_line(len(Y4M_MAGIC), _LONGEST_LINE)
        if not line.endswith(b"\n"):
            fault = "does not end" if len(line) >= _LONGEST_LINE else "is cut short"
            raise InputError(f"{stream.name}: the Y4M header {fault}")
        header = parse_header(line, stream.name)
        super().__init__(stream, header.pixels, header.size, header.traits)
        self.fps = header.fps
        if stream.size is not None:
            step = len(_MARKER) + self.frame_bytes
            self.expected_frames, rest = divmod(stream.size - stream.position, step)
            # Frame parameters would move the markers, and then only reading counts the frames.
            places = {0, self.expected_frames // 2, max(0, self.expected_frames - 1)}
            if not rest and all(stream.read_at(stream.position + n * step, 6) == _MARKER for n in places):
                self.frame_count, self._marker_bytes = self.expected_frames, len(_MARKER)

    def _reach_frame(self, index: int) -> bool:
        line = self._stream.read_line(len(_MARKER), _LONGEST_LINE)
        if line == _MARKER or (line.startswith((b"FRAME ", b"FRAME\r")) and line.endswith(b"\n")):
            return True
        if not line or (line.isspace() and not self._stream.peek(1)):
            return False
        if line.startswith(Y4M_MAGIC):
            raise InputError(f"{self.name} has a second Y4M header at frame {index}: files were joined whole")
        if b"FRAME ".startswith(line[:6]) and len(line) < _LONGEST_LINE:
            raise self._partial_frame(index, 0)
        raise InputError(
            f"{self.name}: frame {index} does not start with a FRAME line; the file is damaged, "
            "or its header gives the wrong size or colour tag"
        )
