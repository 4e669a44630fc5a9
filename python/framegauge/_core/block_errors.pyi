from framegauge.arrays import Floats, Samples

SIDE: int

def measure(
    reference: Samples, distorted: Samples, previous: Samples, bit_depth: int, threads: int, /
) -> Floats: ...
