"""The expected MOS for given settings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from framegauge.errors import UsageError
from framegauge.output.files import PathName
from framegauge.parametric.input_notes import range_notes, unit_hint
from framegauge.parametric.measuring import SourceKeywords, check_keywords, gather
from framegauge.parametric.model import Model, from_five_grades
from framegauge.parametric.quantities import Floats, Inputs
from framegauge.parametric.selection import DEFAULT_MODEL, ModelChoice
from framegauge.parametric.units import format_bit_rate

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from framegauge.video.options import VideoInput


@dataclass(frozen=True)
class Prediction:
    mos: Any
    """From 1 to 5, or on a fitted model's own scale: a float, or an array if an input was one."""
    model: Model
    inputs: dict[str, Any]
    """What the model was given, with everything that was measured or taken by default."""
    notes: list[str]

    def to_dict(self) -> dict[str, Any]:
        return {"mos": self.mos, **self.model.identity(), "inputs": self.inputs, "notes": self.notes}


def predict(
    *,
    bitrate: ArrayLike | None = None,
    fps: ArrayLike | None = None,
    display: ArrayLike | None = None,
    size: ArrayLike | None = None,
    sad: ArrayLike | None = None,
    ti: ArrayLike | None = None,
    codec: ArrayLike | None = None,
    loss: ArrayLike | None = None,
    content_class: ArrayLike | None = None,
    source: VideoInput | None = None,
    encode: PathName | None = None,
    source_fps: ArrayLike | None = None,
    model: ModelChoice | None = DEFAULT_MODEL,
    **reading: Unpack[SourceKeywords],
) -> Prediction:
    """The MOS that a parametric model expects. Arrays among the inputs are broadcast together.

    `bitrate` is in bit/s, or text such as "1.5M". `display` and the coded `size` are (width, height), or text
    such as "vga", "720p" or "640x360". `sad` and `ti` describe the content, and are measured on `source` if
    they are not given. `encode` supplies the bit rate, frame rate, size and codec. `loss` is in per cent.
    `model` is a name, a file saved by `fit`, or what `fit` returned. If it is not given, `scaled` is used
    for a source or an encode above SD. `source_fps` is the rate before any frames were dropped; by default it
    is the source's, or else the highest `fps`.
    """
    check_keywords(reading)
    arguments = {
        "bitrate": bitrate, "fps": fps, "size": size, "display": display, "sad": sad, "ti": ti,
        "codec": codec, "loss": loss, "content_class": content_class, "source_fps": source_fps,
    }  # fmt: skip
    conditions, facts = gather(model, arguments, source, encode, reading)
    conditions.offer(fps=facts.fps)
    conditions.offer_source_size(facts.size)
    conditions.complete()
    inputs = conditions.inputs()
    mos = from_five_grades(_evaluate(conditions.model, inputs), conditions.model.scale)
    hint = [] if bitrate is None else unit_hint(inputs["bitrate"])  # a measured rate has the right unit
    notes = [*hint, *conditions.notes, *range_notes(conditions.model, inputs)]
    return Prediction(mos.item() if mos.ndim == 0 else mos, conditions.model, conditions.shown(), notes)


def _evaluate(model: Model, inputs: Inputs) -> Floats:
    try:
        shape = np.broadcast_shapes(*(value.shape for value in inputs.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in inputs.items() if value.ndim)
        raise UsageError(f"the inputs' shapes do not match: {shapes}") from None
    mos = np.broadcast_to(model.evaluate(inputs), shape).copy()
    undefined = np.isnan(mos)
    if undefined.any():
        bitrate, fps = (np.broadcast_to(inputs[name], shape)[undefined][0] for name in ("bitrate", "fps"))
        raise UsageError(
            f"{model.name} ({model.description}) is undefined at {format_bit_rate(bitrate)} "
            f"and {fps:g} frames/s"
        )
    return mos
