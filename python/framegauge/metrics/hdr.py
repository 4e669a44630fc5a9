"""The metrics of display light: PU-PSNR and PU-SSIM (Mantiuk and Azimi 2021), and ΔE ITP (ITU-R BT.2124).

Each input is read by its own transfer function and primaries, so PQ, HLG and SDR can be compared.
Departures from the PU21 authors' program: luminance has BT.2020's weights, where they always take BT.709's,
and SSIM is scored only where its window fits.
"""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from framegauge._core import hdr as kernels
from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Option, Output, Pooled, decibels
from framegauge.metrics.display_light import Peaks, assumptions, display_for, require_known_light
from framegauge.metrics.option_types import number_between, or_auto
from framegauge.metrics.pair_colours import Colours, pair_colours
from framegauge.metrics.work import GroupWork, PairInClip, SplitMetric
from framegauge.video.frame import ROLES

_PU_WHITE = 256
"""That of an SDR display. PU itself reaches 595."""


class _Means(NamedTuple):
    pu_squares_of_rgb: float
    pu_squares_of_luminance: float
    pu_ssim: float
    delta_e: float


class _LightErrors(GroupWork[_Means | str]):
    """The one pass of all three metrics. Text is a refusal, which must not stop a group's other encodes."""

    def __init__(self, clip: Clip, peaks: Peaks) -> None:
        super().__init__(clip)
        self.peaks = peaks
        self.wanted: set[str] = set()
        """The metrics' names."""

    def compute(self, pair: PairInClip) -> _Means:
        return _accepted(super().compute(pair))

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[_Means | str]:
        results: dict[int, _Means | str] = {}
        # An untagged reference takes its tags from each encode.
        readings: dict[Hashable, dict[int, tuple[Colours, Colours]]] = defaultdict(dict)
        for place, pair in enumerate(pairs):
            first, second = colours = pair_colours(pair.reference, pair.distorted)
            try:
                require_known_light(ROLES[0], pair.reference.traits, first)
                require_known_light(ROLES[1], pair.distorted.traits, second)
            except InputError as error:
                results[place] = str(error)
            else:
                readings[first.coding, first.transfer, first.primaries][place] = colours
        for members in readings.values():
            references, encodes = zip(*members.values(), strict=True)
            results.update(zip(members, works[0]._means([references[0], *encodes]), strict=True))
        return [results[place] for place in range(len(pairs))]

    def _means(self, frames: Sequence[Colours]) -> list[_Means]:
        means = kernels.light_errors(
            [frame.picture for frame in frames],
            [display_for(frame, self.peaks) for frame in frames],
            pu_squares="pu_psnr" in self.wanted,
            pu_ssim="pu_ssim" in self.wanted,
            delta_e="delta_e_itp" in self.wanted,
            threads=self.clip.threads,
        )
        return [_Means(*each) for each in means]


def _accepted(result: _Means | str) -> _Means:
    if isinstance(result, str):
        raise InputError(result)
    return result


@dataclass(frozen=True)
class _PassFor:
    """Metrics with equal peaks share a pass."""

    peaks: Peaks

    def __call__(self, clip: Clip) -> _LightErrors:
        return _LightErrors(clip, self.peaks)


_parse_peak = or_auto(number_between(10, 10000))


class _LightMetric(SplitMetric):
    made_for_hdr = True
    options = (
        Option(
            "peak", "auto", "the display's white in cd/m2; auto is 1000 for HLG and 100 for SDR", _parse_peak
        ),
        Option("sdr_peak", "auto", "the same for SDR alone, such as 203 beside an HDR input", _parse_peak),
    )

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        peak, sdr_peak = (None if settings[key] == "auto" else settings[key] for key in ("peak", "sdr_peak"))
        usual = Peaks()
        self._errors = self.uses(
            clip.shared(_PassFor(Peaks(peak or usual.hlg, sdr_peak or peak or usual.sdr)))
        )
        self._errors.wanted.add(self.name)
        self._notes: dict[str, None] = {}

    def _means(self, pair: FramePair) -> _Means:
        frames = pair.reference, pair.distorted
        self._notes |= dict.fromkeys(assumptions((frames[0].traits, frames[1].traits), pair_colours(*frames)))
        return _accepted(self._errors.result)

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.notes += self._notes
        return pooled


class PuPsnr(_LightMetric):
    name = "pu_psnr"
    description = "PSNR of display light on the perceptually uniform scale PU21, for HDR"
    outputs = (
        Output("pu_psnr", "R, G and B, mean over frames", high=DECIBEL_CAP, unit="dB"),
        Output("pu_psnr_y", "luminance, mean over frames", high=DECIBEL_CAP, unit="dB"),
    )

    def measure(self, pair: FramePair) -> dict[str, float]:
        means = self._means(pair)
        return {
            "pu_psnr": decibels(_PU_WHITE**2, means.pu_squares_of_rgb),
            "pu_psnr_y": decibels(_PU_WHITE**2, means.pu_squares_of_luminance),
        }


class PuSsim(_LightMetric):
    name = "pu_ssim"
    description = "SSIM of luminance on the perceptually uniform scale PU21, for HDR"
    outputs = (Output("pu_ssim", "mean over frames", -1, 1),)
    min_size = (11, 11)

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"pu_ssim": self._means(pair).pu_ssim}


class DeltaEItp(_LightMetric):
    name = "delta_e_itp"
    description = "Colour difference of ITU-R BT.2124, for HDR; 1 is about the least that shows"
    outputs = (Output("delta_e_itp", "mean over pixels and frames", low=0, better="lower"),)

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"delta_e_itp": self._means(pair).delta_e}
