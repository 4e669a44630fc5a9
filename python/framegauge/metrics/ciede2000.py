"""The CIEDE2000 colour difference (Luo, Cui, Rigg 2001) as a score in decibels, with libvmaf's constants.

Departures: 4:2:2 chroma is repeated along the rows, where libvmaf repeats it down the columns by mistake;
the score is capped; and grey video, which libvmaf refuses, is taken to have neutral chroma.
"""

from collections.abc import Mapping
from typing import Any

from framegauge._core import aom
from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels
from framegauge.metrics.work import FrameWork, PairInClip, SplitMetric

# The score is 45 - 20 log10 of the mean difference.
_SIGNAL = 10**4.5


class _MeanDifference(FrameWork[float]):
    def compute(self, pair: PairInClip) -> float:
        layout = self.clip.format
        return aom.ciede2000_mean(
            pair.reference.planes,
            pair.distorted.planes,
            *layout.subsampling,
            layout.bit_depth,
            self.clip.threads,
        )


class Ciede2000(SplitMetric):
    name = "ciede2000"
    description = "The CIEDE2000 colour difference in decibels, as libvmaf computes it"
    outputs = (
        Output(
            "ciede2000",
            "45 - 20 log10 of a frame's mean difference, mean over frames",
            high=DECIBEL_CAP,
            unit="dB",
        ),
    )

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._difference = self.uses(_MeanDifference(clip))

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"ciede2000": decibels(_SIGNAL, self._difference.result**2)}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        if self.clip.format.chroma == "mono":
            pooled.notes.append("ciede2000 measures lightness alone, because the video is compared in grey")
        return pooled
