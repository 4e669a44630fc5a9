from framegauge.arrays import Samples

def map(
    samples: Samples, output: Samples, gain: int, offset: int, shift: int, peak: int, threads: int, /
) -> None: ...
