"""Takes other libraries' arrays without importing those libraries, and rounds floats to samples."""

from collections.abc import Callable
from typing import Any

import numpy as np

from framegauge.arrays import Samples
from framegauge.errors import InputError

_MOST_OVERSHOOT = 0.5
"""Of the range. A network's output may go a little beyond it; more means that the range is another."""


def is_array(value: object) -> bool:
    return (
        hasattr(value, "__array__") or hasattr(value, "__array_interface__") or hasattr(value, "__dlpack__")
    )


def as_array(value: Any) -> Samples:
    """A view, wherever the library gives one."""
    if type(value) is np.ndarray:
        return value
    if getattr(value, "requires_grad", False):
        value = value.detach()
    if "bfloat16" in str(getattr(value, "dtype", "")) and hasattr(value, "float"):
        value = value.float()  # NumPy has no such type.
    readers: list[Callable[[Any], Samples]] = []
    if hasattr(value, "__array__") or hasattr(value, "__array_interface__"):
        readers.append(np.asarray)
    if hasattr(value, "__dlpack__"):
        readers.append(np.from_dlpack)
    failure: Exception | None = None
    for read in readers:
        try:
            return read(value)
        except (TypeError, ValueError, RuntimeError, BufferError) as error:
            failure = failure or error
    raise InputError(
        f"its {type(value).__name__} cannot be read as an array in main memory ({failure}); "
        "if it is on a GPU, move it to the CPU first"
    )


def rounded(values: Samples, data_range: list[float] | None, bit_depth: int) -> tuple[Samples, bool]:
    """Samples from 0 to the depth's peak, and whether any value was clipped."""
    if data_range is None:
        raise InputError(
            f"samples must be uint8 or uint16, not {values.dtype}, unless data_range= gives the value of "
            "white (for example 1 or 255): the range is never guessed"
        )
    low, high = data_range
    least, most = float(values.min()), float(values.max())
    if not np.isfinite(most - least):
        raise InputError("it has values that are NaN or infinite")
    if max(low - least, most - high) > _MOST_OVERSHOOT * (high - low):
        raise InputError(f"its values run from {least:g} to {most:g}, but data_range is {low:g} to {high:g}")
    peak = (1 << bit_depth) - 1
    scaled = np.subtract(values, low, dtype=np.float32, order="C")
    scaled *= peak / (high - low)
    samples = np.rint(scaled, out=scaled).clip(0, peak, out=scaled).astype("u1" if bit_depth == 8 else "u2")
    return samples, max(low - least, most - high) * peak > (high - low) / 2
