import numpy as np
from numpy.typing import NDArray

from framegauge.arrays import Samples

class Statistics:
    """Of pictures of one size, padded for VSNR. A variance is the sum over a level's three detail bands."""

    def __init__(self, width: int, height: int, /) -> None: ...
    def histograms(
        self, reference: Samples, distorted: Samples, bit_depth: int, threads: int, /
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """Of the reference, and of distorted - reference + 2**bit_depth."""
    def reference_variances(self, reference: Samples, centre: float, threads: int, /) -> list[float]:
        """Finest level first. A `centre` near the mean keeps rounding error small."""
    def error_variances(
        self,
        reference: Samples,
        distorted: Samples,
        lowest: float,
        highest: float,
        centre: float,
        threads: int,
        /,
    ) -> list[float]:
        """Likewise, of distorted - reference, clipped."""
