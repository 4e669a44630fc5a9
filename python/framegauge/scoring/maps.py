"""Where in each picture the damage is."""

from collections.abc import Iterator
from typing import Any, Unpack

import numpy as np

from framegauge._core import ssim as ssim_kernels
from framegauge.errors import InputError
from framegauge.metrics.selection import choose_metrics
from framegauge.metrics.vadm import DetailAnalysis
from framegauge.video.compare.comparison import open_comparison
from framegauge.video.options import InputKeywords, VideoInput


def quality_maps(
    reference: VideoInput,
    distorted: VideoInput,
    *,
    distance: float = 6,
    threads: int | None = None,
    **options: Unpack[InputKeywords],
) -> Iterator[dict[str, np.ndarray[Any, np.dtype[np.floating[Any]]]]]:
    """For each pair of frames that `score` would score, maps with a value for each 8x8 block of luma.

    `ssim_block` is each block's SSIM. `detail_loss` and `additive_impairment` are the norms of what
    VADM, at this viewing `distance`, finds visible there; they cover the picture cropped to multiples
    of 32, and are absent if that is empty.
    """
    (vadm,) = choose_metrics(f"vadm:distance={distance}")
    with open_comparison(reference, distorted, threads=threads, **options) as pairs:
        width, height, depth, _ = pairs.format
        if min(width, height) < 8:
            raise InputError(f"quality maps need pictures of at least 8x8, not {width}x{height}")
        analysis = None
        if min(width, height) >= 32:
            analysis = DetailAnalysis(pairs.format, vadm.settings["distance"], pairs.threads, with_maps=True)
        for source, received in pairs:
            ssim = np.empty((height // 8, width // 8))
            ssim_kernels.sweep_blocks(
                source.luma, received.luma, None, depth, pairs.threads, ssim, None, None
            )
            if analysis is None:
                yield {"ssim_block": ssim}
            else:
                loss, impairment = analysis.maps(source.luma, received.luma)
                yield {"ssim_block": ssim, "detail_loss": loss, "additive_impairment": impairment}
