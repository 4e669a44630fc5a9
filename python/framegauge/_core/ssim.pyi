from collections.abc import Sequence

from framegauge.arrays import Doubles, Floats, Samples

def gaussian_means(
    reference: Samples, distorted: Samples, peak: float, threads: int, ssim_map: Floats | None
) -> tuple[float, float]: ...
def cell_mean_and_error(
    reference: Samples, distorted: Samples, bit_depth: int, threads: int
) -> tuple[float, int]: ...
def sweep_blocks(
    reference: Samples,
    distorted: Samples | None,
    previous: Samples | None,
    bit_depth: int,
    threads: int,
    ssim: Doubles | None,
    gradient_mean: Doubles | None,
    gradient_deviation: Doubles | None,
) -> None: ...
def score_blocks(
    reference: Samples,
    distorted: Samples,
    previous: Samples | None,
    bit_depth: int,
    threads: int,
    ssim: Doubles,
    gradient_mean: Doubles | None,
    gradient_deviation: Doubles | None,
    change_mean: Doubles | None = None,
    change_deviation: Doubles | None = None,
    gradients_are_known: bool = False,
) -> tuple[tuple[float, float, float, float], tuple[float, float, float, float], float]: ...
def pool_blocks(
    ssim: Doubles, weight: Doubles, gradient: Doubles, threshold: float
) -> tuple[float, float, float, float]: ...
def v_ssim_windows(
    reference: Sequence[Samples],
    distorted: Sequence[Samples],
    across: int,
    down: int,
    bit_depth: int,
    threads: int,
) -> tuple[float, float, float]:
    """Over the 8x8 windows, the sums of their scores, their weights, and their weighted scores."""
