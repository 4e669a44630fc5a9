"""CAMBI, Netflix's index of banding, with the options of libvmaf 3.2.0. `banding.py` has the measure itself.

Departures:
- The encode's size and depth come from the distorted stream, unless options give them.
- With `full_ref`, the key `cambi` is the difference, which libvmaf calls `cambi_full_reference`.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from framegauge.arrays import Doubles
from framegauge.metrics.banding import (
    EOTFS,
    HALVED_FROM,
    LIBVMAF_NAMES,
    RANGES,
    Banding,
    CambiSettings,
    size_notes,
)
from framegauge.metrics.base import Clip, FramePair, Option, Output, Pooled
from framegauge.metrics.option_types import AUTO, number_between, one_of, or_auto, whole_number_between
from framegauge.metrics.work import FrameWork, GroupWork, PairInClip, SplitMetric


def _number_option(name: str, description: str) -> Option:
    field = LIBVMAF_NAMES[name]
    low, high = RANGES[field]
    parse = whole_number_between(low, int(high)) if isinstance(low, int) else number_between(low, high)
    default = getattr(CambiSettings, field)
    if default is None:
        return Option(name, AUTO, description, or_auto(parse))
    return Option(name, default, description, parse)


def _yes_or_no(text: str) -> str:
    """libvmaf's commands say `true` and `false`."""
    return one_of("yes", "no")({"true": "yes", "false": "no"}.get(text.lower(), text))


def _speedup(text: str) -> int:
    return int(one_of("0", *map(str, HALVED_FROM))(text))


def cambi_settings(options: Mapping[str, Any]) -> CambiSettings:
    """From the values of the metric's options."""
    return CambiSettings.from_model(
        {name: value for name, value in options.items() if name in LIBVMAF_NAMES and value != AUTO}
    )


class _DistortedBanding(FrameWork[float]):
    def __init__(self, clip: Clip, settings: CambiSettings) -> None:
        super().__init__(clip)
        self.banding = Banding(clip.format, settings)

    def compute(self, pair: PairInClip) -> float:
        return self.banding.uncapped_score(pair.distorted.luma, self.clip.threads)


class _SourceBanding(GroupWork[float]):
    def __init__(self, clip: Clip, settings: CambiSettings) -> None:
        super().__init__(clip)
        self.banding = Banding(clip.format, settings, source=True)

    @classmethod
    def compute_group(cls, works: Sequence[Self], pairs: Sequence[PairInClip]) -> list[float]:
        luma, threads = pairs[0].reference.luma, works[0].clip.threads
        distinct = {work.banding.recipe: work.banding for work in works}
        scores = {recipe: banding.uncapped_score(luma, threads) for recipe, banding in distinct.items()}
        return [scores[work.banding.recipe] for work in works]


class Cambi(SplitMetric):
    name = "cambi"
    description = "Banding in the distorted video, by Netflix's CAMBI; one side must be at least 216"
    outputs = (
        Output("cambi", "0 is no banding, and about 5 starts to annoy", low=0, better="lower"),
        Output("cambi_distorted", "with full_ref: the distorted video's own", low=0, better="lower"),
        Output("cambi_source", "with full_ref: the reference's own", low=0, better="lower"),
    )
    options = (
        Option("full_ref", "no", "yes subtracts the reference's banding", _yes_or_no),
        _number_option("enc_width", "the width at which the video was encoded"),
        _number_option("enc_height", "the height at which it was encoded"),
        _number_option("enc_bitdepth", "the depth at which it was encoded"),
        _number_option("src_width", "with full_ref: the width at which the reference is measured"),
        _number_option("src_height", "with full_ref: the height at which it is measured"),
        _number_option("window_size", "the side of the window at 2160p; it follows the picture's size"),
        _number_option("topk", "the share of the samples, worst first, that is pooled"),
        _number_option("tvi_threshold", "the smallest relative change of luminance that is visible"),
        _number_option("max_log_contrast", "steps of up to 2 to this power, in 10-bit codes, are banding"),
        Option("eotf", CambiSettings.eotf, "the display's curve: bt1886 or pq", one_of(*EOTFS)),
        _number_option("cambi_vis_lum_threshold", "banding darker than this many cd/m2 is ignored"),
        Option(
            "cambi_high_res_speedup", 0, "1080, 1440 or 2160: halves encodes of that size or more", _speedup
        ),
        _number_option("cambi_max_val", "the cap on a frame's score"),
    )
    needs_reference = False

    @classmethod
    def needs_reference_with(cls, settings: Mapping[str, Any]) -> bool:
        return bool(settings["full_ref"] == "yes")

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self.needs_reference = self.needs_reference_with(settings)
        given = cambi_settings(settings)
        self._cap = given.max_val
        self._notes = size_notes(self.name, given, clip)
        filled = given.for_encode(clip.distorted_format)
        self._distorted = self.uses(_DistortedBanding(clip, filled))
        self._source = self.uses(_SourceBanding(clip, filled)) if self.needs_reference else None

    def measure(self, pair: FramePair) -> dict[str, float]:
        own = self._distorted.result
        values = {"cambi": own}
        if self._source:
            source = self._source.result
            values = {"cambi": max(own - source, 0), "cambi_distorted": own, "cambi_source": source}
        return {key: float(min(value, self._cap)) for key, value in values.items()}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.notes += self._notes
        pooled.details = self._distorted.banding.details
        return pooled
