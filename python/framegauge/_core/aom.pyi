from collections.abc import Sequence

from framegauge.arrays import Floats, Samples

def float_ssim_losses(
    reference: Samples, distorted: Samples, peak: float, with_terms: bool, threads: int
) -> tuple[float, float, float, float]:
    """How far the means of l·c·s, l, c and s fall short of 1. The last three are 0 unless `with_terms`."""

def float_ssim_shrink(samples: Samples, factor: int, threads: int, out: Floats) -> None: ...
def wavelet_halve(samples: Samples, threads: int, out: Floats) -> None: ...
def hvs_mean_errors(
    reference: Samples, encodes: Sequence[Samples], component: int, bit_depth: int, threads: int
) -> list[float]: ...
def ciede2000_means(
    reference: Sequence[Samples],
    encodes: Sequence[Sequence[Samples]],
    across: int,
    down: int,
    bit_depth: int,
    threads: int,
) -> list[float]: ...
