"""Turns results into what strict JSON can hold."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def to_json_types(value: Any) -> Any:
    """`value` as plain dicts, lists and numbers, with None for NaN and the infinities."""
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {str(key): to_json_types(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json_types(item) for item in value]
    return value
