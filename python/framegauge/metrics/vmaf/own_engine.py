"""Runs one model on features from our own kernels."""

import math
from array import array
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.banding import CambiSettings
from framegauge.metrics.base import Clip, Pooled
from framegauge.metrics.chroma_speed import SpeedSettings
from framegauge.metrics.vmaf.adm import AdmSettings
from framegauge.metrics.vmaf.luma_work import MotionWork
from framegauge.metrics.vmaf.model import Model, Settings, VifSettings
from framegauge.metrics.vmaf.motion import MotionHistory, MotionSettings
from framegauge.metrics.vmaf.sources import AdmSource, BandingSource, ChromaSource, FeatureSource, VifSource
from framegauge.metrics.work import PairInClip, Work

_FRAMES_AT_ONCE = 64


class OwnEngine:
    """Its keys lack the metric's name, and the score's is `score`.

    `encode` has the options that describe the encode to CAMBI; those that it lacks come from the distorted
    stream. With None, CAMBI knows only the scored pictures.
    """

    def __init__(self, metric: str, clip: Clip, model: Model, encode: Mapping[str, int] | None) -> None:
        self._metric, self._model = metric, model
        self._motion = clip.shared(MotionWork)
        self._histories: dict[Settings, MotionHistory] = {}
        self._sources: dict[Settings, FeatureSource] = {}
        for settings in dict.fromkeys(each.settings for each in model.inputs):
            match settings:
                case MotionSettings():
                    self._motion.include(settings)
                    self._histories[settings] = MotionHistory(settings)
                case VifSettings():
                    self._sources[settings] = VifSource(clip, settings)
                case AdmSettings():
                    self._sources[settings] = AdmSource(clip, settings)
                case SpeedSettings():
                    self._sources[settings] = ChromaSource(clip, settings)
                case CambiSettings():
                    given: dict[str, Any] = dict(encode or {})
                    self._sources[settings] = BandingSource(
                        clip, replace(settings, **given), encode is not None
                    )
        self._positions = array("q")
        self._inputs = array("d")
        """A row for each scored frame. Motion is filled in once the frames after it are known."""
        self._settled: dict[str, array[float]] = {}
        self._settled_count = 0

    @property
    def works(self) -> list[Work[Any]]:
        return [source.work for source in self._sources.values()] + (
            [self._motion] if self._histories else []
        )

    def pass_over(self, pair: PairInClip) -> None:
        for history in self._histories.values():
            history.add(pair.position, self._motion.result[history.settings.lag])

    def measure(self, pair: PairInClip) -> dict[str, float]:
        """The features that are known at once."""
        self.pass_over(pair)
        values = {settings: source.read() for settings, source in self._sources.items()}
        shown = {key: value for each in reversed(values.values()) for key, value in each.items()}
        for feature, settings in self._model.inputs:
            value = values[settings][feature] if settings in values else math.nan
            if feature == "speed_chroma" and math.isnan(value):
                correction = self._model.chroma_correction
                value = correction * (1 - shown["adm3"]) if correction else 0
            self._inputs.append(value)
        self._positions.append(pair.position)
        return shown

    def settled_count(self) -> int:
        """How many frames have values that later frames cannot change."""
        count = len(self._positions)
        while count and not all(
            each.is_final(self._positions[count - 1]) for each in self._histories.values()
        ):
            count -= 1
        return count

    def late_values(self, frames: range) -> dict[str, Doubles]:
        """The score and the motion of these frames, as if the clip ended here."""
        final = self.settled_count()
        for first in range(self._settled_count, final, _FRAMES_AT_ONCE):
            for key, values in self._evaluate(range(first, min(first + _FRAMES_AT_ONCE, final))).items():
                self._settled.setdefault(key, array("d")).extend(values.tolist())
        self._settled_count = final
        series = {key: np.array(values[frames.start : frames.stop]) for key, values in self._settled.items()}
        if unsettled := range(max(final, frames.start), frames.stop):
            for key, values in self._evaluate(unsettled).items():
                series[key] = np.append(series.get(key, []), values)
        return series

    def pool(self) -> Pooled:
        """Without scores: they are the means of the series."""
        pooled = Pooled({}, self.late_values(range(len(self._positions))))
        for source in self._sources.values():
            pooled.notes += source.notes(self._metric)
            pooled.details |= source.details()
        return pooled

    def close(self) -> None:
        """It holds nothing that needs it."""

    def _evaluate(self, frames: range) -> dict[str, Doubles]:
        width = len(self._model.inputs)
        inputs = np.array(self._inputs[frames.start * width : frames.stop * width]).reshape(-1, width)
        shown: dict[str, Doubles] = {}
        for column, (feature, settings) in enumerate(self._model.inputs):
            if history := self._histories.get(settings):
                rows = [history.features(self._positions[frame]) for frame in frames]
                inputs[:, column] = [row[feature] for row in rows]
                for key in ("motion2", feature):
                    shown.setdefault(key, np.array([row[key] for row in rows], np.float64))
        return {**self._model.predictor.predict(inputs), **shown}
