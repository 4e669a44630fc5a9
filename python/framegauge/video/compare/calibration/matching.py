"""What the searches for shift and delay share.

A match is judged by its misfit: the logarithm of the share of variance that a gain and an offset leave
unexplained. So neither need be known, and a difference of 0.1 is always about a tenth less error.
"""

from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.video.frame_store import FrameStore

FLAT_VARIANCE = 1.0
"""In 8-bit levels, as all variances here."""
_NOISE_VARIANCE = 0.05
"""It stops a few exact matches from outweighing all else."""


class Opening(NamedTuple):
    """The frames on which the measurements are made."""

    reference: FrameStore
    distorted: FrameStore
    level: int
    """The stored value of one 8-bit level."""
    longest_delay: int
    threads: int

    @property
    def times(self) -> range:
        """The distorted frames that have a reference frame at every delay."""
        reach = self.longest_delay
        return range(reach, min(len(self.distorted), len(self.reference) - reach))

    @property
    def delays(self) -> range:
        return range(-self.longest_delay, self.longest_delay + 1)


def misfit(covariance: Doubles, reference_variance: Doubles, distorted_variance: Doubles) -> Doubles:
    explained = np.maximum(covariance, 0) ** 2 / (reference_variance + _NOISE_VARIANCE)
    left = np.maximum(distorted_variance - explained, 0)
    logarithm: Doubles = np.log((left + _NOISE_VARIANCE) / (distorted_variance + _NOISE_VARIANCE))
    return logarithm


def spread(times: range, count: int) -> range:
    """At most `count` of them, evenly spaced."""
    return times[:: -(-len(times) // count)]
