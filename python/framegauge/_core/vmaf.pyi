from collections.abc import Sequence

from framegauge.arrays import Doubles, Floats, Samples

SHORTEST_SIDE: int
MOST_GAIN_LIMITS: int

def vif_sums(
    reference: Samples,
    distorted: Sequence[Samples],
    bit_depth: int,
    gain_limits: Sequence[float],
    threads: int,
) -> Doubles:
    """A row for each scale: the denominator, then each distorted picture's numerator for each limit."""

def adm_sums(
    reference: Samples, distorted: Sequence[Samples], bit_depth: int, variants: Floats, threads: int
) -> Doubles:
    """A row for each level, of sums of cubes in three bands.

    First come the reference's. Then, for each distorted picture and each variant, come those of the kept
    detail and of what was added. A variant is a row: the gain limit, whether to measure what was added,
    and the weights of each level's three bands.
    """

def motion(current: Samples, earlier: Samples, bit_depth: int, threads: int) -> float:
    """The mean magnitude of the blurred difference, in 8-bit levels."""
