"""CAMBI's measure of banding in one picture, as libvmaf 3.2.0 defines it. `cambi` and `vmaf_v1` use it.

It departs from libvmaf only by scoring more: windows wider than 65 samples, and very flat shapes.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from framegauge._core.banding_and_chroma import cambi_contrasts
from framegauge.arrays import Doubles, Floats, Samples
from framegauge.metrics.base import Clip, NotApplicableError
from framegauge.metrics.feature_options import FeatureOptions
from framegauge.video.frame import FrameFormat

LONGER_SIDE_AT_LEAST = 216
EOTFS = ("bt1886", "pq")
HALVED_FROM = {1080: 1920 * 1080, 1440: 2560 * 1440, 2160: 3840 * 2160}
"""For each value of `high_res_speedup`, the number of samples from which the first scale is left out."""
RANGES = {
    "enc_width": (1, 16384),
    "enc_height": (1, 16384),
    "enc_bitdepth": (6, 16),
    "src_width": (1, 16384),
    "src_height": (1, 16384),
    "window_size": (15, 127),
    "topk": (0.0001, 1.0),
    "tvi_threshold": (0.0001, 1.0),
    "max_log_contrast": (0, 5),
    "vis_lum_threshold": (0.0, 300.0),
    "max_val": (0.0, 1000.0),
}
"""A range of two ints is one of whole numbers."""
LIBVMAF_NAMES = {
    **{name: name for name in ("enc_width", "enc_height", "enc_bitdepth", "src_width", "src_height")},
    **{name: name for name in ("window_size", "topk", "tvi_threshold", "max_log_contrast", "eotf")},
    **{f"cambi_{name}": name for name in ("vis_lum_threshold", "high_res_speedup", "max_val")},
}
"""For each of libvmaf's options, the field of `CambiSettings`."""

_WIDEST_WINDOW = 181
_SCALE_WEIGHTS = (16, 8, 4, 2, 1)
_STEP_WEIGHTS = (1, 2, 3, 4, 4, 5, 5, *[6] * 4, *[7] * 4, *[8] * 7, *[9] * 10)
_BLACK, _WHITE, _TOP_CODE = 64, 940, 1023


@dataclass(frozen=True)
class CambiSettings:
    """libvmaf's options, without their prefix `cambi_`. A size or depth of None is that of the picture."""

    enc_width: int | None = None
    enc_height: int | None = None
    enc_bitdepth: int | None = None
    src_width: int | None = None
    src_height: int | None = None
    window_size: int = 65
    topk: float = 0.6
    tvi_threshold: float = 0.019
    max_log_contrast: int = 2
    eotf: str = "bt1886"
    vis_lum_threshold: float = 0.0
    high_res_speedup: int = 0
    max_val: float = 1000.0

    @classmethod
    def from_model(cls, given: Mapping[str, Any]) -> Self:
        """From an entry of a model's `feature_opts_dicts`. It may raise UnsupportedModelError."""
        options = FeatureOptions(given)
        fields: dict[str, Any] = {
            "eotf": options.choice("eotf", cls.eotf, EOTFS),
            "high_res_speedup": options.choice("cambi_high_res_speedup", 0, (0, *HALVED_FROM)),
        }
        for name, field in LIBVMAF_NAMES.items():
            if name in options:
                low, high = RANGES[field]
                read = options.whole_number if isinstance(low, int) else options.number
                fields[field] = read(name, None, low, high)
        options.require_all_known()
        return cls(**fields)

    def changed_options(self) -> dict[str, Any]:
        """Those that are not at their defaults, under libvmaf's names."""
        return {
            name: getattr(self, field)
            for name, field in LIBVMAF_NAMES.items()
            if getattr(self, field) != getattr(CambiSettings, field)
        }

    def for_encode(self, encode: FrameFormat | None) -> Self:
        """With the size and depth of `Clip.distorted_format`, where these settings give none.

        An encode that is too small to measure gives only its depth.
        """
        if encode is None:
            return self
        filled = replace(self, enc_bitdepth=self.enc_bitdepth or encode.bit_depth)
        is_large_enough = max(encode.width, encode.height) >= LONGER_SIDE_AT_LEAST
        if self.enc_width is None and self.enc_height is None and is_large_enough:
            return replace(filled, enc_width=encode.width, enc_height=encode.height)
        return filled


class Banding:
    """Scores luma planes of one format. It keeps no state, so any number of threads may share it.

    With `source`, it scores the reference of a full-reference run, at `src_width` by `src_height`.
    Raises NotApplicableError for a size that it cannot score.
    """

    def __init__(self, format: FrameFormat, settings: CambiSettings, *, source: bool = False) -> None:
        self.format = format
        self.settings = settings
        encode_size = _size_within(format, settings.enc_width, settings.enc_height)
        self.size = _size_within(format, settings.src_width, settings.src_height) if source else encode_size
        """The width and height at which banding is measured."""
        self.encode_depth = settings.enc_bitdepth or format.bit_depth
        width, height = self.size
        if max(width, height) < LONGER_SIDE_AT_LEAST:
            raise NotApplicableError(
                f"needs a side of at least {LONGER_SIDE_AT_LEAST} to measure banding, not {width}x{height}"
            )
        speedup = settings.high_res_speedup
        self._halved = bool(speedup) and encode_size[0] * encode_size[1] >= HALVED_FROM[speedup]
        window = settings.window_size * (width + height) // 6000
        self._window = ((window + 1) // 2 if self._halved else window) | 1
        if self._window > _WIDEST_WINDOW:
            raise NotApplicableError(
                f"would need a window of {self._window} samples at {width}x{height}, and the limit is "
                f"{_WIDEST_WINDOW}: lower window_size"
            )
        tiles = (width // 64) * (height // 64)
        self._mask_threshold = (15 + 3 * max(tiles - 1, 0).bit_length()) // 2
        self._steps = _steps(
            2**settings.max_log_contrast, settings.eotf, settings.tvi_threshold, settings.vis_lum_threshold
        )

    @property
    def details(self) -> dict[str, int]:
        """The size and depth that are in use, for a result's `details`."""
        return {"enc_width": self.size[0], "enc_height": self.size[1], "enc_bitdepth": self.encode_depth}

    @property
    def recipe(self) -> tuple[object, ...]:
        """What the encode's size and depth decide. Where it is equal, a reference has the same score."""
        return self.size, self.encode_depth < 10, self._halved

    def score(self, luma: Samples, threads: int = 1) -> float:
        return min(self.uncapped_score(luma, threads), self.settings.max_val)

    def uncapped_score(self, luma: Samples, threads: int = 1) -> float:
        means, _ = self._contrasts(luma, threads, with_maps=False)
        return (
            sum(weight * mean for weight, mean in zip(_SCALE_WEIGHTS, means, strict=True)) / self._window**2
        )

    def map(self, luma: Samples, threads: int = 1) -> Floats:
        """The banding at each sample of `luma`, in the score's units, from all five scales."""
        _, scales = self._contrasts(luma, threads, with_maps=True)
        weighted = [
            scale * (weight / self._window**2) for weight, scale in zip(_SCALE_WEIGHTS, scales, strict=True)
        ]
        total = weighted.pop()
        for finer in reversed(weighted):
            total = finer + _enlarged(total, finer.shape)
        step = 2 if self._halved else 1
        rows = np.arange(self.format.height) * self.size[1] // self.format.height // step
        columns = np.arange(self.format.width) * self.size[0] // self.format.width // step
        return total if total.shape == luma.shape else total[rows][:, columns]

    def _contrasts(self, luma: Samples, threads: int, *, with_maps: bool) -> tuple[list[float], list[Floats]]:
        return cambi_contrasts(
            luma,
            bit_depth=self.format.bit_depth,
            width=self.size[0],
            height=self.size[1],
            undither=self.encode_depth < 10,
            halve=self._halved,
            mask_threshold=self._mask_threshold,
            window=self._window,
            steps=self._steps,
            share=self.settings.topk,
            with_maps=with_maps,
            threads=threads,
        )


def size_notes(name: str, given: CambiSettings, clip: Clip) -> list[str]:
    """Where the metric `name` could not use a size. `given` is as it was before `for_encode`."""
    notes = []
    instead = f"{name} measured banding at {clip.format.size_text}"
    for role, size in (
        ("enc", (given.enc_width, given.enc_height)),
        ("src", (given.src_width, given.src_height)),
    ):
        if any(size) and not all(size):
            notes.append(f"{instead}: {role}_width and {role}_height count only when both are given")
        elif all(size) and _size_within(clip.format, *size) != size:
            notes.append(f"{instead}: {role}_width and {role}_height cannot be larger than the picture")
    if clip.distorted_format and not (given.for_encode(clip.distorted_format).enc_width or given.enc_height):
        notes.append(f"{instead}: the encode's own {clip.distorted_format.size_text} is too small for that")
    return notes


def _size_within(picture: FrameFormat, width: int | None, height: int | None) -> tuple[int, int]:
    """Samples are only ever dropped, so a size larger than the picture's, or half given, is ignored."""
    if width is None or height is None or width > picture.width or height > picture.height:
        return picture.width, picture.height
    return width, height


def _enlarged(plane: Floats, shape: tuple[int, ...]) -> Floats:
    return plane.repeat(2, axis=1).repeat(2, axis=0)[: shape[0], : shape[1]]


@lru_cache(maxsize=16)
def _steps(count: int, eotf: str, visible_change: float, darkest_light: float) -> NDArray[np.int32]:
    """For differences of 1 to `count` codes: the weight, and the lowest and highest code where it shows."""
    light = _luminances(eotf)
    darkest = _BLACK + int(np.searchsorted(light, darkest_light))
    steps = []
    for step in range(1, count + 1):
        shows = light[step:] - light[:-step] > visible_change * light[:-step]
        highest = 0 if not shows[0] else _TOP_CODE if shows[-1] else _BLACK + int(shows.argmin()) - 1
        lowest = 0 if darkest == _BLACK else darkest - step - count + 1
        steps.append((_STEP_WEIGHTS[step - 1], lowest, highest))
    return np.array(steps, np.int32)


def _luminances(eotf: str) -> Doubles:
    """Of the 10-bit codes from black to white, in cd/m²."""
    signal = np.arange(_WHITE - _BLACK + 1, dtype=np.float64) / (_WHITE - _BLACK)
    if eotf == "pq":
        power = signal ** (32 / 2523)
        linear = np.maximum(power - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * power)
        return np.asarray(10000 * linear ** (8192 / 1305))
    return np.asarray((signal * 300 ** (1 / 2.4) + (1 - signal) * 0.01 ** (1 / 2.4)) ** 2.4)
