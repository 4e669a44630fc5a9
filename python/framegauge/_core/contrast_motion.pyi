from framegauge.arrays import Doubles, Samples

def new_totals(luma: Samples, /) -> Samples: ...
def add(luma: Samples, previous: Samples, totals: Samples, threads: int, /) -> None: ...
def finish(
    luma: Samples,
    totals: Samples,
    frames: int,
    changes: int,
    floor: float,
    products: Doubles,
    threads: int,
    /,
) -> None: ...
