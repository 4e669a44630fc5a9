from framegauge.arrays import Samples

def information(
    reference: Samples, distorted: Samples, bit_depth: int, threads: int, /
) -> tuple[float, float]:
    """The bits that the distorted plane preserves, and those that the reference holds."""
