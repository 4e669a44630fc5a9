"""Picture sizes, as people write them."""

import math
import re
from typing import NamedTuple

_SIDES = re.compile(r"0*(\d{1,5})\s*[x\u00d7*]\s*0*(\d{1,5})", re.ASCII)
_LINES = re.compile(r"(\d{3,4})p", re.ASCII)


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
