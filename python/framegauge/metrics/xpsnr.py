"""XPSNR (Helmrich et al., ICASSP 2020), computed by FFmpeg's `xpsnr` filter.

A clip's value comes from the mean of the frames' root errors, as in FFmpeg's summary. Departures:
- Values are capped at 100 dB, before pooling; FFmpeg gives infinity for a perfect plane.
- The filter holds samples as signed 16-bit numbers, so 15- and 16-bit video is scored at 14 bits.
- Above 2048x1152 the filter works on 2x2 cells and overruns an odd side, whose last line is left out.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Metric, Output, Pooled
from framegauge.metrics.filter_graph import FilterGraph, FramePacker, require_filter
from framegauge.video.frame import SUBSAMPLING

_DEPTHS = (8, 9, 10, 12, 14)
_DEEP_LAYOUTS = ("mono", "420", "422", "444")
_LARGEST_WITHOUT_CELLS = 2048 * 1152
_ASSUMED_RATE = 25
_PLANES = {"y": "luma", "u": "Cb", "v": "Cr"}


class Xpsnr(Metric):
    name = "xpsnr"
    description = "PSNR weighted by how visible errors are (FFmpeg's filter)"
    outputs = (
        Output("xpsnr", "the lowest of the planes' values", high=DECIBEL_CAP, unit="dB"),
        *(Output(f"xpsnr_{plane}", name, high=DECIBEL_CAP, unit="dB") for plane, name in _PLANES.items()),
    )
    # On fewer than 2025 pixels the filter's blocks have no size, and it weighs nothing.
    min_size = (48, 48)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        require_filter("xpsnr", self.name)
        scored = clip.format
        if scored.width * scored.height > _LARGEST_WITHOUT_CELLS:
            scored = scored._replace(width=scored.width & ~1, height=scored.height & ~1)
        layouts = ("mono", *SUBSAMPLING) if scored.bit_depth == 8 else _DEEP_LAYOUTS
        self._packer = FramePacker(scored, _DEPTHS, layouts)
        self._notes = self._packer.notes(self.name)
        if scored != clip.format:
            self._notes.append(
                f"xpsnr scored {scored.width}x{scored.height}: at this size, sides must be even"
            )
        if clip.fps is None:
            self._notes.append("xpsnr assumed fewer than 32 frames/s, because the frame rate is not known")
        # The filter asks only whether the whole part of the rate is below 32.
        self._graph = FilterGraph("xpsnr", self._packer, min(max(int(clip.fps or _ASSUMED_RATE), 1), 32))

    def measure(self, pair: FramePair) -> dict[str, float]:
        # Unlike FFmpeg's other comparing filters, this one takes the reference first.
        found = self._graph.push(
            *(self._packer.pack(each.planes) for each in (pair.reference, pair.distorted))
        )
        values = {
            f"xpsnr_{plane}": min(float(found[f"lavfi.xpsnr.xpsnr.{plane}"]), DECIBEL_CAP)
            for plane in list(_PLANES)[: len(pair.reference.planes)]
        }
        return {"xpsnr": min(values.values()), **values}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        scores = {key: _from_mean_root_error(series) for key, series in frames.items() if key != "xpsnr"}
        return Pooled({"xpsnr": min(scores.values()), **scores}, frames, self._notes)

    def close(self) -> None:
        self._graph.close()


def _from_mean_root_error(series: Doubles) -> float:
    # Relative to the lowest value, so that a constant series gives exactly that value.
    lowest = float(series.min())
    return lowest - 20 * math.log10(np.mean(10 ** ((lowest - series) / 20)))
