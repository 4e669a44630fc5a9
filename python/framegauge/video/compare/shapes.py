"""Whether pictures of two sizes have one shape on a display."""

import math
from fractions import Fraction

from framegauge.video.frame import FrameFormat, Traits

_TOLERANCE = 0.02
# These pixels make 4:3 or 16:9 of the middle 702 to 711 of 720 columns, so the whole is up to 2.6 % wider.
_SD_TOLERANCE = 0.03
_SD_PIXELS = {
    Fraction(*ratio) * widening
    for ratio in ((12, 11), (10, 11), (59, 54), (128, 117), (4320, 4739), (1150, 1053))
    for widening in (1, Fraction(4, 3))
}
# H.264's table has the same shapes for lines of 352, 480 and 528 samples.
_SD_PIXELS |= {Fraction(n, 11) for n in (24, 20, 32, 18, 15)} | {
    Fraction(80, 33),
    Fraction(64, 33),
    Fraction(160, 99),
}


def relative_width(format: FrameFormat, traits: Traits, other: FrameFormat, other_traits: Traits) -> float:
    """How much wider the first is than the other, when they are shown at one height."""
    stored = format.width * other.height / (format.height * other.width)
    own, its = traits.pixel_aspect, other_traits.pixel_aspect
    tagged = stored * float((own or 1) / (its or 1))
    # Pixels of unknown aspect may be square, or like those of the other input.
    return tagged if own and its else min(tagged, stored, key=lambda ratio: abs(math.log(ratio)))


def same_shape(format: FrameFormat, traits: Traits, other: FrameFormat, other_traits: Traits) -> bool:
    # Encoders often drop the pixels' aspect, so pictures of one size are compared whatever it is.
    if format[:2] == other[:2]:
        return True
    is_sd = has_sd_pixels(traits) or has_sd_pixels(other_traits)
    return abs(relative_width(format, traits, other, other_traits) - 1) <= (
        _SD_TOLERANCE if is_sd else _TOLERANCE
    )


def has_sd_pixels(traits: Traits) -> bool:
    return traits.pixel_aspect in _SD_PIXELS


def shape_text(format: FrameFormat, traits: Traits) -> str:
    aspect = traits.pixel_aspect or 1
    return format.size_text + ("" if aspect == 1 else f" with {aspect.numerator}:{aspect.denominator} pixels")
