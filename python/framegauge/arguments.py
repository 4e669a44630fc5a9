"""Checks on the plain arguments of public functions."""

from numbers import Integral

from framegauge.errors import UsageError


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or not low <= int(value) <= high:
        raise UsageError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)
