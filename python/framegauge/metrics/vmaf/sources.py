"""For each kind of feature: the shared work that it needs, and how a frame's values are read from that."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

from framegauge.metrics.banding import Banding, CambiSettings, size_notes
from framegauge.metrics.base import Clip
from framegauge.metrics.chroma_speed import ChromaScore, ChromaSpeed, SpeedSettings
from framegauge.metrics.vmaf.adm import AdmPooling, AdmSettings
from framegauge.metrics.vmaf.luma_work import LumaWork
from framegauge.metrics.vmaf.model import VifSettings
from framegauge.metrics.work import FrameWork, GroupWork, PairInClip, Work


class FeatureSource(ABC):
    work: Work[Any]

    @abstractmethod
    def read(self) -> dict[str, float]:
        """The features of the current pair. It is called once for each."""

    def notes(self, metric: str) -> list[str]:
        return []

    def details(self) -> dict[str, Any]:
        return {}


class VifSource(FeatureSource):
    work: LumaWork

    def __init__(self, clip: Clip, settings: VifSettings) -> None:
        self.work, self._limit = clip.shared(LumaWork), settings.gain_limit
        self.work.gain_limits.add(self._limit)

    def read(self) -> dict[str, float]:
        return {f"vif_scale{scale}": score for scale, score in enumerate(self.work.result.vif[self._limit])}


class AdmSource(FeatureSource):
    work: LumaWork

    def __init__(self, clip: Clip, settings: AdmSettings) -> None:
        self.work, self._variant = clip.shared(LumaWork), settings.variant
        self.work.variants.add(self._variant)
        self._pooling = AdmPooling(settings, clip.format)

    def read(self) -> dict[str, float]:
        return self._pooling.features(self.work.result.adm[self._variant])


class _BandingWork(FrameWork[dict[CambiSettings, float]]):
    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self.measures: dict[CambiSettings, Banding] = {}

    def compute(self, pair: PairInClip) -> dict[CambiSettings, float]:
        luma, threads = pair.distorted.luma, self.clip.threads
        return {settings: measure.score(luma, threads) for settings, measure in self.measures.items()}


class BandingSource(FeatureSource):
    work: _BandingWork

    def __init__(self, clip: Clip, settings: CambiSettings, follows_stream: bool) -> None:
        self._options = settings.changed_options()
        self._given = settings if follows_stream else None
        self._measure = Banding(
            clip.format, settings.for_encode(clip.distorted_format) if follows_stream else settings
        )
        self.work = clip.shared(_BandingWork)
        self.work.measures[self._measure.settings] = self._measure

    def read(self) -> dict[str, float]:
        return {"cambi": self.work.result[self._measure.settings]}

    def notes(self, metric: str) -> list[str]:
        return size_notes(metric, self._given, self.work.clip) if self._given else []

    def details(self) -> dict[str, Any]:
        return {**self._measure.details, "cambi_options": self._options}


class _ChromaWork(GroupWork[dict[SpeedSettings, ChromaScore]]):
    def __init__(self, clip: Clip) -> None:
        super().__init__(clip)
        self.measures: dict[SpeedSettings, ChromaSpeed] = {}

    @classmethod
    def compute_group(
        cls, works: Sequence[Self], pairs: Sequence[PairInClip]
    ) -> list[dict[SpeedSettings, ChromaScore]]:
        reference, distorted = pairs[0].reference.planes, [pair.distorted.planes for pair in pairs]
        measures, threads = works[0].measures, works[0].clip.threads
        scores = [measure.score(reference, distorted, threads) for measure in measures.values()]
        return [dict(zip(measures, of_pair, strict=True)) for of_pair in zip(*scores, strict=True)]


class ChromaSource(FeatureSource):
    """Its value is NaN where the feature is absent."""

    work: _ChromaWork

    def __init__(self, clip: Clip, settings: SpeedSettings) -> None:
        self.work = clip.shared(_ChromaWork)
        self._measure = self.work.measures.setdefault(settings, ChromaSpeed(clip.format, settings))
        self._frames = self._absent = self._colourless = 0

    def read(self) -> dict[str, float]:
        score = self.work.result[self._measure.settings]
        self._frames += 1
        self._absent += score.value is None
        self._colourless += score.lost_colour
        return {"speed_chroma": math.nan if score.value is None else score.value}

    def notes(self, metric: str) -> list[str]:
        notes = []
        if self._absent > self._colourless:
            reason = self._measure.always_absent or "their colour planes have too little detail"
            frames = f"{self._absent - self._colourless} of {self._frames} frames"
            notes.append(f"{metric} judged {frames} by luma alone, because {reason}")
        if self._colourless:
            notes.append(
                f"the distorted video has lost its colour in {self._colourless} of {self._frames} frames, "
                f"and {metric} does not count that as damage: see psnr_u and psnr_v"
            )
        return notes

    def details(self) -> dict[str, int]:
        return {"frames_without_chroma_feature": self._absent}
