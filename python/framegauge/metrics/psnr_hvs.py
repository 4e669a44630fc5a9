"""PSNR-HVS as libvmaf computes it, which is Xiph's variant of PSNR-HVS-M (Ponomarenko et al. 2007).

Departures: the errors are summed in double, where libvmaf's float32 sum reads high on large pictures; the
score is capped; and grey video and samples deeper than 12 bits are scored, which libvmaf refuses.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from framegauge._core import aom
from framegauge.arrays import Doubles
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, NotApplicableError, Output, Pooled, decibels
from framegauge.metrics.work import GroupWork, PairInClip, SplitMetric

_BLOCK = 8
_PLANES = {"psnr_hvs_y": "luma", "psnr_hvs_cb": "Cb", "psnr_hvs_cr": "Cr"}


class _MeanErrors(GroupWork[Sequence[float]]):
    """Of each plane. Encodes share the reference's transforms and masks."""

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[Sequence[float]]:
        clip = works[0].clip
        by_plane = [
            aom.hvs_mean_errors(
                reference,
                [pair.distorted.planes[n] for pair in pairs],
                n,
                clip.format.bit_depth,
                clip.threads,
            )
            for n, reference in enumerate(pairs[0].reference.planes)
        ]
        return list(zip(*by_plane, strict=True))


class PsnrHvs(SplitMetric):
    name = "psnr_hvs"
    description = "PSNR of DCT coefficients, weighted for the eye's sensitivity and masking, as in libvmaf"
    outputs = tuple(
        Output(key, f"{subject}, mean over frames", high=DECIBEL_CAP, unit="dB")
        for key, subject in {"psnr_hvs": "all planes", **_PLANES}.items()
    )
    min_size = (_BLOCK, _BLOCK)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        height, width = clip.format.plane_shapes[-1]
        if min(height, width) < _BLOCK:
            raise NotApplicableError(
                f"needs at least {_BLOCK}x{_BLOCK} samples in every plane, but the chroma of "
                f"{clip.format.size_text} {clip.format.chroma_text} video has {width}x{height}"
            )
        self._errors = self.uses(_MeanErrors(clip))

    def measure(self, pair: FramePair) -> dict[str, float]:
        errors = self._errors.result
        luma, *chroma = errors
        by_key = {"psnr_hvs": 0.8 * luma + 0.1 * sum(chroma) if chroma else luma}
        by_key.update(zip(_PLANES, errors, strict=False))
        return {key: decibels(self.clip.format.peak**2, error) for key, error in by_key.items()}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        if self.clip.format.chroma == "mono":
            pooled.notes.append("psnr_hvs is that of luma alone, because the video is compared in grey")
        return pooled
