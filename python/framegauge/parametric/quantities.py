"""The inputs of the models: what each is called, and how a caller's value becomes a checked array."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from framegauge.errors import UsageError
from framegauge.parametric import units
from framegauge.tables.bit_rates import bit_rate_factor
from framegauge.tables.numbers import Units, parse_figure
from framegauge.video.sizes import SIZE_FORMS, Size, parse_size

Floats: TypeAlias = NDArray[np.float64]
Inputs: TypeAlias = dict[str, NDArray[Any]]
"""Arrays that broadcast together, by input name. `size` and `display` hold pixel counts."""

_LARGEST_SIDE = 99999


@dataclass(frozen=True)
class Quantity:
    label: str
    example: str
    show: Callable[[float], str] = "{:.4g}".format
    units: Units = {"": 1.0}.get
    is_valid: Callable[[Floats], NDArray[np.bool_]] = lambda values: values > 0
    valid: str = "above zero"

    def invalid(self, values: Floats) -> NDArray[np.bool_]:
        return ~(np.isfinite(values) & self.is_valid(values))

    def read(self, value: object) -> Floats:
        """A number or its text, or an array of either."""
        try:
            given = np.asarray(value)
            if given.dtype.kind in "OU":
                values = np.array([self._parse(item) for item in given.flat]).reshape(given.shape)
            else:
                values = given.astype(np.float64, casting="same_kind")
        except UsageError:
            raise
        except (TypeError, ValueError, OverflowError):
            raise UsageError(f"the {self.label} must be a number or an array of numbers") from None
        invalid = self.invalid(values) | (given.dtype.kind == "b")
        if invalid.any():
            raise UsageError(
                f"the {self.label} must be a finite number {self.valid}, not {given[invalid][0]}"
            )
        return values

    def _parse(self, item: Any) -> float:
        if not isinstance(item, str):
            return float(item)
        figure = parse_figure(item.strip())
        factor = self.units(figure.suffix) if figure else None
        if figure is None or factor is None or figure.doubtful == ",":
            raise UsageError(f"the {self.label} is {str(item)!r}; expected a number such as {self.example}")
        return figure.value() * factor


QUANTITIES = {
    "bitrate": Quantity("bit rate", "800k, 1.5M or 1.5Mbps", units.format_bit_rate, bit_rate_factor),
    "fps": Quantity("frame rate", "25 or 30000/1001", "{:.4g} frames/s".format, units.frame_rate_factor),
    "source_fps": Quantity("source's rate", "24", "{:.4g} frames/s".format, units.frame_rate_factor),
    "size": Quantity("coded size", "720p", units.format_pixels),
    "display": Quantity("display size", "vga", units.format_pixels),
    "sad": Quantity("activity (SAD)", "3.6"),
    "ti": Quantity("mean TI", "10"),
    "loss": Quantity(
        "packet loss",
        "0.5",
        "{:.4g} %".format,
        units.percent_factor,
        is_valid=lambda values: (values >= 0) & (values <= 100),
        valid="from 0 to 100 (per cent)",
    ),
}


def read_targets(value: object, scale: tuple[float, float]) -> Floats:
    """Scores that are better than the worst of the scale, and no better than its best."""
    worst, best = scale

    def is_valid(values: Floats) -> NDArray[np.bool_]:
        share = (values - worst) / (best - worst)
        return (share > 0) & (share <= 1)

    valid = f"above {worst:g} and up to {best:g}" if worst < best else f"from {best:g} and below {worst:g}"
    return Quantity("target MOS", "4.2", is_valid=is_valid, valid=valid).read(value)


def read_sizes(value: Any, name: str) -> NDArray[np.int64]:
    """A size's text or (width, height), or an array of either, with width and height on the last axis."""
    label = QUANTITIES[name].label
    if isinstance(value, str):
        size = parse_size(value)
        if size is None:
            raise UsageError(f"the {label} is {str(value)!r}; expected {SIZE_FORMS}")
        return np.array(size)
    try:
        items = list(value)
        if len(items) == 2 and all(isinstance(side, int | float | np.number) for side in items):
            if all(1 <= side <= _LARGEST_SIDE and side == int(side) for side in items):
                return np.array(items, dtype=np.int64)
        elif items:
            return np.stack([read_sizes(item, name) for item in items])
    except UsageError:
        raise
    except (TypeError, ValueError):
        pass
    raise UsageError(f"the {label} is {value!r}; expected (width, height), {SIZE_FORMS}")


def size_list(sides: NDArray[np.int64]) -> list[Size]:
    return [Size(*pair) for pair in sides.reshape(-1, 2).tolist()]


def read_names(value: object, spell: Callable[[str], str]) -> NDArray[np.str_]:
    names = np.asarray(value, dtype=str)
    return np.array([spell(str(name)) for name in names.flat], dtype=str).reshape(names.shape)
