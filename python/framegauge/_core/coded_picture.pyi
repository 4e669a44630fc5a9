from collections.abc import Sequence

from framegauge.arrays import Floats, Samples

class CodedPicture:
    def __init__(
        self,
        planes: Sequence[Samples],
        luma_levels: tuple[int, int],
        chroma_levels: tuple[int, int],
        shares: tuple[float, float] | None,
        subsampling: tuple[int, int],
        siting: tuple[int, int],
    ) -> None:
        """Levels are the code for zero and the span. `shares` is Kr and Kb, or None for R, G and B."""

def signal(picture: CodedPicture, first_column: int, end_column: int) -> Floats:
    """R', G' and B' of those columns, as three planes."""
