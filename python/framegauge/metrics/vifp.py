"""Visual information fidelity in the pixel domain: Sheikh and Bovik's `vifp_mscale`, on luma.

Departures: pictures too small for the fourth scale are refused, where the original skips that scale.
Frames with a flat reference, which are 0/0, are left out of the mean.
"""

from framegauge._core import fidelity
from framegauge.metrics.base import FramePair
from framegauge.metrics.information_fidelity import InformationFidelity, fidelity_output


class Vifp(InformationFidelity):
    name = "vifp"
    description = "Visual information fidelity, pixel domain"
    outputs = (fidelity_output(name),)
    min_size = (41, 41)

    def information(self, pair: FramePair) -> tuple[float, float]:
        return fidelity.vifp_information(
            pair.reference.luma, pair.distorted.luma, self.clip.format.bit_depth, self.clip.threads
        )
