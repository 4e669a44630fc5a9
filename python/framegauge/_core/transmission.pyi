from collections.abc import Sequence

from framegauge.arrays import Doubles, Floats, Samples

def halve(samples: Samples, shift: int, threads: int) -> Samples:
    """The sum of each 2x2 block times 2**shift, rounded, as uint16."""

def covariances(picture: Samples, others: Sequence[Samples]) -> Doubles:
    """Three rows (the picture's variance, the other's, their covariance) with a column for each other."""

def block_covariances(first: Samples, second: Samples, side: int, threads: int) -> Doubles:
    """The same three rows, with a column for each block of a centred tiling."""

def edge_means(picture: Samples, scale: float, dead_zone: float, threads: int) -> list[float]:
    """The mean log step: across at even and at odd columns, then down at even and at odd rows."""

MACROBLOCK: int

def block_errors(
    reference: Samples, distorted: Samples, previous: Samples, bit_depth: int, threads: int
) -> Floats: ...
