from collections.abc import Sequence

from framegauge.arrays import Doubles, Samples

def depth_needed(samples: Samples) -> int: ...
def shift_levels(samples: Samples, output: Samples, bits: int, threads: int) -> None: ...
def mix_levels(
    weighted: Sequence[tuple[Samples, float]], offset: float, peak: int, output: Samples, threads: int
) -> None: ...

THUMBNAIL_DEPTH: int
THUMBNAIL_UNIT: int

def thumbnail(
    luma: Samples, bit_depth: int, columns: int, rows: int, rows_read: int, table: Samples, slot: int
) -> None: ...
def thumbnail_distances(down: Samples, across: Samples) -> Doubles: ...
