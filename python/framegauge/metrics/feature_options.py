"""Reads the options that a VMAF model gives to one of its features."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

_Value = TypeVar("_Value")


class UnsupportedModelError(Exception):
    """Our kernels cannot run a model. The message completes "because"."""


class FeatureOptions:
    """Hands out each option once, so that those which we do not know are left over."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self._left = dict(options)

    def __contains__(self, name: str) -> bool:
        return name in self._left

    def number(self, name: str, default: float | None, low: float, high: float) -> float:
        """Without a default, the model must set it."""
        if default is None and name not in self:
            raise UnsupportedModelError(f"it does not set {name}")
        value = self._left.pop(name, default)
        try:
            if not isinstance(value, bool) and low <= float(value) <= high:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise _unusable(name, value)

    def whole_number(self, name: str, default: int | None, low: float, high: float) -> int:
        """JSON does not tell 8 from 8.0."""
        value = self.number(name, default, low, high)
        if not value.is_integer():
            raise _unusable(name, value)
        return int(value)

    def choice(self, name: str, default: _Value, choices: Sequence[_Value]) -> _Value:
        """The default is libvmaf's, which need not be among the choices that we can compute."""
        value = self._left.pop(name, default)
        if value not in choices:
            raise _unusable(name, value)
        return choices[choices.index(value)]

    def flag(self, name: str) -> bool:
        return self.choice(name, False, (True, False, "true", "false")) in (True, "true")

    def ignore(self, name: str) -> None:
        self._left.pop(name, None)

    def require_all_known(self) -> None:
        if self._left:
            raise UnsupportedModelError(f"it sets the option {', '.join(self._left)}")


def _unusable(name: str, value: object) -> UnsupportedModelError:
    return UnsupportedModelError(f"its {name} is {value!r}")
