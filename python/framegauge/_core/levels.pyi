from collections.abc import Sequence

from framegauge.arrays import Samples

def shift(samples: Samples, output: Samples, bits: int, threads: int, /) -> None: ...
def mix(
    weighted: Sequence[tuple[Samples, float]], offset: float, peak: int, output: Samples, threads: int, /
) -> None: ...
