"""SSIM as FFmpeg's `ssim` filter computes it: 8x8 box windows at a stride of 4, on every plane."""

from collections.abc import Mapping
from typing import Any

from framegauge.metrics.base import Clip, FramePair, NotApplicableError, Output
from framegauge.metrics.plane_errors import PlaneErrors
from framegauge.metrics.work import SplitMetric

_PLANE_KEYS = ("ssim_ffmpeg_y", "ssim_ffmpeg_u", "ssim_ffmpeg_v")


class SsimFfmpeg(SplitMetric):
    name = "ssim_ffmpeg"
    description = "SSIM as FFmpeg's filter computes it"
    outputs = (
        Output("ssim_ffmpeg", "all planes, weighted by their sizes (FFmpeg's All)", -1, 1),
        *(Output(key, plane, -1, 1) for key, plane in zip(_PLANE_KEYS, ("luma", "Cb", "Cr"), strict=True)),
    )
    min_size = (8, 8)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        shapes = clip.format.plane_shapes
        height, width = shapes[-1]
        if min(height, width) < 8:
            raise NotApplicableError(f"needs chroma planes of at least 8x8, not {width}x{height}")
        self._sizes = [height * width for height, width in shapes]
        self._planes = self.uses(clip.shared(PlaneErrors))
        self._planes.needs_cell_means = True

    def measure(self, pair: FramePair) -> dict[str, float]:
        values = {}
        weighted = 0.0
        for plane, value in enumerate(self._planes.result.cell_means):
            values[_PLANE_KEYS[plane]] = value
            weighted += self._sizes[plane] * value
        values["ssim_ffmpeg"] = weighted / sum(self._sizes)
        return values
