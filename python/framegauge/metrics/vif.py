"""Visual information fidelity on a steerable pyramid: Sheikh and Bovik's released `vifvec`, on luma.

Departures, all where the original divides by zero or by rounding error:
- The covariance of a subband's patches is inverted only in the directions in which they vary.
- Where the reference's subband is constant, as on an exact ramp, the gain is 1 if the distorted subband
  equals it, and otherwise 0.
- Frames with a flat reference, which are 0/0, are left out of the mean.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from framegauge._core import fidelity
from framegauge.arrays import Doubles
from framegauge.metrics.base import Clip
from framegauge.metrics.information_fidelity import InformationFidelity, fidelity_output
from framegauge.metrics.work import FrameWork, PairInClip, Spares

_LEAST_EIGENVALUE = 1e-15
_LEAST_EIGENVALUE_SHARE = 1e-12


class _Information(FrameWork[tuple[float, float]]):
    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self._pyramids = Spares(lambda: fidelity.VifPyramid(clip.format.width, clip.format.height))

    def compute(self, pair: PairInClip) -> tuple[float, float]:
        depth, threads = self.clip.format.bit_depth, self.clip.threads
        with self._pyramids.borrowed() as pyramid:
            means, products = pyramid.analyse(pair.reference.luma, pair.distorted.luma, depth, threads)
            return pyramid.information(*_source_models(means, products), threads)


class Vif(InformationFidelity):
    name = "vif"
    description = "Visual information fidelity, steerable pyramid"
    outputs = (fidelity_output(name),)
    min_size = (72, 72)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self.information = self.uses(_Information(clip))


def _source_models(means: Doubles, products: Doubles) -> tuple[Doubles, Doubles]:
    """For each subband, a triangular R with |R p|^2 = p' inv(K) p / 9, and the eigenvalues of K."""
    eigenvalues, vectors = np.linalg.eigh(products - means[:, :, None] * means[:, None, :])
    energy = np.trace(products, axis1=1, axis2=2)[:, None]
    varies = eigenvalues > _LEAST_EIGENVALUE + _LEAST_EIGENVALUE_SHARE * energy
    deviations = np.sqrt(np.where(varies, 9 * eigenvalues, np.inf))
    whitening = np.linalg.qr(vectors.mT / deviations[:, :, None]).R
    return whitening, np.where(varies, eigenvalues, 0)
