"""Where in each picture the damage is."""

from collections.abc import Callable, Iterator
from typing import Any, Unpack

import numpy as np

from framegauge._core import ssim as ssim_kernels
from framegauge.arrays import Floats, Samples
from framegauge.errors import InputError
from framegauge.metrics.base import NotApplicableError
from framegauge.metrics.selection import choose_metrics
from framegauge.metrics.vadm import DetailAnalysis
from framegauge.video.compare.comparison import VideoComparison, open_comparison
from framegauge.video.options import InputKeywords, InputOptions, VideoInput

_Maps = dict[str, np.ndarray[Any, np.dtype[np.floating[Any]]]]


def quality_maps(
    reference: VideoInput,
    distorted: VideoInput,
    *,
    distance: float = 6,
    banding: bool | str = False,
    threads: int | None = None,
    **options: Unpack[InputKeywords],
) -> Iterator[_Maps]:
    """For each pair of frames that `score` would score, maps with a value for each 8x8 block of luma.

    `ssim_block` is each block's SSIM. `detail_loss` and `additive_impairment` are the norms of what
    VADM, at this viewing `distance`, finds visible there; they cover the picture cropped to multiples
    of 32, and are absent if that is empty.

    `banding=True` adds the map `banding`: the mean of CAMBI's contrasts in the distorted video. Options of
    the `cambi` metric may be given in place of True, as in `banding="eotf=pq:window_size=63"`.
    """
    (vadm,) = choose_metrics(f"vadm:distance={distance}")
    every = InputOptions(options).every
    options["every"] = None  # VADM needs every frame.
    with open_comparison(reference, distorted, threads=threads, **options) as pairs:
        width, height, depth, _ = pairs.format
        if min(width, height) < 8:
            raise InputError(f"quality maps need pictures of at least 8x8, not {width}x{height}")
        banding_map = _banding_mapper(pairs, banding) if banding else None
        analysis = None
        if min(width, height) >= 32:
            analysis = DetailAnalysis(pairs.format, vadm.settings["distance"], pairs.threads, with_maps=True)
        for position, (source, received) in enumerate(pairs):
            if position % every:
                if analysis is not None:
                    analysis.maps(source.luma, received.luma)
                continue
            ssim = np.empty((height // 8, width // 8))
            ssim_kernels.sweep_blocks(
                source.luma, received.luma, None, depth, pairs.threads, ssim, None, None
            )
            maps: _Maps = {"ssim_block": ssim}
            if analysis is not None:
                maps["detail_loss"], maps["additive_impairment"] = analysis.maps(source.luma, received.luma)
            if banding_map is not None:
                maps["banding"] = banding_map(received.luma)
            yield maps


def _banding_mapper(pairs: VideoComparison, options: bool | str) -> Callable[[Samples], Floats]:
    from framegauge.metrics.banding import Banding
    from framegauge.metrics.cambi import cambi_settings

    (choice,) = choose_metrics(f"cambi:{options}" if isinstance(options, str) else "cambi")
    try:
        banding = Banding(pairs.format, cambi_settings(choice.settings).for_encode(pairs.distorted_format))
    except NotApplicableError as reason:
        raise InputError(f"cambi {reason}") from None
    rows, columns = pairs.format.height // 8, pairs.format.width // 8

    def block_means(luma: Samples) -> Floats:
        samples = banding.map(luma, pairs.threads)[: 8 * rows, : 8 * columns]
        means: Floats = samples.reshape(rows, 8, columns, 8).mean(axis=1).mean(axis=2)
        return means

    return block_means
