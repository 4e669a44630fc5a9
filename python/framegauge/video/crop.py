"""A rectangle within a picture."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from framegauge.arrays import Samples

_GEOMETRY = r"(\d{1,5})\s*[x\u00d7]\s*(\d{1,5})\s*\+\s*(\d{1,5})\s*\+\s*(\d{1,5})"
_AS_FFMPEG_WRITES = r"(?:crop=)?(\d{1,5}):(\d{1,5}):(\d{1,5}):(\d{1,5})"


class Crop(NamedTuple):
    width: int
    height: int
    left: int = 0
    top: int = 0

    def __str__(self) -> str:
        return f"{self.width}x{self.height}+{self.left}+{self.top}"

    def fits(self, width: int, height: int) -> bool:
        return min(self) >= 0 and 0 < self.width <= width - self.left and 0 < self.height <= height - self.top

    def within(self, outer: "Crop | None") -> "Crop":
        """This crop of what `outer` leaves, as a crop of the whole picture."""
        return self._replace(left=self.left + outer.left, top=self.top + outer.top) if outer else self

    def of(self, planes: Sequence[Samples], subsampling: tuple[int, int]) -> tuple[Samples, ...]:
        """Views. Chroma starts with the sample that covers the first luma sample."""
        views = []
        for place, plane in enumerate(planes):
            across, down = subsampling if place else (1, 1)
            rest = plane[self.top // down :, self.left // across :]
            views.append(rest[: -(-self.height // down), : -(-self.width // across)])
        return tuple(views)


def parse_crop(text: str) -> Crop | None:
    """`WxH+X+Y`, or `W:H:X:Y` as FFmpeg's `cropdetect` prints it."""
    text = text.strip().lower()
    match = re.fullmatch(_GEOMETRY, text, re.ASCII) or re.fullmatch(_AS_FFMPEG_WRITES, text, re.ASCII)
    crop = Crop(*map(int, match.groups())) if match else None
    return crop if crop and crop.width and crop.height else None
