"""Visual information fidelity in the pixel domain: Sheikh and Bovik's `vifp_mscale`, on luma.

Departures: pictures too small for the fourth scale are refused, where the original skips that scale.
Frames with a flat reference, which are 0/0, are left out of the mean.
"""

from collections.abc import Mapping
from typing import Any

from framegauge._core import fidelity
from framegauge.metrics.base import Clip
from framegauge.metrics.information_fidelity import InformationFidelity, fidelity_output
from framegauge.metrics.work import FrameWork, PairInClip


class _Information(FrameWork[tuple[float, float]]):
    def compute(self, pair: PairInClip) -> tuple[float, float]:
        return fidelity.vifp_information(
            pair.reference.luma, pair.distorted.luma, self.clip.format.bit_depth, self.clip.threads
        )


class Vifp(InformationFidelity):
    name = "vifp"
    description = "Visual information fidelity, pixel domain"
    outputs = (fidelity_output(name),)
    min_size = (41, 41)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self.information = self.uses(_Information(clip))
