"""Notes on inputs that lie outside what a model was fitted for."""

import numpy as np

from framegauge.parametric.model import Model
from framegauge.parametric.presets import JOSKOWICZ
from framegauge.parametric.quantities import QUANTITIES, Floats, Inputs
from framegauge.parametric.units import SMALLEST_LIKELY_BIT_RATE
from framegauge.video.sizes import SD, VGA

RATE_TOLERANCE = 1.002
"""59.94 frames/s count as 60."""


def range_notes(model: Model, inputs: Inputs) -> list[str]:
    notes = [
        note
        for name, (low, high) in model.ranges.items()
        if name in inputs and (note := _outside_note(name, inputs[name], low, high))
    ]
    others = sorted(set(np.ravel(inputs.get("codec", [])).tolist()).difference(model.codecs))
    if others and model.codecs:
        notes.append(f"the model was fitted for {', '.join(model.codecs)}, not for {', '.join(others)}")
    if "size" in model.form.inputs and np.any(inputs["size"] > inputs["display"]):
        notes.append(
            "the coded picture is larger than the display; its extra pixels cost bits and add nothing"
        )
    if model.ranges == JOSKOWICZ.ranges:
        notes += _published_notes(inputs)
    return notes


def unit_hint(bit_rates: Floats) -> list[str]:
    if not np.any(bit_rates < SMALLEST_LIKELY_BIT_RATE):
        return []
    smallest = bit_rates.min()
    meant = f"{smallest:g}{'M' if smallest < 25 else 'k'}"
    return [f"bit rates are in bit/s, and {smallest:g} bit/s is too little for video: did you mean {meant}?"]


def _outside_note(name: str, values: Floats, low: float, high: float) -> str | None:
    slack = RATE_TOLERANCE if name == "fps" else 1
    outside = np.unique(values[(values < low / slack) | (values > high * slack)])
    if not outside.size:
        return None
    label, show = QUANTITIES[name].label, QUANTITIES[name].show
    fitted = f"only {show(low)}" if low == high else f"{show(low)} to {show(high)}"
    if outside.size == 1:
        return f"the {label}, {show(outside[0])}, is outside the fitted range ({fitted})"
    worst = outside[-1] if outside[-1] > high else outside[0]
    several = f"{outside.size} values of the {label}, such as {show(worst)},"
    return f"{several} are outside the fitted range ({fitted})"


def _published_notes(inputs: Inputs) -> list[str]:
    display = inputs["display"]
    if np.any(display > SD.pixels):
        return ["the published model does not hold for pictures above SD: use --model scaled"]
    if np.any((display > VGA.pixels) & (inputs["fps"] < 25 / RATE_TOLERANCE)):
        return ["pictures above VGA were fitted at 25 frames/s only"]
    return []
