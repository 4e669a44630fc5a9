"""Bit rates, frame rates, picture sizes and codecs, as people write them."""

import math
import re
from typing import NamedTuple

from framegauge.tables import name_key

_DIVISOR = re.compile(r"/\s*([1-9]\d{0,8})", re.ASCII)
_SIDES = re.compile(r"(\d{1,5})\s*[x\u00d7*]\s*(\d{1,5})", re.ASCII)
_LINES = re.compile(r"(\d{3,4})p", re.ASCII)
_CODEC_ALIASES = {
    "h264": ("avc", "avc1", "h264/avc", "x264", "libx264", "openh264", "libopenh264"),
    "hevc": ("h265", "hvc1", "hev1", "h265/hevc", "x265", "libx265"),
    "vp9": ("vp09", "libvpxvp9"),
    "mpeg2": ("mpeg2video", "h262"),
    "av1": ("av01", "libaomav1", "libsvtav1", "svtav1", "libdav1d"),
}

SMALLEST_LIKELY_BIT_RATE = 10e3
"""No video is coded below this, so a smaller figure is probably in kbit/s or Mbit/s."""


class Size(NamedTuple):
    width: int
    height: int

    def __str__(self) -> str:
        return f"{self.width}x{self.height}"

    @property
    def pixels(self) -> int:
        return self.width * self.height

    def scaled(self, factor: float) -> "Size":
        """The same shape, with even sides."""
        return Size(*(max(2, 2 * round(side * factor / 2)) for side in self))

    def with_pixels(self, pixels: float) -> "Size":
        return self.scaled(math.sqrt(pixels / self.pixels))


QCIF, CIF, VGA = Size(176, 144), Size(352, 288), Size(640, 480)
SD, UHD = Size(720, 576), Size(3840, 2160)
NAMED_SIZES = {
    "qcif": QCIF, "qvga": Size(320, 240), "cif": CIF, "vga": VGA, "4cif": Size(704, 576), "sd": SD,
    "fhd": Size(1920, 1080), "uhd": UHD, "4k": UHD,
}  # fmt: skip
SIZE_FORMS = f"WIDTHxHEIGHT, a 16:9 height such as 720p, or one of {', '.join(NAMED_SIZES)}"


def parse_size(text: str) -> Size | None:
    text = text.strip().lower()
    if sides := _SIDES.fullmatch(text):
        size = Size(int(sides[1]), int(sides[2]))
    elif lines := _LINES.fullmatch(text):
        size = Size(2 * round(int(lines[1]) * 8 / 9), int(lines[1]))
    else:
        return NAMED_SIZES.get(text)
    return size if size.pixels else None


def codec_name(text: str) -> str:
    key = name_key(text)
    return next((name for name, aliases in _CODEC_ALIASES.items() if key in aliases), key)


def frame_rate_factor(unit: str) -> float | None:
    """Takes the `/1001` of 30000/1001 for a unit."""
    if divisor := _DIVISOR.fullmatch(unit):
        return 1 / int(divisor[1])
    return 1.0 if unit.lower() in ("", "fps", "hz", "frames/s") else None


def percent_factor(unit: str) -> float | None:
    return 1.0 if unit in ("", "%") else None


def format_bit_rate(bit_rate: float) -> str:
    prefix, factor = next(((p, f) for p, f in (("G", 1e9), ("M", 1e6), ("k", 1e3)) if bit_rate >= f), ("", 1))
    return f"{bit_rate / factor:.4g} {prefix}bit/s"


def size_with_pixels(pixels: float) -> Size:
    """The named size that has this many pixels, or else the nearest 16:9 one."""
    return next((size for size in NAMED_SIZES.values() if size.pixels == pixels), UHD.with_pixels(pixels))


def format_pixels(pixels: float) -> str:
    size = size_with_pixels(pixels)
    return str(size) if size.pixels == pixels else f"{pixels:.0f} pixels"
