from collections.abc import Sequence

from framegauge._core.coded_picture import CodedPicture
from framegauge.arrays import Doubles

def map_sums(reference: CodedPicture, distorted: Sequence[CodedPicture], curve: str, threads: int) -> Doubles:
    """For each distorted picture, each of six scales and each of the planes Y, X and B: the sums of the three
    error maps, then those of their fourth powers. X and B at scale 0, and B at scale 1, are left at 0.
    """
