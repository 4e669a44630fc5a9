"""Bit rates, frame rates, pixel counts and codecs, as people write them."""

import re

from framegauge._moved import keep_old_names
from framegauge.tables import name_key
from framegauge.video.sizes import NAMED_SIZES, UHD, Size

_DIVISOR = re.compile(r"/\s*([1-9]\d{0,8})", re.ASCII)
_CODEC_ALIASES = {
    "h264": ("avc", "avc1", "h264/avc", "x264", "libx264", "openh264", "libopenh264"),
    "hevc": ("h265", "hvc1", "hev1", "h265/hevc", "x265", "libx265"),
    "vp9": ("vp09", "libvpxvp9"),
    "mpeg2": ("mpeg2video", "h262"),
    "av1": ("av01", "libaomav1", "libsvtav1", "svtav1", "libdav1d", "aom", "libaom", "rav1e", "librav1e"),
    "vvc": ("h266", "vvc1", "vvi1", "h266/vvc", "vvenc", "libvvenc", "vtm", "x266"),
}

SMALLEST_LIKELY_BIT_RATE = 10e3
"""No video is coded below this, so a smaller figure is probably in kbit/s or Mbit/s."""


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


keep_old_names(__name__)
