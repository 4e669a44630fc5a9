from collections.abc import Sequence

from framegauge.arrays import Samples

def centre_frame(
    reference: Sequence[Samples], distorted: Sequence[Samples], bit_depth: int, threads: int
) -> tuple[float, float, float, int]:
    """From 33 planes each: the spatial and temporal scores, the largest amplitude, the pixels with flow."""
