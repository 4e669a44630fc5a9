"""The frame rates and sizes that a plan chooses among, when the user lists none."""

import math

from framegauge.parametric.input_notes import RATE_TOLERANCE
from framegauge.parametric.model import Model
from framegauge.video.sizes import Size

_LADDER_LINES = (2160, 1440, 1080, 720, 540, 480, 360, 240, 144)
_DEFAULT_RATES = (5.0, 30.0)
_LARGEST_DIVISOR = 12
# Lets a model that was fitted up to 25 frames/s keep a source at 30.
_RATE_HEADROOM = 1.21


def frame_rates(model: Model, source_fps: float | None) -> list[float]:
    """Whole fractions of the source's rate, since dropping frames unevenly judders."""
    low, high = model.ranges.get("fps", _DEFAULT_RATES)
    rates = [(source_fps or high) / divisor for divisor in range(1, _LARGEST_DIVISOR + 1)]
    fitted = [rate for rate in rates if low / RATE_TOLERANCE <= rate <= high * _RATE_HEADROOM]
    if model.follows_source and rates[0] not in fitted:
        return [rates[0], *fitted]  # keeping every frame is always a choice
    return fitted or [min(rates, key=lambda rate: abs(math.log(rate / high)))]


def picture_sizes(model: Model, source: Size | None, display: Size) -> list[Size]:
    """The usual rungs in the source's shape, up to the smaller of the source and the display."""
    full = source or display
    if full.pixels > display.pixels:
        full = full.with_pixels(display.pixels)
    # A rung is named for the 16:9 box that it fits, so 1920x800 is 1080p.
    full_lines = max(min(full), max(full) * 9 / 16)
    smaller = [full.scaled(lines / full_lines) for lines in _LADDER_LINES if lines < 0.95 * full_lines]
    low, high = model.ranges.get("size", (0, math.inf))
    return [size for size in (full, *smaller) if low <= size.pixels <= high] or [full]
