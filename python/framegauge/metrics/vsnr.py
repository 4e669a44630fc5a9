"""Visual signal-to-noise ratio: Chandler and Hemami's MATLAB release, on luma padded as in MeTriX MuX.

Departures:
- A distortion below the threshold of detection scores the cap. The release has a branch for changes of
  brightness there, which misfires: it gives an identical picture about 74 dB.
- The error image of samples deeper than 8 bits is not rounded.
- A flat reference is undefined, unless the error is constant.
- If the reference has no variance in any band, the release never ends. Here all of the error's contrast in
  the bands then counts as disorder.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from framegauge._core import fidelity
from framegauge.arrays import Doubles, Samples
from framegauge.metrics.base import DECIBEL_CAP, Clip, FramePair, Option, Output, Pooled, decibels
from framegauge.metrics.option_types import number_between
from framegauge.metrics.undefined_frames import flat_reference_notes
from framegauge.metrics.work import FrameWork, PairInClip, Spares, SplitMetric

# The display's luminance is (gain * sample) ** gamma.
_GAIN = 0.02874
_GAMMA = 2.2
_CONTRAST_SHARE = 0.04
_BAND_GAINS = 2.0 ** np.arange(1, 6)
_LEAST_VARIANCE = 1e-9
_MOST_BISECTIONS = 48


class _Ratio(FrameWork[float]):
    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip)
        self._statistics = Spares(lambda: fidelity.VsnrStatistics(clip.format.width, clip.format.height))
        self._unit = 1 << (clip.format.bit_depth - 8)
        pixels_per_degree = settings["ppi"] * settings["distance"] * math.tan(math.radians(1))
        self._log_frequencies = np.log(pixels_per_degree / _BAND_GAINS)

    def compute(self, pair: PairInClip) -> float:
        with self._statistics.borrowed() as statistics:
            return self._ratio(pair.reference.luma, pair.distorted.luma, statistics)

    def _ratio(self, reference: Samples, distorted: Samples, statistics: fidelity.VsnrStatistics) -> float:
        depth, threads, unit = self.clip.format.bit_depth, self.clip.threads, self._unit
        histograms = statistics.histograms(reference, distorted, depth, threads)
        (samples, sample_shares), (errors, error_shares) = map(_distribution, histograms)
        if len(errors) == 1:
            return DECIBEL_CAP
        if len(samples) == 1:
            return math.nan

        # The error image is the error added to the reference's mean, and clipped.
        mean = float((samples * histograms[0][samples]).sum() / histograms[0].sum())
        grey = math.floor(mean + 0.5) if depth == 8 else mean
        lowest, highest = -grey, 255 * unit - grey
        clipped = np.clip(errors - (1 << depth), lowest, highest)
        luminance, deviation = _luminance(samples / unit, sample_shares)
        contrast = deviation / luminance
        error_contrast = _luminance((clipped + grey) / unit, error_shares)[1] / luminance

        # One unit of contrast, in samples, where the display's curve is taken as straight around the mean.
        zeta = luminance * (_GAIN * mean / unit) ** (1 - _GAMMA) / (_GAIN * _GAMMA) * unit
        variances = statistics.reference_variances(reference, mean, threads)
        has_detail = max(variances) > _LEAST_VARIANCE * unit**2
        bands = np.sqrt(variances) / (zeta * _BAND_GAINS) * has_detail
        if error_contrast <= math.hypot(*self._distortion(bands, 0)):
            return DECIBEL_CAP

        centre = float(np.sum(clipped * error_shares))
        variances = statistics.error_variances(reference, distorted, lowest, highest, centre, threads)
        error_bands = np.sqrt(variances) / (zeta * _BAND_GAINS)
        disorder = math.dist(self._least_visible(bands, error_contrast) if has_detail else bands, error_bands)
        noise = _CONTRAST_SHARE * error_contrast + (1 - _CONTRAST_SHARE) * disorder / math.sqrt(2)
        return decibels(contrast**2, noise**2)

    def _distortion(self, bands: Doubles, visibility: float) -> Doubles:
        """The contrast that a distortion of this visibility has in each band. At 0 it is just detectable."""
        curvature = -0.1087 + (-1 + 0.1087) * visibility
        slope = -0.1258 + (1 + 0.1258) * visibility
        shape = np.exp((curvature * self._log_frequencies + slope) * self._log_frequencies)
        distortion: Doubles = bands / (59.8 * (1 - visibility) * shape)
        return distortion

    def _least_visible(self, bands: Doubles, error_contrast: float) -> Doubles:
        """The spread of this much contrast over the bands that best keeps coarse-to-fine precedence."""
        low, high = 0.0, 1.0
        for _ in range(_MOST_BISECTIONS):
            middle = (low + high) / 2
            distortion = self._distortion(bands, middle)
            excess = math.hypot(*distortion) - error_contrast
            # The authors stop here. Solving further moves scores by up to 0.06 dB.
            if abs(excess) < 0.01 * error_contrast:
                break
            low, high = (middle, high) if excess < 0 else (low, middle)
        return distortion


class Vsnr(SplitMetric):
    name = "vsnr"
    description = "Visual signal-to-noise ratio"
    outputs = (Output("vsnr", "100 if the distortion is invisible", high=DECIBEL_CAP, unit="dB"),)
    options = (
        Option("distance", 19.1, "viewing distance in inches", number_between(1, 1000)),
        Option("ppi", 96.0, "the display's pixels per inch", number_between(10, 1000)),
    )
    min_size = (64, 64)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._ratio = self.uses(_Ratio(clip, settings))

    def measure(self, pair: FramePair) -> dict[str, float]:
        return {"vsnr": self._ratio.result}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        pooled.notes += flat_reference_notes(self.name, frames[self.name])
        return pooled


def _distribution(counts: NDArray[np.uint32]) -> tuple[NDArray[np.intp], Doubles]:
    """The bins of a histogram that are in use, and their shares."""
    used = np.flatnonzero(counts)
    return used, counts[used] / counts.sum()


def _luminance(samples: Doubles, shares: Doubles) -> tuple[float, float]:
    """Its mean and standard deviation."""
    luminances = (_GAIN * samples) ** _GAMMA
    # Measured from the first, so that equal luminances have a deviation of exactly 0.
    distances = luminances - luminances[0]
    mean = (distances * shares).sum()
    return float(luminances[0] + mean), math.sqrt(((distances - mean) ** 2 * shares).sum())
