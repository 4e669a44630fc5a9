import numpy as np
from numpy.typing import NDArray

from framegauge.arrays import Doubles, Samples

def vifp_information(
    reference: Samples, distorted: Samples, bit_depth: int, threads: int
) -> tuple[float, float]:
    """The bits that the distorted plane preserves, and those that the reference holds."""

class VifPyramid:
    def __init__(self, width: int, height: int) -> None: ...
    def analyse(
        self, reference: Samples, distorted: Samples, bit_depth: int, threads: int
    ) -> tuple[Doubles, Doubles]:
        """Of the 3x3 patches in the reference's 8 subbands: means (8, 9) and mean products (8, 9, 9)."""
    def information(self, whitening: Doubles, eigenvalues: Doubles, threads: int) -> tuple[float, float]:
        """The bits preserved and available in the planes last analysed. `whitening` is upper triangular."""

class VsnrStatistics:
    """Of pictures of one size, padded for VSNR. A variance is the sum over a level's three detail bands."""

    def __init__(self, width: int, height: int) -> None: ...
    def histograms(
        self, reference: Samples, distorted: Samples, bit_depth: int, threads: int
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """Of the reference, and of distorted - reference + 2**bit_depth."""
    def reference_variances(self, reference: Samples, centre: float, threads: int) -> list[float]:
        """Finest level first. A `centre` near the mean keeps rounding error small."""
    def error_variances(
        self,
        reference: Samples,
        distorted: Samples,
        lowest: float,
        highest: float,
        centre: float,
        threads: int,
    ) -> list[float]:
        """Likewise, of distorted - reference, clipped."""
