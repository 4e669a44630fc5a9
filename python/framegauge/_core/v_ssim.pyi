from collections.abc import Sequence

from framegauge.arrays import Samples

def windows(
    reference: Sequence[Samples],
    distorted: Sequence[Samples],
    across: int,
    down: int,
    bit_depth: int,
    threads: int,
    /,
) -> tuple[float, float, float]:
    """Over the 8x8 windows, the sums of their scores, their weights, and their weighted scores."""
