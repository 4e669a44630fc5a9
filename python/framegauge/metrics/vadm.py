"""VADM (Li, Ma, Ngan): detail loss and additive impairment in a Haar transform. 0 is perfect.

It follows the authors' program, which gave the published results, where that differs from the
paper: temporal masking is for each orientation, not their mean.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framegauge._core.vadm import Analyser
from framegauge.arrays import Doubles, Floats, Samples
from framegauge.metrics.base import Clip, FramePair, Option, Output, Pooled
from framegauge.metrics.option_types import number_between
from framegauge.metrics.work import PairInClip, SplitMetric, StripWork
from framegauge.video.frame import FrameFormat

_IMPAIRMENT_WEIGHT = 27.45
_RISE, _FALL = 0.5, 0.04
"""How quickly the pooled value follows a worse frame, and a better one."""

_DISTANCE = Option(
    "distance", 6.0, "viewing distance in picture heights; 3 suits HD", number_between(0.1, 100)
)


def _log_sensitivity(frequency: float, diagonal: bool) -> float:
    """A logarithm, because the finest gains of a tall or distant picture underflow."""
    if frequency < 3.4:
        return math.log(0.981)
    scaled = 0.228 * (frequency / 0.7 if diagonal else frequency)
    return float(math.log(2.6 * (0.0192 + scaled)) - scaled**1.1)


class DetailAnalysis:
    """Takes a clip's luma planes in order, and weighs what each distorted one lost and gained."""

    def __init__(self, layout: FrameFormat, distance: float, threads: int, with_maps: bool = False) -> None:
        self.width, self.height = layout.width // 32 * 32, layout.height // 32 * 32
        levels = np.arange(1, 5)
        frequencies = math.pi * self.height * distance / (180 * 2.0**levels)
        straight, diagonal = (np.array([_log_sensitivity(f, d) for f in frequencies]) for d in (False, True))
        # Every step is proportional to its input, so the kernel leaves what a level shares to us.
        self._level_gains = np.exp(straight) / 2.0 ** (levels + layout.bit_depth - 8)
        self._analyser = Analyser(
            layout.width, layout.height, np.exp(diagonal - straight).tolist(), with_maps
        )
        self._threads = threads

    @property
    def band_count(self) -> int:
        return self._analyser.band_count()

    def energies(self, reference: Samples, distorted: Samples, bands: range) -> Sequence[Doubles]:
        """Of some bands of rows. Each band has its own memory of earlier frames."""
        return list(self._analyser.push_bands(reference, distorted, bands, self._threads))

    def norms(self, band_energies: Sequence[Doubles]) -> list[float]:
        """The summed subband norms of the reference, of the lost detail and of the added impairment."""
        energies = sum(band_energies[1:], band_energies[0])
        norms: list[float] = (np.sqrt(energies) * self._level_gains[:, None, None]).sum(axis=(0, 1)).tolist()
        return norms

    def maps(self, reference: Samples, distorted: Samples) -> tuple[Floats, Floats]:
        """The norms of the lost detail and of the added impairment in each 8x8 block."""
        _, levels = self._analyser.push(reference, distorted, self._threads)
        rows, columns = self.height // 8, self.width // 8
        energies = np.zeros((2, rows, columns))
        for gain, squares in zip(self._level_gains, map(np.array, levels), strict=True):
            if cells := squares.shape[1] // rows:
                energies += gain**2 * squares.reshape(2, rows, cells, columns, cells).sum(axis=(2, 4))
            else:  # a cell of the coarsest level covers four blocks
                energies += gain**2 / 4 * squares.repeat(2, axis=1).repeat(2, axis=2)
        loss, impairment = np.sqrt(energies).astype(np.float32)
        return loss, impairment


class _Energies(StripWork[Doubles]):
    def __init__(self, clip: Clip, analysis: DetailAnalysis) -> None:
        super().__init__(clip)
        self._analysis = analysis
        self.strip_count = analysis.band_count

    def compute_strips(self, pair: PairInClip, strips: range) -> Sequence[Doubles]:
        return self._analysis.energies(pair.reference.luma, pair.distorted.luma, strips)


class Vadm(SplitMetric):
    name = "vadm"
    description = "Visible detail loss and additive impairment of luma"
    outputs = (
        Output("vadm", "both, pooled so that bad stretches weigh more", low=0, better="lower"),
        Output("vadm_dlm", "detail loss", 0, 1, "lower"),
        Output("vadm_aim", "additive impairment", low=0, better="lower"),
    )
    options = (_DISTANCE,)
    min_size = (32, 32)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._analysis = DetailAnalysis(clip.format, settings["distance"], clip.threads)
        self._energies = self.uses(_Energies(clip, self._analysis))

    def measure(self, pair: FramePair) -> dict[str, float]:
        detail, lost, added = self._analysis.norms(self._energies.result)
        dlm = lost / detail if detail > 0 else 0.0
        aim = added / (self._analysis.width * self._analysis.height)
        return {"vadm": dlm + _IMPAIRMENT_WEIGHT * aim, "vadm_dlm": dlm, "vadm_aim": aim}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        values = frames["vadm"].tolist()
        felt, total = values[0], 0.0
        for value in values:
            felt += (_RISE if value > felt else _FALL) * (value - felt)
            total += felt
        pooled.scores["vadm"] = total / len(values)
        return pooled
