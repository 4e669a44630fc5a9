"""The formulas of the models, apart from the values of their coefficients.

Source: J. Joskowicz and J. C. López Ardao, "Combining the Effects of Frame Rate, Bit Rate, Display Size and
Video Content in a Parametric Video Quality Model", LANC 2011, equations 3 to 13; `scaled` is our own.

Departures:
- joskowicz: rates above 25 frames/s count as 25, because the paper's exponential explodes there. The
  display factor of a size that the paper does not list is interpolated.
- ou: the quality at the full rate is the Joskowicz coding term.
- g1070: has the Recommendation's packet-loss term, which the paper leaves out.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from framegauge.parametric.quantities import Floats, Inputs
from framegauge.video.sizes import CIF, QCIF, SD, UHD, VGA

Coefficients: TypeAlias = Mapping[str, float]

CODEC_PREFIX = "codec_"
SLOW_RATE = "slow_rate"
"""A `scaled` model that lacks this coefficient was saved by release 0.1.0, and keeps that formula."""
SAD_CLASSES = ("low", "medium", "high")
# In the gaps between the classes of the paper's Table 2.
_SAD_CLASS_LIMITS = (2.5, 4.0)
_LOG_PIXELS = np.log([QCIF.pixels, CIF.pixels, VGA.pixels, SD.pixels])
_LOG_DISPLAY_FACTORS = np.log([10.8, 3.2, 1.4, 1.0])
_LEAST_STEEPNESS = 0.05
_LEAST_TI = 0.5  # a still picture has none, and still needs bits


@dataclass(frozen=True)
class Term:
    """A coefficient as the fit sees it."""

    name: str
    start: float
    spread: float
    """How far it may plausibly lie from `start`; in natural logarithms if it is `positive`. 0 fixes it."""
    positive: bool = False
    low: float = -math.inf
    high: float = math.inf
    optional: bool = False


@dataclass(frozen=True)
class Form:
    name: str
    formula: Callable[[Coefficients, Inputs], Floats]
    """MOS before it is limited to 1..5; NaN where the model is undefined."""
    inputs: tuple[str, ...]
    terms: tuple[Term, ...]
    """Where a table cannot tell two terms apart, the earlier is fitted."""
    by_class: tuple[str, ...] = ()
    """The coefficients that each class of content has for itself."""


def class_of_activity(sad: Floats) -> NDArray[np.str_]:
    return np.asarray(np.array(SAD_CLASSES)[np.searchsorted(_SAD_CLASS_LIMITS, sad)])


def _display_factor(pixels: Floats) -> Floats:
    """Linear in logarithms between the paper's four sizes, with the end segments continued."""
    position = np.log(pixels)
    segment = np.clip(np.searchsorted(_LOG_PIXELS, position) - 1, 0, len(_LOG_PIXELS) - 2)
    slope = (np.diff(_LOG_DISPLAY_FACTORS) / np.diff(_LOG_PIXELS))[segment]
    return np.asarray(np.exp(_LOG_DISPLAY_FACTORS[segment] + slope * (position - _LOG_PIXELS[segment])))


def _saturation(ratio: Floats, steepness: Floats | float) -> Floats:
    """Rises from 0 to 1, and is a half where `ratio` is 1."""
    return np.asarray(1 - 1 / (1 + ratio**steepness))


def _share_kept(fraction: Floats, rate: float) -> Floats:
    """Ou's curve: the share of quality that is left at a fraction of the full frame rate or size."""
    return np.asarray(np.expm1(-rate * np.minimum(fraction, 1)) / np.expm1(-rate))


def _scaled_megabits(x: Inputs) -> Floats:
    return np.asarray(_display_factor(x["display"]) * x["bitrate"] / 1e6)


def _coding_quality(c: Coefficients, x: Inputs) -> Floats:
    v4 = c["c1"] * x["sad"] ** c["c2"] + c["c3"]
    v5 = np.maximum(c["c4"] * x["sad"] ** c["c5"] + c["c6"], _LEAST_STEEPNESS)
    return 4 * _saturation(_scaled_megabits(x) / v4, v5)


def _joskowicz(c: Coefficients, x: Inputs) -> Floats:
    gap = np.maximum(25 - x["fps"], 0)
    rate_effect = 1 + gap * (c["k1"] * x["sad"] + c["k2"] * np.exp(-c["k3"] * gap * _scaled_megabits(x)))
    return np.asarray(1 + _coding_quality(c, x) * rate_effect)


def _ries(c: Coefficients, x: Inputs) -> Floats:
    b, f = x["bitrate"] / 1e6, x["fps"]
    return np.asarray(1 + c["a"] + c["b"] * b + c["c"] / b + c["d"] * f + c["e"] / f)


def _khan(c: Coefficients, x: Inputs) -> Floats:
    return np.asarray(1 + c["a1"] + c["a2"] * x["fps"] + c["a3"] * np.log(x["bitrate"] / 1e6))


def _ou(c: Coefficients, x: Inputs) -> Floats:
    return 1 + _coding_quality(c, x) * _share_kept(x["fps"] / c["fmax"], c["c"])


def _g1070(c: Coefficients, x: Inputs) -> Floats:
    kilobits, fps = x["bitrate"] / 1e3, x["fps"]
    best_fps = np.clip(c["v1"] + c["v2"] * kilobits, 1, 30)
    best_quality = np.clip(c["v3"] * _saturation(kilobits / c["v4"], c["v5"]), 0, 4)
    fps_tolerance = c["v6"] + c["v7"] * kilobits
    loss_tolerance = c["v10"] + c["v11"] * np.exp(-fps / c["v8"]) + c["v12"] * np.exp(-kilobits / c["v9"])
    coding = best_quality * np.exp(-(np.log(fps / best_fps) ** 2) / (2 * fps_tolerance**2))
    mos = 1 + coding * np.exp(-x["loss"] / loss_tolerance)
    return np.where((fps_tolerance > 0) & (loss_tolerance > 0), mos, np.nan)


def _scaled(c: Coefficients, x: Inputs) -> Floats:
    rate = x["fps"] / 60
    codec_offset = sum(
        value * (x["codec"] == name.removeprefix(CODEC_PREFIX))
        for name, value in c.items()
        if name.startswith(CODEC_PREFIX)
    )
    # The bits needed follow the coded size; only the blur of upscaling depends on the display.
    half_quality_megabits = np.exp(
        c["base"]
        + c["size_power"] * np.log(x["size"] / UHD.pixels)
        + c["fps_power"] * np.log(rate)
        + c["ti_power"] * np.log(np.maximum(x["ti"], _LEAST_TI) / 10)
        + codec_offset
    )
    ratio = x["bitrate"] / 1e6 / half_quality_megabits
    coding = c["top"] * _saturation(ratio, c["steepness"])
    sharpness = _share_kept(np.sqrt(x["size"] / x["display"]), c["size_curve"])
    if SLOW_RATE not in c:
        return 1 + coding * sharpness * _share_kept(rate, c["fps_curve"])
    # The last traces of coding fade far more slowly than the rest, and only then is the scale's top reached.
    coding = coding + max(4 - c["top"], 0) * _saturation(ratio / c[SLOW_RATE], 1)
    full_rate = np.maximum(x["source_fps"], 60)
    shown, shot = (_share_kept(x[name] / full_rate, c["fps_curve"]) for name in ("fps", "source_fps"))
    return np.asarray(1 + coding * sharpness * np.minimum(shown / shot, 1))


def _positive(name: str, start: float, spread: float = 2.0) -> Term:
    return Term(name, start, spread, positive=True)


_CODING_TERMS = (
    _positive("c3", 0.15),
    _positive("c6", 1.0, 1.0),
    _positive("c1", 0.030),
    Term("c2", 1.24, 0.7, low=0.1, high=4),
    Term("c4", 0.0, 0.1),
    # At the published 0, c4 could not be told from c6.
    Term("c5", 1.0, 0.3, low=0.25, high=3),
)
_JOSKOWICZ_TERMS = (*_CODING_TERMS, Term("k1", -0.0015, 0.01), Term("k2", 0.041, 0.1), _positive("k3", 0.12))
_RIES_TERMS = (Term("a", 0, 20), Term("b", 0, 20), Term("c", 0, 20), Term("d", 0, 1), Term("e", 0, 100))
_KHAN_TERMS = (Term("a1", 0, 20), Term("a3", 0, 10), Term("a2", 0, 1))
_OU_TERMS = (*_CODING_TERMS, _positive("c", 5.0), _positive("fmax", 25.0, 0))
_G1070_TERMS = (
    _positive("v3", 3.5, 0.5),
    _positive("v4", 200.0, 3.0),
    _positive("v5", 1.3, 1.0),
    _positive("v6", 1.5),
    _positive("v1", 5.0),
    _positive("v2", 0.01),
    Term("v7", 0.0005, 0.005, low=0),
    _positive("v10", 3.0),
    Term("v12", 15.0, 100, low=0),
    _positive("v9", 200.0),
    Term("v11", 10.0, 100, low=0),
    _positive("v8", 1.3),
)
# Round figures, and not the shipped fit: starting from that would flatter its held-out figures.
_SCALED_TERMS = (
    Term("base", 0.0, 3.0),
    Term("top", 4.0, 1.0, positive=True, high=5),
    _positive("steepness", 1.0, 1.0),
    Term("ti_power", 0.5, 1.0),
    Term("size_power", 0.5, 1.0),
    _positive("size_curve", 5.0, 1.0),
    _positive("fps_curve", 5.0, 1.0),
    Term("fps_power", 0.5, 1.0),
    Term(SLOW_RATE, 30.0, 0, positive=True, optional=True),
)

FORMS = {
    form.name: form
    for form in (
        Form("joskowicz", _joskowicz, ("bitrate", "fps", "display", "sad"), _JOSKOWICZ_TERMS),
        Form("scaled", _scaled, ("bitrate", "fps", "size", "display", "ti", "codec"), _SCALED_TERMS),
        Form("ries", _ries, ("bitrate", "fps"), _RIES_TERMS, by_class=("a", "b", "c", "d", "e")),
        Form("khan", _khan, ("bitrate", "fps"), _KHAN_TERMS, by_class=("a1", "a2", "a3")),
        Form("ou", _ou, ("bitrate", "fps", "display", "sad"), _OU_TERMS, by_class=("c",)),
        Form("g1070", _g1070, ("bitrate", "fps", "loss"), _G1070_TERMS),
    )
}
