from collections.abc import Sequence

from framegauge.arrays import Doubles, Floats, Samples

class Analyser:
    def __init__(
        self, width: int, height: int, diagonal_gains: Sequence[float], with_maps: bool, /
    ) -> None: ...
    def push(
        self, reference: Samples, distorted: Samples, threads: int, /
    ) -> tuple[Doubles, list[tuple[Floats, Floats]]]: ...
