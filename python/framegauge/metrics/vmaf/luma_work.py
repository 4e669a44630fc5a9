"""The passes over luma that all the VMAF models of a clip share."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from framegauge._core import vmaf as vmaf_kernels
from framegauge.arrays import Doubles, Samples
from framegauge.metrics.base import Clip
from framegauge.metrics.vmaf.adm import AdmVariant
from framegauge.metrics.vmaf.motion import MotionSettings
from framegauge.metrics.work import GroupWork, PairInClip


class LumaSums(NamedTuple):
    vif: dict[float, list[float]]
    """For each gain limit, the four scales' scores."""
    adm: dict[AdmVariant, Doubles]
    """For each variant, what `AdmPooling.features` takes."""


class LumaWork(GroupWork[LumaSums]):
    """VIF and ADM. Models that differ only in their limits or weights share the filters and the transform."""

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self.gain_limits: set[float] = set()
        self.variants: set[AdmVariant] = set()

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[LumaSums]:
        results = [LumaSums({}, {}) for _ in pairs]
        reference, distorted = pairs[0].reference.luma, [pair.distorted.luma for pair in pairs]
        limits, step = sorted(works[0].gain_limits), vmaf_kernels.MOST_GAIN_LIMITS
        for first in range(0, len(limits), step):
            works[0]._add_vif(reference, distorted, limits[first : first + step], results)
        if works[0].variants:
            works[0]._add_adm(reference, distorted, results)
        return results

    def _add_vif(
        self, reference: Samples, distorted: list[Samples], limits: list[float], results: list[LumaSums]
    ) -> None:
        sums = vmaf_kernels.vif_sums(
            reference, distorted, self.clip.format.bit_depth, limits, self.clip.threads
        )
        scores = (sums[:, 1:] / sums[:, :1]).T.reshape(len(results), len(limits), -1).tolist()
        for result, of_picture in zip(results, scores, strict=True):
            result.vif.update(zip(limits, of_picture, strict=True))

    def _add_adm(self, reference: Samples, distorted: list[Samples], results: list[LumaSums]) -> None:
        variants = list(self.variants)
        table = np.array([variant.as_row() for variant in variants], np.float32)
        sums = vmaf_kernels.adm_sums(
            reference, distorted, self.clip.format.bit_depth, table, self.clip.threads
        )
        cubes = sums[:, 3:].reshape(len(sums), len(results), len(variants), -1)
        for picture, result in enumerate(results):
            for number, variant in enumerate(variants):
                result.adm[variant] = np.hstack([sums[:, :3], cubes[:, picture, number]])


class MotionWork(GroupWork[dict[int, float]]):
    """For each lag, the reference's change since that many frames ago. It is 0 at the clip's start."""

    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self._lags: set[int] = set()

    def include(self, settings: MotionSettings) -> None:
        self._lags.add(settings.lag)
        self.past_frames = (max(self._lags), 0)
        self.neighbours = max(self.neighbours, settings.neighbours)

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[dict[int, float]]:
        clip, luma, earlier = works[0].clip, pairs[0].reference.luma, pairs[0].past_reference
        changes = dict.fromkeys(works[0]._lags, 0.0)
        for lag in changes:
            if lag <= len(earlier):
                changes[lag] = vmaf_kernels.motion(
                    luma, earlier[lag - 1], clip.format.bit_depth, clip.threads
                )
        return [changes] * len(pairs)
