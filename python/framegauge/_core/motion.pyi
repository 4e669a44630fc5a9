import numpy as np
from numpy.typing import NDArray

from framegauge.arrays import Samples

def search(
    current: Samples, target: Samples, reach: int, bit_depth: int, threads: int
) -> tuple[NDArray[np.uint32], NDArray[np.int16]]: ...
def costs(
    current: Samples, target: Samples, reach: int, bit_depth: int, threads: int
) -> NDArray[np.uint32]: ...
