from framegauge.arrays import Doubles, Samples

DEPTH: int
UNIT: int

def shrink(
    luma: Samples, bit_depth: int, columns: int, rows: int, rows_read: int, table: Samples, slot: int, /
) -> None: ...
def distances(down: Samples, across: Samples, /) -> Doubles: ...
