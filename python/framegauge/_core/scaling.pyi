from collections.abc import Sequence

from framegauge.arrays import Samples

ACROSS_BITS: int
DOWN_BITS: int
DEEPEST: int

class Axis:
    def __init__(self, input_size: int, starts: Sequence[int], weights: Samples) -> None: ...

def resample(
    samples: Samples, output: Samples, across: Axis, down: Axis, bit_depth: int, threads: int
) -> None: ...
