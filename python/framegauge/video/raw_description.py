"""What raw YUV holds, as `--raw` or the file's name says."""

import os
import re
from fractions import Fraction
from typing import NamedTuple

from framegauge.errors import UsageError
from framegauge.video.pixel_formats import find_pixel_format, planar_name
from framegauge.video.rates import parse_rate
from framegauge.video.sizes import NAMED_SIZES

_EXTENSIONS = (".yuv", ".raw", ".cif", ".qcif")
_SIZES_IN_NAMES = ("qcif", "cif", "4cif")
"""Other words in a file's name, such as `sd` or `720p`, do not fix both sides."""
_EXAMPLE = "1920x1080:yuv420p10le@25"


class RawDescription(NamedTuple):
    size: tuple[int, int] | None = None
    pixel_format: str | None = None
    fps: Fraction | None = None

    def filled_from(self, other: "RawDescription") -> "RawDescription":
        return RawDescription(
            self.size or other.size, self.pixel_format or other.pixel_format, self.fps or other.fps
        )


def has_raw_extension(name: str) -> bool:
    extension = os.path.splitext(name)[1].lower()
    return extension in _EXTENSIONS or find_pixel_format(extension[1:]) is not None


def parse_raw_option(text: str) -> RawDescription:
    """`WIDTHxHEIGHT:FORMAT@RATE`, of which any part may be left out."""
    match = re.fullmatch(r"(?:([0-9]{1,9})x([0-9]{1,9}))?:?([a-z]\w*)?(?:@(.+))?", text.strip().lower())
    if not match or not any(match.groups()):
        raise UsageError(f"raw is {text!r}; expected WIDTHxHEIGHT:FORMAT@RATE, such as {_EXAMPLE}")
    width, height, pixel_format, rate = match.groups()
    if pixel_format and not find_pixel_format(pixel_format):
        raise UsageError(
            f"raw names the unknown format {pixel_format!r}; the formats are yuv420p, yuv422p, yuv444p and "
            "gray, each also with a depth such as yuv420p10le, and nv12, nv21, p010le, uyvy422 and yuyv422"
        )
    fps = parse_rate(rate) if rate else None
    if rate and not fps:
        raise UsageError(f"raw gives the rate {rate!r}; expected one such as 25 or 30000/1001")
    return RawDescription((int(width), int(height)) if width else None, pixel_format, fps)


def parse_raw_name(path: str) -> RawDescription:
    """From a name such as `clip_1920x1080_25fps_yuv420p10le.yuv`. The last of two sizes counts."""
    name = os.path.basename(path).lower()
    words = re.findall("[a-z0-9]+", name)
    sizes: list[tuple[int, int]] = [NAMED_SIZES[word] for word in words if word in _SIZES_IN_NAMES]
    sizes += [(int(w), int(h)) for w, h in re.findall(r"(?<![0-9])([0-9]{1,9})x([0-9]{1,9})(?![0-9])", name)]
    return RawDescription(sizes[-1] if sizes else None, _named_format(name, words), _named_rate(name))


def _named_format(name: str, words: list[str]) -> str | None:
    # Words such as `grey` may be a clip's title, so a name that cannot be one wins.
    known = sorted(filter(find_pixel_format, words), key=lambda word: not word.isalpha())
    pixels = find_pixel_format(known[-1]) if known else None
    depth = re.search(r"(?<![0-9])(8|9|1[0-6])[-_ ]?b(its?)?(?![a-z0-9])", name)
    if pixels and not (depth and pixels.bit_depth == 8 and pixels.packing in ("y", "y,u,v")):
        return known[-1]
    layouts = [match[1] for word in words if (match := re.fullmatch("p?(420|422|444)p?", word))]
    chroma = pixels.chroma if pixels else layouts[-1] if layouts else None
    return planar_name(chroma or "420", int(depth[1]) if depth else 8) if chroma or depth else None


def _named_rate(name: str) -> Fraction | None:
    number = r"([0-9]{1,4}(?:\.[0-9]{1,3})?)"
    # A bare number after the size is a rate only if it is a usual one: it could be a quantiser.
    usual = r"(15|23\.976|23\.98|24|25|29\.97|30|50|59\.94|60|100|120)"
    match = re.search(rf"(?<![0-9]){number}[-_ ]?(?:fps|hz)", name) or re.search(
        rf"[0-9]x[0-9]+(?:[p@]{number}|_{usual})(?![0-9a-z]|[-_ ]bit)", name
    )
    text = match[match.lastindex or 1] if match else ""
    return parse_rate({"2997": "29.97", "5994": "59.94", "2398": "23.976"}.get(text, text))
