"""Frame rates, as exact fractions."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

_NTSC = Fraction(1000, 1001)


def standard_rate(rate: Fraction) -> Fraction:
    """The whole or NTSC rate that `rate` is a rounding of, such as 30000/1001 for 29.97; or `rate` itself."""
    for candidate in (Fraction(round(rate)), round(rate / _NTSC) * _NTSC):
        if abs(candidate - rate) <= rate / 5000:
            return candidate
    return rate


def parse_rate(value: object) -> Fraction | None:
    """A number, or text such as `25`, `29.97` or `30000/1001`. None unless it is a usable rate."""
    return _rate_in(str(value))


@lru_cache(maxsize=64)
def _rate_in(text: str) -> Fraction | None:
    numerator, slash, denominator = text.replace(":", "/").partition("/")
    try:
        rate = float(numerator) / float(denominator if slash else 1)
    except (ValueError, ZeroDivisionError):
        return None
    if not (math.isfinite(rate) and 1e-4 <= rate <= 1e6):
        return None
    return standard_rate(Fraction(rate).limit_denominator(1_000_000))


def rate_text(rate: Fraction | None) -> str:
    return f"{float(rate):.5g} frames/s" if rate else "no declared rate"


def as_fraction(ratio: Any) -> Fraction | None:
    """PyAV 18 gives a Fraction or None, and 19 a rational of its own that is falsy when unset."""
    return Fraction(ratio.numerator, ratio.denominator) if ratio else None


def as_float(value: Fraction | None) -> float | None:
    return float(value) if value else None
