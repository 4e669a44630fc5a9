"""The part of the picture that each model looks at."""

from typing import NamedTuple

from framegauge._moved import keep_old_names
from framegauge.arrays import Samples
from framegauge.metrics.base import NotApplicableError

GENERAL_BLOCK = 8
GENERAL_REACH = 6
LOW_BANDWIDTH_BLOCK = 30


class PixelRanges(NamedTuple):
    rows: range
    columns: range

    def grown(self, margin: int) -> "PixelRanges":
        return PixelRanges(*(range(axis.start - margin, axis.stop + margin) for axis in self))

    def of(self, plane: Samples) -> Samples:
        return plane[self.rows.start : self.rows.stop, self.columns.start : self.columns.stop]

    def describe(self) -> dict[str, int]:
        rows, columns = self
        return {"x": columns.start, "y": rows.start, "width": len(columns), "height": len(rows)}


def _valid_region(width: int, height: int) -> PixelRanges:
    """Broadcast sizes lose the margin that a television would hide."""
    if width == 720 and height in (480, 486, 576):
        margin = 14 if height == 576 else 18
        return PixelRanges(range(margin, height - margin), range(22, 698))
    if (width, height) in ((1280, 720), (1920, 1080)):
        return PixelRanges(range(6, height - 6), range(16, width - 16))
    return PixelRanges(range(height), range(width))


def general_region(width: int, height: int) -> PixelRanges:
    """NTIA also cuts this to a requested region, which always holds the default valid one less the reach."""
    rows, columns = _valid_region(width, height).grown(-GENERAL_REACH)
    return PixelRanges(_whole_general_blocks(rows, height), _whole_general_blocks(columns, width))


def _whole_general_blocks(axis: range, length: int) -> range:
    start, stop = axis.start, axis.stop
    while (stop - start) % GENERAL_BLOCK:
        if start + 1 < length - stop:
            start += 1
        else:
            stop -= 1
    return range(start, stop)


def low_bandwidth_region(width: int, height: int) -> tuple[PixelRanges, int]:
    """The region, and the reach of the edge filter."""
    margin = _reach_for(height) + 1
    region = PixelRanges(*(_centred_blocks(axis, margin) for axis in _valid_region(width, height)))
    if min(map(len, region)) < 3 * LOW_BANDWIDTH_BLOCK:
        side = 3 * LOW_BANDWIDTH_BLOCK + 2 * margin
        raise NotApplicableError(f"needs pictures of at least {side}x{side}, not {width}x{height}")
    return region, _reach_for(len(region.rows) + 2 * margin)


def _reach_for(height: int) -> int:
    return 2 if height <= 216 else 4 if height <= 384 else 6


def _centred_blocks(axis: range, margin: int) -> range:
    start, stop = axis.start + axis.start % 2, axis.stop - axis.stop % 2
    length = (stop - start - 2 * margin) // LOW_BANDWIDTH_BLOCK * LOW_BANDWIDTH_BLOCK
    start += (stop - start - length) // 2
    return range(start, start + length)


keep_old_names(__name__)
