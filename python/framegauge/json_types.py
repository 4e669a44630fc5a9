"""Turns results into what strict JSON can hold."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_UNCHANGED = frozenset({str, int, bool, type(None)})


def to_json_types(value: Any) -> Any:
    """`value` as plain dicts, lists and numbers, with None for NaN and the infinities."""
    if type(value) in _UNCHANGED:
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        plain = value.tolist()
        # A sum is finite only if all its terms are.
        is_series = value.ndim == 1 and value.dtype.char == "d"
        return plain if is_series and math.isfinite(sum(plain)) else to_json_types(plain)
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): to_json_types(item) for key, item in value.items()}
    return value
