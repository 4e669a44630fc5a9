"""JVET's wPSNR for PQ video, as read from VTM 19.0: PSNR of code values, with more weight where luma is high.

The peak is 255 shifted up to the depth, so 1020 at 10 bits. Departure: a perfect plane is capped at 100 dB.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from framegauge._core import hdr as kernels
from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Output, Pooled, decibels, shifted_peak
from framegauge.metrics.pair_colours import pair_colours
from framegauge.metrics.work import FrameWork, PairInClip, SplitMetric
from framegauge.video.displays import display_kind, displays_differ
from framegauge.video.frame import ROLES, Frame

_PLANES = {"wpsnr_y": "luma", "wpsnr_u": "Cb", "wpsnr_v": "Cr"}


class _MeanErrors(FrameWork[list[float]]):
    def compute(self, pair: PairInClip) -> list[float]:
        format, luma = self.clip.format, pair.reference.luma
        steps = (1, 1), format.subsampling, format.subsampling
        return [
            kernels.weighted_error(first, second, luma, *step, format.bit_depth, self.clip.threads)
            / first.size
            for first, second, step in zip(pair.reference.planes, pair.distorted.planes, steps, strict=False)
        ]


class Wpsnr(SplitMetric):
    name = "wpsnr"
    description = "JVET's PSNR weighted by luma, for codec tests on PQ video"
    outputs = tuple(
        Output(key, f"{subject}, mean over frames", high=DECIBEL_CAP, unit="dB")
        for key, subject in {"wpsnr": "the same as wpsnr_y", **_PLANES}.items()
    )
    made_for_hdr = True

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._peak_energy = shifted_peak(clip.format.bit_depth) ** 2
        self._errors = self.uses(clip.shared(_MeanErrors))
        self._notes: dict[str, None] = {}

    def measure(self, pair: FramePair) -> dict[str, float]:
        self._notes |= dict.fromkeys(_doubts(pair.reference, pair.distorted))
        ratios = [decibels(self._peak_energy, error) for error in self._errors.result]
        return {"wpsnr": ratios[0], **dict(zip(_PLANES, ratios, strict=False))}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.notes += self._notes
        return pooled


def _doubts(reference: Frame, distorted: Frame) -> Iterator[str]:
    first, second = pair_colours(reference, distorted)
    kinds = display_kind(first.transfer), display_kind(second.transfer)
    if kinds[0] != kinds[1] or displays_differ(reference.traits, distorted.traits):
        what = f"is {kinds[0]} and {ROLES[1]} {kinds[1]}"
        yield (
            f"wpsnr compares code values, so it means little here: {ROLES[0]} "
            f"{what if kinds[0] != kinds[1] else f'and {ROLES[1]} have different primaries'}; "
            "pu_psnr compares their light"
        )
    elif first.transfer is None:
        yield (
            "wpsnr has weights for PQ video, and neither input declares a transfer function; "
            "--transfer pq says that they are PQ"
        )
    elif kinds[0] != "PQ":
        yield f"wpsnr has weights for PQ video, and they do not suit {kinds[0]}; use psnr or pu_psnr"
    elif reference.traits.range == "full":
        yield "wpsnr has weights for limited range, and they were applied to full-range codes as they are"
    if reference.traits.other_coding != distorted.traits.other_coding:
        codings = [frame.traits.other_coding or "ordinary Y'CbCr" for frame in (reference, distorted)]
        yield f"wpsnr compared {codings[0]} with {codings[1]} as stored"
