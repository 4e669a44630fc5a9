"""Reads and writes moments and lengths of time, such as `90` or `1:30.5`."""

import re
from fractions import Fraction
from numbers import Real

from framegauge.errors import UsageError

_CLOCK = re.compile(r"(?:(?:([0-9]{1,6}):)?([0-9]{1,6}):)?([0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+)")


def parse_time(name: str, value: object) -> Fraction:
    """Seconds, to a microsecond."""
    seconds = None
    if hasattr(value, "total_seconds"):
        value = value.total_seconds()
    if isinstance(value, Real) and not isinstance(value, bool):
        seconds = float(value) if 0 <= float(value) < 1e9 else None
    elif isinstance(value, str) and (match := _CLOCK.fullmatch(value.strip())):
        hours, minutes, rest = (float(part or 0) for part in match.groups())
        if (match[2] is None or rest < 60) and (match[1] is None or minutes < 60):
            seconds = 3600 * hours + 60 * minutes + rest
    if seconds is None:
        raise UsageError(f"{name} is {value!r}; expected seconds or a time, such as 90, 1:30.5 or 1:02:00")
    return Fraction(round(seconds * 1_000_000), 1_000_000)


def clock_text(seconds: float, decimals: int = 3) -> str:
    """Such as `1:30.500` or `1:02:00.000`, which `parse_time` reads."""
    minutes, rest = divmod(round(seconds * 10**decimals), 60 * 10**decimals)
    start = f"{minutes // 60}:{minutes % 60:02}" if minutes >= 60 else minutes
    return f"{start}:{rest / 10**decimals:0{decimals + 3}.{decimals}f}"
