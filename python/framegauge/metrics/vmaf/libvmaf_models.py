"""What libvmaf needs in order to run a model."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from framegauge import system
from framegauge.errors import InputError
from framegauge.metrics.banding import CambiSettings
from framegauge.metrics.feature_options import UnsupportedModelError
from framegauge.metrics.vmaf.model import CAMBI_FEATURE
from framegauge.metrics.vmaf.model_files import not_a_model, read_document

# libvmaf's chroma feature crashes on a side below 160 after its prescaling, at most 2:1 in built-in models.
_CHROMA_FEATURE_SIDE = 160
_SMALLEST_PRESCALE = 0.5


class Needs(NamedTuple):
    """What a model's features ask of the video."""

    earlier_frames: int
    later_frames: int
    shortest_side: int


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


def cambi_options(model: str) -> dict[str, Any] | None:
    """What the model sets for CAMBI. None if it has no CAMBI, or none that we can read and compute."""
    with suppress(LookupError, TypeError, ValueError, UnsupportedModelError):
        description = read_document(model)["model_dict"]
        place, options = (
            description["feature_names"].index(CAMBI_FEATURE),
            description.get("feature_opts_dicts"),
        )
        return CambiSettings.from_model(options[place] if options else {}).changed_options()
    return None


@contextmanager
def model_option(model: str) -> Iterator[str]:
    """The filter's `model` option. A path there is parsed, so a file goes by its descriptor if it can."""
    if not os.path.isabs(model):
        yield f"version={model}"
        return
    try:
        descriptor = system.open_descriptor(model, os.O_RDONLY)
    except OSError as error:
        raise InputError(f"cannot read {model}: {error.strerror}") from None
    try:
        yield f"path={system.name_of_descriptor(descriptor) or _escaped(model)}"
    finally:
        os.close(descriptor)


def _escaped(path: str) -> str:
    """`|` cannot be escaped, but Windows, which has no names for descriptors, allows it in no path."""
    return re.sub(r"[\\':=\s]", r"\\\g<0>", path)


def _shortest_side(path: str) -> int:
    document = read_document(path)
    if "0" in document:
        raise InputError(f"{path} is a collection of models, which FFmpeg's libvmaf filter cannot run")
    try:
        model = document["model_dict"]
        if "SV" in model["model"] and len(model["slopes"]) > len(model["feature_names"]) > 0:
            if not re.search("cambi|speed", " ".join(model["feature_names"]), re.IGNORECASE):
                return 0
            scales = [
                float(options.get("speed_prescale", 1)) for options in model.get("feature_opts_dicts", [])
            ]
            return math.ceil(_CHROMA_FEATURE_SIDE / min([_SMALLEST_PRESCALE, *scales]))
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        pass
    raise not_a_model(path)
