"""Reads the options that a model gives to one of its features."""

from collections.abc import Mapping
from typing import Any


class UnsupportedModelError(Exception):
    """Our kernels cannot run a model. The message completes "because"."""


class FeatureOptions:
    """Hands out each option once, so that those which we do not know are left over."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._left = dict(options)

    def number(self, name: str, default: float | None, low: float, high: float) -> float:
        value = self._left.pop(name, default)
        if value is None:
            raise UnsupportedModelError(f"it does not set {name}")
        try:
            if low <= float(value) <= high:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise UnsupportedModelError(f"its {name} is {value!r}")

    def flag(self, name: str) -> bool:
        value = self._left.pop(name, False)
        if value not in (True, False, "true", "false"):
            raise UnsupportedModelError(f"its {name} is {value!r}")
        return value in (True, "true")

    def require_all_known(self) -> None:
        if self._left:
            raise UnsupportedModelError(f"it sets the option {', '.join(self._left)}")
