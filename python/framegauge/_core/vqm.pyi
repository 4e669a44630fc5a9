from collections.abc import Sequence

from framegauge.arrays import Doubles, Samples

class Grid:
    def __init__(self, row_edges: Sequence[int], column_edges: Sequence[int]) -> None: ...

class EdgeFilter:
    def __init__(
        self, taps: Sequence[float], weakest_edge: float, axial_sine: float, bit_depth: int
    ) -> None: ...

def add_edges(luma: Samples, grid: Grid, edge_filter: EdgeFilter, sums: Doubles, threads: int) -> None: ...
def add_samples(
    plane: Samples,
    subtracted: Samples | None,
    across: int,
    down: int,
    grid: Grid,
    sums: Doubles,
    threads: int,
) -> None: ...
def add_frame(plane: Samples, totals: Samples, threads: int) -> None: ...
def new_contrast_totals(luma: Samples) -> Samples: ...
def add_contrast_motion(luma: Samples, previous: Samples, totals: Samples, threads: int) -> None: ...
def finish_contrast_motion(
    luma: Samples, totals: Samples, frames: int, changes: int, floor: float, products: Doubles, threads: int
) -> None: ...
