"""The spatial shift, in whole pixels."""

import numpy as np

from framegauge.arrays import Doubles, Floats, Samples
from framegauge.video.compare.calibration.geometry import Area, Shift
from framegauge.video.compare.calibration.matching import FLAT_VARIANCE, Opening, misfit

LARGEST_SHIFT = 20

_WINDOW = 96
_WINDOW_COUNT = 24
_MARGIN = 0.1
"""How much better than none a shift must fit."""
_SAME_FIT = 0.03


def find_shift(opening: Opening, area: Area) -> Shift:
    """Tries every shift at every delay, on small windows: in a pan, one can pass for the other."""
    side = min(_WINDOW, area.shortest_side)
    reach = min(LARGEST_SHIFT, side // 4)
    random = np.random.default_rng(0)
    windows = []
    for time in np.linspace(opening.times[0], opening.times[-1], _WINDOW_COUNT).astype(int).tolist():
        luma = opening.distorted.luma(time)
        place = _detailed_square(luma, area, side, random)
        window = place.of(luma) / opening.level
        if window.var() > FLAT_VARIANCE:
            rows, columns = (axis[reach : side - reach] for axis in place)
            bands = (opening.reference.luma(time - delay, rows) for delay in opening.delays)
            patches = np.array([band[:, columns.start : columns.stop] / opening.level for band in bands])
            windows.append(_misfits(window, patches).astype(np.float32))
    return _choose_shift(np.array(windows), reach) if windows else Shift()


def _choose_shift(windows: Floats, reach: int) -> Shift:
    """From the misfits by window, delay, and shift down and across."""
    volume = windows.mean(0)
    if volume[:, reach, reach].min() < volume.min() + _MARGIN:
        return Shift()
    # Steady motion fits several pairs of shift and delay equally well; then no delay is the simplest.
    undelayed = volume[len(volume) // 2]
    surface = undelayed if undelayed.min() < volume.min() + _SAME_FIT else volume.min(0)
    # So is the shortest shift, where stripes leave a choice.
    ties = np.argwhere(surface < surface.min() + 1e-4)
    y, x = ties[np.abs(ties - reach).sum(1).argmin()].tolist()
    agree = windows[:, :, y, x].min(1) < windows.min((1, 2, 3)) + _MARGIN
    return Shift(y - reach, x - reach) if agree.mean() >= 0.5 else Shift()


def _detailed_square(luma: Samples, area: Area, side: int, random: np.random.Generator) -> Area:
    squares = [
        Area(*(axis[random.integers(len(axis) - side + 1) :][:side] for axis in area)) for _ in range(4)
    ]
    return max(squares, key=lambda square: _detail(square.of(luma)))


def _detail(window: Samples) -> float:
    """High only where there is change both across and down, which a shift needs to show."""
    coarse = window[::2, ::2].astype(np.float32)
    return min(float(np.abs(np.diff(coarse, axis=axis)).sum()) for axis in (0, 1))


def _misfits(window: Doubles, patches: Doubles) -> Doubles:
    """Of each patch, at each position in the window."""
    side = patches.shape[-1]
    positions = len(window) - side + 1
    window = window - window.mean()
    patches = patches - patches.mean((1, 2), keepdims=True)
    spectra = np.fft.rfft2(window) * np.fft.rfft2(patches, window.shape).conj()
    products = np.fft.irfft(np.fft.ifft(spectra, axis=1)[:, :positions], len(window))[..., :positions]
    variance = _box_means(window**2, side) - _box_means(window, side) ** 2
    return misfit(products / side**2, (patches**2).mean((1, 2), keepdims=True), np.maximum(variance, 0))


def _box_means(values: Doubles, side: int) -> Doubles:
    sums = np.pad(values.cumsum(0).cumsum(1), (1, 0))
    strips = sums[side:] - sums[:-side]
    return np.asarray((strips[:, side:] - strips[:, :-side]) / side**2)
