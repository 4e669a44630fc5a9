from framegauge.arrays import Doubles, Samples

def sweep(
    reference: Samples,
    distorted: Samples | None,
    previous: Samples | None,
    bit_depth: int,
    threads: int,
    ssim: Doubles | None,
    gradient_mean: Doubles | None,
    gradient_deviation: Doubles | None,
    /,
) -> None: ...
def pool(
    ssim: Doubles, weight: Doubles, gradient: Doubles, ratio: float | None, /
) -> tuple[float, float, float, float]: ...
