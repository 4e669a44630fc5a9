from framegauge.arrays import Floats, Samples

def means(
    reference: Samples, distorted: Samples, peak: float, threads: int, ssim_map: Floats | None, /
) -> tuple[float, float]: ...
