"""The models that `vmaf:model=` can name."""

import json
import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from framegauge.errors import InputError

DEFAULT_MODEL = "vmaf_v0.6.1"
_SHORT_NAMES = {
    "hd": DEFAULT_MODEL,
    "4k": "vmaf_4k_v0.6.1",
    "neg": "vmaf_v0.6.1neg",
    "4k_neg": "vmaf_4k_v0.6.1neg",
}
_BUILT_IN_NAME = re.compile(r"vmaf_(4k_)?v\d+(\.\d+)+\w*", re.ASCII)
_LARGEST_FILE = 1 << 24
# libvmaf's chroma feature crashes on a side below 160 after its prescaling, at most 2:1 in built-in models.
_CHROMA_FEATURE_SIDE = 160
_SMALLEST_PRESCALE = 0.5

MODEL_CHOICES = f"{', '.join(_SHORT_NAMES)}, a name built into libvmaf, or the path of a JSON model"


class Needs(NamedTuple):
    """What a model's features ask of the video."""

    earlier_frames: int
    later_frames: int
    shortest_side: int


def parse_model(text: str) -> str:
    """libvmaf's name of a model, or the absolute path of a model file."""
    name = _SHORT_NAMES.get(text.lower(), text.lower())
    if _BUILT_IN_NAME.fullmatch(name):
        return name
    path = os.path.expanduser(text)
    if not os.path.isfile(path):
        raise ValueError(MODEL_CHOICES)
    return os.path.abspath(path)


def needs_of(model: str) -> Needs:
    # The second generation's motion spans up to five frames, and is then averaged with the frame before's.
    # Its first frame takes the third's.
    if os.path.isabs(model):
        return Needs(4, 2, _shortest_side(model))
    return (
        Needs(1, 1, 0)
        if "_v0." in model
        else Needs(4, 2, math.ceil(_CHROMA_FEATURE_SIDE / _SMALLEST_PRESCALE))
    )


@contextmanager
def model_option(model: str) -> Iterator[str]:
    """The filter's `model` option. A file goes by its descriptor, because a path there would be parsed."""
    if not os.path.isabs(model):
        yield f"version={model}"
        return
    try:
        descriptor = os.open(model, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"cannot read {model}: {error.strerror}") from None
    try:
        yield f"path=/dev/fd/{descriptor}"
    finally:
        os.close(descriptor)


def _shortest_side(path: str) -> int:
    try:
        with open(path, "rb") as file:
            model = json.loads(file.read(_LARGEST_FILE))["model_dict"]
        if "SV" in model["model"] and len(model["slopes"]) > len(model["feature_names"]) > 0:
            if not re.search("cambi|speed", " ".join(model["feature_names"]), re.IGNORECASE):
                return 0
            scales = [
                float(options.get("speed_prescale", 1)) for options in model.get("feature_opts_dicts", [])
            ]
            return math.ceil(_CHROMA_FEATURE_SIDE / min([_SMALLEST_PRESCALE, *scales]))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        pass
    raise InputError(f"{path} is not a VMAF model in libvmaf's JSON format")
