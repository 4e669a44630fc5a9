"""The CIEDE2000 colour difference (Luo, Cui, Rigg 2001) as a score in decibels, with libvmaf's constants.

Departures: 4:2:2 chroma is repeated along the rows, where libvmaf repeats it down the columns by mistake;
the score is capped; and grey video, which libvmaf refuses, is taken to have neutral chroma.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from framegauge._core import aom
from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels
from framegauge.metrics.work import GroupWork, PairInClip, SplitMetric

# The score is 45 - 20 log10 of the mean difference.
_SIGNAL = 10**4.5


class _MeanDifference(GroupWork[float]):
    """Encodes share the reference's conversion to CIELAB."""

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[float]:
        clip, encodes = works[0].clip, [pair.distorted.planes for pair in pairs]
        return aom.ciede2000_means(
            pairs[0].reference.planes, encodes, *clip.format.subsampling, clip.format.bit_depth, clip.threads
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
        if self.clip.full_range:
            pooled.notes.append(
                "ciede2000 reads full-range samples as limited range, as libvmaf does, which overstates "
                "their differences; delta_e_itp follows the range"
            )
        return pooled
