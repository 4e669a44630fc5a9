"""Checks on the plain arguments of public functions."""

from numbers import Integral

from framegauge.errors import UsageError

_NO_PRACTICAL_LIMIT = 1 << 40


def whole_number(
    name: str, value: object, low: int, high: float = _NO_PRACTICAL_LIMIT, *, takes_bool: bool = True
) -> int:
    is_refused_bool = isinstance(value, bool) and not takes_bool
    if is_refused_bool or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise UsageError(f"{name} must be {whole_numbers_text(low, high)}, not {value!r}")
    return int(value)


def whole_numbers_text(low: int, high: float) -> str:
    limits = f"from {low} to {high}" if high < _NO_PRACTICAL_LIMIT else f"of at least {low}"
    return f"a whole number {limits}"
