"""NIQE: Mittal, Soundararajan and Bovik, "Making a 'completely blind' image quality analyzer" (2013).

Departures from the authors' program:
- A sample within 1e-4 of its local mean counts as equal to it. In flat areas the program counts the sign of
  its own rounding noise.
- A patch is dropped whole if one of its fits fails. The program keeps its other features in the mean.
"""

import math
import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from framegauge._core.niqe import patch_features
from framegauge.arrays import Samples
from framegauge.errors import UsageError
from framegauge.metrics.base import Clip, NotApplicableError, Option, Output
from framegauge.metrics.niqe_model import WHERE_TO_GET, NiqeModel, read_model
from framegauge.metrics.single_picture import LumaScore, SinglePictureMetric

_PATCH_SIDE = 96
_TWO_PATCHES = f"two {_PATCH_SIDE}x{_PATCH_SIDE} patches"


def _model_path(text: str) -> str | None:
    return os.path.abspath(os.path.expanduser(text)) if text else None


def _distance_from(model: NiqeModel, luma: Samples, bit_depth: int, threads: int) -> float:
    features = patch_features(luma, bit_depth, threads)
    features = features[~np.isnan(features[:, 0])]
    if len(features) < 2:
        return math.nan
    mean = features.mean(axis=0)
    features -= mean
    # A matrix product would start BLAS's own threads on large pictures.
    covariance = np.einsum("pi,pj->ij", features, features) / (len(features) - 1)
    gap = model.mean - mean
    return math.sqrt(gap @ np.linalg.solve((model.covariance + covariance) / 2, gap))


class Niqe(SinglePictureMetric):
    name = "niqe"
    description = f"How unnatural a picture's statistics are; needs a model file and {_TWO_PATCHES}"
    outputs = (Output("niqe", "the distance from the model's pristine photographs", low=0, better="lower"),)
    options = (
        Option("model", None, "required: the authors' modelparameters.mat, or a JSON model", _model_path),
    )
    min_size = (_PATCH_SIDE, _PATCH_SIDE)
    effect_of_scaling = "changes the statistics that it judges"
    unscored_frames = f"detail in at least {_TWO_PATCHES}"

    @classmethod
    def check_settings(cls, settings: Mapping[str, Any]) -> None:
        if settings["model"] is None:
            raise UsageError(f"niqe needs a model file, as in niqe:model=modelparameters.mat; {WHERE_TO_GET}")
        read_model(settings["model"])

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        if (clip.format.width // _PATCH_SIDE) * (clip.format.height // _PATCH_SIDE) < 2:
            raise NotApplicableError(f"needs pictures that hold {_TWO_PATCHES}, not {clip.format.size_text}")
        super().__init__(clip, settings)

    def luma_score(self) -> LumaScore:
        return partial(_distance_from, read_model(self.settings["model"]))
