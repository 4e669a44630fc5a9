from framegauge.arrays import Doubles, Samples

class Pyramid:
    def __init__(self, width: int, height: int, /) -> None: ...
    def analyse(
        self, reference: Samples, distorted: Samples, bit_depth: int, threads: int, /
    ) -> tuple[Doubles, Doubles]:
        """Of the 3x3 patches in the reference's 8 subbands: means (8, 9) and mean products (8, 9, 9)."""
    def information(self, whitening: Doubles, eigenvalues: Doubles, threads: int, /) -> tuple[float, float]:
        """The bits preserved and available in the planes last analysed. `whitening` is upper triangular."""
