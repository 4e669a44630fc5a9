"""Checks on the settings of a feature that a VMAF model file can name. Each raises ValueError."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any


def fields_from(options: Mapping[str, Any], fields: Mapping[str, str]) -> dict[str, Any]:
    """The options under the names of our fields, which `fields` gives for each of libvmaf's names."""
    if unknown := [name for name in options if name not in fields]:
        raise ValueError(f"the option {unknown[0]} is not known")
    # JSON does not tell 8 from 8.0.
    return {
        fields[name]: int(value) if isinstance(value, float) and value.is_integer() else value
        for name, value in options.items()
    }


def check_ranges(settings: object, ranges: Mapping[str, tuple[float, float]]) -> None:
    """A range of two ints asks for a whole number. A field may be None if that is its default."""
    for name, (low, high) in ranges.items():
        value = getattr(settings, name)
        if value is None and getattr(type(settings), name) is None:
            continue
        kind, noun = (Integral, "a whole number") if isinstance(low, int) else (Real, "a number")
        is_number = isinstance(value, kind) and not isinstance(value, bool)
        if not (is_number and low <= value <= high):
            raise ValueError(f"{name} must be {noun} from {low:g} to {high:g}, not {value!r}")


def check_choice(name: str, value: object, choices: Sequence[object]) -> None:
    if value not in choices:
        raise ValueError(f"{name} must be {' or '.join(map(str, choices))}, not {value!r}")
