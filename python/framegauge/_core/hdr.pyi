from collections.abc import Sequence

from framegauge._core.coded_picture import CodedPicture
from framegauge.arrays import Floats, Samples

class Display:
    def __init__(self, transfer: str, peak: float, to_bt2020: Sequence[float] | None) -> None:
        """`transfer` is SDR, PQ or HLG. The matrix is given row by row."""

def light(picture: CodedPicture, display: Display) -> Floats:
    """R, G and B in cd/m² on BT.2020's primaries, as three planes."""

def light_errors(
    pictures: Sequence[CodedPicture],
    displays: Sequence[Display],
    pu_squares: bool,
    pu_ssim: bool,
    delta_e: bool,
    threads: int,
) -> list[tuple[float, float, float, float]]:
    """Of each later picture against the first, the means of: PU's squared error in R, G and B, the same in
    luminance, PU-SSIM, and Delta E ITP. Those that were not asked for mean nothing.
    """

def weighted_error(
    reference: Samples,
    distorted: Samples,
    reference_luma: Samples,
    across: int,
    down: int,
    bit_depth: int,
    threads: int,
) -> float: ...
