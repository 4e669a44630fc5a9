"""Where and when the distorted video shows the reference's pictures.

A match is judged by its misfit: the logarithm of the share of variance that a gain and an offset leave
unexplained. So neither need be known, and a difference of 0.1 is always about a tenth less error.
"""

import math
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles, Floats, Samples
from framegauge.video.calibration.geometry import Area, BlockMeans, Shift
from framegauge.video.calibration.spool import Spool

LARGEST_SHIFT = 20

_WINDOW = 96
_WINDOW_COUNT = 24
_THUMBNAIL_BLOCKS = 6000
_NOISE_VARIANCE = 0.05
"""In 8-bit levels. It stops a few exact matches from outweighing all else."""
_FLAT_VARIANCE = 1.0
_SHIFT_MARGIN = 0.1
_DELAY_MARGIN = 0.03
_UNRELATED = math.log(0.5)


class Opening(NamedTuple):
    """The frames on which the measurements are made."""

    reference: Spool
    distorted: Spool
    level: int
    """The stored value of one 8-bit level."""
    longest_delay: int
    threads: int

    @property
    def times(self) -> range:
        """The distorted frames that have a reference frame at every delay."""
        reach = self.longest_delay
        return range(reach, min(len(self.distorted), len(self.reference) - reach))

    @property
    def delays(self) -> range:
        return range(-self.longest_delay, self.longest_delay + 1)


def _misfit(covariance: Doubles, reference_variance: Doubles, distorted_variance: Doubles) -> Doubles:
    explained = np.maximum(covariance, 0) ** 2 / (reference_variance + _NOISE_VARIANCE)
    left = np.maximum(distorted_variance - explained, 0)
    misfit: Doubles = np.log((left + _NOISE_VARIANCE) / (distorted_variance + _NOISE_VARIANCE))
    return misfit


def find_shift(opening: Opening, area: Area) -> Shift:
    """Tries every shift at every delay, on small windows: in a pan, one can pass for the other."""
    side = min(_WINDOW, area.shortest_side)
    reach = min(LARGEST_SHIFT, side // 4)
    random = np.random.default_rng(0)
    misfits = []
    for time in np.linspace(opening.times[0], opening.times[-1], _WINDOW_COUNT).astype(int).tolist():
        luma = opening.distorted.luma(time)
        places = [_random_square(area, side, random) for _ in range(4)]
        place = max(places, key=lambda place: _detail(place.of(luma)))
        rows, columns = (axis[reach : side - reach] for axis in place)
        patches = [
            opening.reference.luma(time - delay, rows)[:, columns.start : columns.stop].copy()
            for delay in opening.delays
        ]
        window = place.of(luma) / opening.level
        if window.var() > _FLAT_VARIANCE:
            misfits.append(_misfits(window, np.array(patches) / opening.level).astype(np.float32))
    if not misfits:
        return Shift()
    volume = np.mean(misfits, 0)
    if volume[:, reach, reach].min() < volume.min() + _SHIFT_MARGIN:
        return Shift()
    # Steady motion fits several pairs of shift and delay equally well; then no delay is the simplest.
    undelayed = volume[opening.longest_delay]
    surface = undelayed if undelayed.min() < volume.min() + _DELAY_MARGIN else volume.min(0)
    # So is the shortest shift, where stripes leave a choice.
    best = np.argwhere(surface < surface.min() + 1e-4) - reach
    return Shift(*best[np.abs(best).sum(1).argmin()].tolist())


def _random_square(area: Area, side: int, random: np.random.Generator) -> Area:
    return Area(*(axis[random.integers(len(axis) - side + 1) :][:side] for axis in area))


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
    return _misfit(products / side**2, (patches**2).mean((1, 2), keepdims=True), np.maximum(variance, 0))


def _box_means(values: Doubles, side: int) -> Doubles:
    sums = np.pad(values.cumsum(0).cumsum(1), (1, 0))
    strips = sums[side:] - sums[:-side]
    return np.asarray((strips[:, side:] - strips[:, :-side]) / side**2)


class Timing(NamedTuple):
    delay: int = 0
    doubt: str | None = None
    """Why there is no delay to trust: `flat`, `unrelated`, `still` or `unsteady`."""


def find_delay(opening: Opening, area: Area, shift: Shift) -> Timing:
    """Compares thumbnails of `area`, which is in the reference's coordinates."""
    side = max(1, round(math.sqrt(len(area.rows) * len(area.columns) / _THUMBNAIL_BLOCKS)))
    times, reach = opening.times, opening.longest_delay
    reference = _thumbnails(opening, opening.reference, range(times.stop + reach), area, side)
    distorted = _thumbnails(opening, opening.distorted, times, area.moved(shift), side)
    variances = _mean_products(reference, reference), _mean_products(distorted, distorted)
    if not (detailed := variances[1] > _FLAT_VARIANCE).any():
        return Timing(doubt="flat")
    by_delay = []
    for delay in opening.delays:
        matched = slice(times.start - delay, times.stop - delay)
        by_delay.append(
            _misfit(_mean_products(reference[matched], distorted), variances[0][matched], variances[1])
        )
    return _choose_delay(np.array(by_delay)[:, detailed])


def _choose_delay(misfits: Doubles) -> Timing:
    """From the misfits by delay and frame."""
    reach = len(misfits) // 2
    if np.median(misfits.min(0)) > _UNRELATED:
        return Timing(doubt="unrelated")
    # A frame's say grows with how much the delay matters to it, so still scenes have none.
    says = np.minimum(np.median(misfits, 0) - misfits.min(0), 1)
    if says.max() < 2 * _DELAY_MARGIN:
        return Timing(doubt="still")
    curve = np.average(misfits, 1, says)
    near_best = np.flatnonzero(curve < curve.min() + 1e-4)
    best = (
        reach if curve[reach] < curve.min() + _DELAY_MARGIN else near_best[np.abs(near_best - reach).argmin()]
    )
    nearby = misfits[max(best - 2, 0) : best + 3].min(0)
    if np.average(nearby < misfits.min(0) + says / 4, weights=says) < 0.6:
        return Timing(doubt="unsteady")
    return Timing(int(best) - reach)


def _thumbnails(opening: Opening, video: Spool, times: range, area: Area, side: int) -> Floats:
    shrink = BlockMeans(area, side, opening.threads)
    thumbnails = (shrink(video.luma(time)) / opening.level for time in times)
    return np.array([(thumbnail - thumbnail.mean()).astype(np.float32) for thumbnail in thumbnails])


def _mean_products(a: Floats, b: Floats) -> Doubles:
    sums: Doubles = np.einsum("tb,tb->t", a, b, dtype=np.float64)
    return sums / int(a.shape[1])
