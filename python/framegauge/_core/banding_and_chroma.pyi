import numpy as np
from numpy.typing import NDArray

from framegauge.arrays import Doubles, Floats, Samples

def cambi_contrasts(
    luma: Samples,
    bit_depth: int,
    width: int,
    height: int,
    undither: bool,
    halve: bool,
    mask_threshold: int,
    window: int,
    steps: NDArray[np.int32],
    share: float,
    with_maps: bool,
    threads: int,
) -> tuple[list[float], list[Floats]]: ...
def speed_blocks(
    u: Samples,
    v: Samples,
    bit_depth: int,
    scaled_width: int,
    scaled_height: int,
    noise_variance: float,
    threads: int,
) -> list[Doubles | None]: ...
