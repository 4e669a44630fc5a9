"""What a reduced reference says about its source. It is stored as JSON."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from framegauge.arrays import LONGEST_SIDE
from framegauge.errors import InputError
from framegauge.metrics.vqm import VqmFast, VqmLowBandwidth
from framegauge.metrics.vqm.slices import HIGHEST_FPS, LOWEST_FPS, usable_fps
from framegauge.output.json_document import document, require_document
from framegauge.reduced.envelope import damaged
from framegauge.video.frame import SUBSAMPLING, FrameFormat, Traits
from framegauge.video.options import RANGES

MODELS = {model.name: model for model in (VqmFast, VqmLowBandwidth)}

_KIND = "reduced_reference"
_VERSION = 1


def _whole(low: int, high: int) -> Callable[[Any], bool]:
    return lambda value: type(value) is int and low <= value <= high


def _among(*choices: object) -> Callable[[Any], bool]:
    return lambda value: value in choices


def _is_rate(value: Any) -> bool:
    return value is None or (type(value) in (int, float) and LOWEST_FPS <= value <= HIGHEST_FPS)


def _is_ratio(value: Any) -> bool:
    return value is None or (type(value) is list and len(value) == 2 and all(map(_whole(1, 1 << 64), value)))


def _is_label(value: Any) -> bool:
    return value is None or (type(value) is str and len(value) <= 64 and value.isprintable())


def _are_models(value: Any) -> bool:
    return type(value) is list and all(map(_among(*MODELS), value)) and 0 < len(value) == len(set(value))


_CHECKS: dict[str, Callable[[Any], bool]] = {
    "metrics": _are_models,
    "width": _whole(VqmFast.min_size[0], LONGEST_SIDE),
    "height": _whole(VqmFast.min_size[1], LONGEST_SIDE),
    "bit_depth": _whole(8, 16),
    "chroma": _among("mono", *SUBSAMPLING),
    "fps": _is_rate,
    "frame_count": _whole(1, 1 << 40),
    "seconds": _whole(1, 1 << 40),
    "range": _among(None, *RANGES),
    "pixel_aspect": _is_ratio,
    "interlaced": _among(None, True, False),
    "hdr_transfer": _is_label,
    "matrix": _is_label,
}


@dataclass(frozen=True)
class Header:
    metrics: tuple[str, ...]
    format: FrameFormat
    traits: Traits
    fps: float | None
    frame_count: int
    seconds: int
    """How many whole seconds of features follow."""

    def to_bytes(self) -> bytes:
        aspect = self.traits.pixel_aspect
        fields = {
            **vars(self),
            **self.format._asdict(),
            **self.traits._asdict(),
            "pixel_aspect": aspect.as_integer_ratio() if aspect else None,
        }
        stored = document(_KIND, {key: fields[key] for key in _CHECKS}, _VERSION)
        return json.dumps(stored, separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, text: bytes, name: str) -> "Header":
        try:
            stored = json.loads(text)
        except (ValueError, RecursionError):
            raise damaged(name, "its header is not JSON") from None
        fields = require_document(stored, _KIND, name, _VERSION)
        for key, is_valid in _CHECKS.items():
            if key not in fields or not is_valid(fields[key]):
                raise _invalid(name, key)
        if not math.isclose(fields["seconds"], fields["frame_count"] / usable_fps(fields["fps"]), abs_tol=2):
            raise _invalid(name, "seconds")
        aspect = fields["pixel_aspect"] and Fraction(*fields["pixel_aspect"])
        return cls(
            tuple(fields["metrics"]),
            FrameFormat(fields["width"], fields["height"], fields["bit_depth"], fields["chroma"]),
            Traits(fields["range"], aspect, fields["interlaced"], fields["hdr_transfer"], fields["matrix"]),
            fields["fps"],
            fields["frame_count"],
            fields["seconds"],
        )


def _invalid(name: str, key: str) -> InputError:
    return damaged(name, f"its header has no valid {key}")
