"""NTIA's Low Bandwidth model and its Fast variant, with motion taken on every pixel."""

import math
from collections.abc import Callable
from itertools import pairwise, product
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framegauge.reference._vqm import (
    Clip,
    between,
    blocks,
    change,
    edge_images,
    final_score,
    full_size_planes,
    level,
    log_gain,
    tail,
    time_slices,
    valid_bounds,
)

_WEIGHTS = {  # Low Bandwidth, then Fast
    "hv_loss": (0.68265798470360, 0.38317338378290),
    "hv_gain": (0.38028815869787, 0.37313218013131),
    "si_loss": (0.35526265483436, 0.58033514546526),
    "si_gain": (0.69490465292299, 0.95845512360511),
    "color_comb": (1.0, 1.07581708014998),
    "noise": (0.06657446367248, 0.17693274495002),
    "error": (0.02751797957319, 0.02535903906351),
}

_POSITIVE_CHROMA = [0.136 + 0.0216 * j for j in range(1, 40)] + [1.0216**j for j in range(217)]
_CHROMA = [-code for code in reversed(_POSITIVE_CHROMA[:255])] + [0] + _POSITIVE_CHROMA
_CODES = {
    "si": [2.99 * 1.00728**i for i in range(512)],
    "hv": [0.0991 + i * (0.99291**202 - 0.0991) / 82 for i in range(82)]
    + [0.99291**j for j in range(202, 0, -1)]
    + [1.00709**j for j in range(228)],
    "y": [float(i) for i in range(256)],
    "cb": _CHROMA,
    "cr": _CHROMA,
    "ati": [220 * i / 1023 for i in range(1024)],
}
_THRESHOLDS = {name: [(a + b) / 2 for a, b in pairwise(codes)] for name, codes in _CODES.items()}
_THRESHOLDS["cb"][254:256] = _THRESHOLDS["cr"][254:256] = -0.1468, 0.1468


def _quantised(name: str, values: Any) -> Any:
    return np.array(_CODES[name])[(values[..., None] > np.array(_THRESHOLDS[name])).sum(-1)]


def _filter_size(height: int) -> int:
    return 5 if height <= 216 else 9 if height <= 384 else 13


class _Video:
    def __init__(self, clip: Clip, fps: float, bit_depth: int, fast: bool) -> None:
        self.planes = full_size_planes(clip, bit_depth)
        count, height, width = self.planes[0].shape
        self.fast = fast
        self.seconds = time_slices(1, fps, count)
        self.motion_distance = len(time_slices(0.2, fps, count)[0])
        margin = _filter_size(height) // 2 + 1
        self.bounds = []
        for start, end in valid_bounds(height, width):
            start, end = 2 * math.ceil(start / 2), 2 * (end // 2)
            length = 30 * ((end - start - 2 * margin) // 30)
            start += (end - start - length) // 2
            self.bounds.append((start, start + length))
        self.size = _filter_size(self.bounds[0][1] - self.bounds[0][0] + 2 * margin)
        lumas = [self.planes[0][frames] for frames in self.seconds]
        self.edges = [edge_images(y.mean(0, keepdims=True) if fast else y, self.size) for y in lumas]

    def block_features(self, down: int, across: int) -> dict[str, Any]:
        """By second, row and column."""
        (top, bottom), (left, right) = self.bounds

        def placed(frames: Any) -> Any:
            return blocks(frames[:, top + down : bottom + down, left + across : right + across], 30)

        axial, diagonal = (np.maximum([placed(e[kind]).mean(-1) for e in self.edges], 4) for kind in (1, 2))
        features = {"si": np.array([placed(e[0]).std(-1) for e in self.edges]), "hv": axial / diagonal}
        for name, plane in zip(("y", "cb", "cr"), self.planes, strict=True):
            features[name] = np.array([placed(plane[frames]).mean(-1) for frames in self.seconds])
        return features

    def motion(self, margin: int) -> Any:
        (top, bottom), (left, right) = self.bounds
        joined = [frame for frames in self.seconds for frame in frames]
        series = []
        for time in range(self.motion_distance, len(joined)):
            grown = margin + (self.size // 2 if self.fast and time < len(self.seconds[0]) else 0)
            area = slice(top - grown, bottom + grown), slice(left - grown, right + grown)
            now, before = joined[time], joined[time - self.motion_distance]
            planes = self.planes[:1] if self.fast else self.planes
            series.append(
                math.sqrt(sum(np.mean((plane[now] - plane[before])[area] ** 2) for plane in planes))
            )
        return np.array(series)


def _minkowski(values: Any, power: float, root: float) -> float:
    return float(values.item() if values.size == 1 else np.mean(np.abs(values) ** power) ** (1 / root))


def _so_far(values: Any, pool: Callable[..., float], *arguments: float) -> Any:
    return np.array([pool(values[: time + 1], *arguments) for time in range(len(values))])


def _neighbourhoods(errors: Any) -> Any:
    windows = sliding_window_view(errors, (2, 3, 3))
    return windows.reshape(*windows.shape[:3], 18)


def _block_histories(o: dict[str, Any], p: dict[str, Any]) -> dict[str, Any]:
    first, last = ({name: limits[end] for name, limits in _THRESHOLDS.items()} for end in (0, -1))
    wy, ws = np.clip((255 - o["y"]) / 80, 0, 1), np.clip((o["si"] - 5) / 20, 0, 1)
    hl = np.minimum(change(o["hv"], p["hv"]), 0) * ws * wy
    hl[(o["hv"] < 0.435) | (o["hv"] > last["hv"])] = 0
    hg = np.maximum(log_gain(o["hv"], p["hv"]) * wy - 0.06, 0)
    hg[(o["hv"] < first["hv"]) | (o["hv"] > 1.9)] = 0
    sl = np.minimum(change(o["si"], p["si"], first["si"]), 0) * wy
    sg = np.maximum(log_gain(o["si"], p["si"], first["si"]) - 0.1, 0)
    sl[o["si"] > last["si"]] = sg[o["si"] > last["si"]] = 0
    cb, cr = (
        np.where((o[c] <= first[c]) | (o[c] >= last[c]) | (o[c] == 0), 0, abs(p[c] - o[c]))
        for c in ("cb", "cr")
    )
    colour = _neighbourhoods(np.sqrt(cb + 1.5 * cr))

    hv_gain = _so_far(_neighbourhoods(hg).max(-1), _minkowski, 1.5, 3)
    si_loss = _so_far(np.sqrt(abs(_neighbourhoods(sl)).mean(-1)), _minkowski, 1.5, 2.5)
    si_gain = _so_far(np.array([tail(second, 0.95) for second in sg]), _minkowski, 1.5, 2)
    extreme = _so_far(colour.max(-1), _minkowski, 0.5, 1)
    spread = _so_far((colour**2).mean(-1) ** (1 / 4), level, 0.9)
    histories = {
        "hv_loss": np.maximum(_so_far(_neighbourhoods(hl).min(-1), _minkowski, 1, 1.5) - 0.08, 0),
        "hv_gain": [v / (0.25 + v) if v > 0.75 else v for v in hv_gain],
        "si_loss": np.maximum(si_loss - 0.12, 0),
        "si_gain": [0.73 * v / (0.25 + v) if v > 0.48 else v for v in si_gain],
        "color_comb": np.maximum(0.691686 * extreme - 0.617958 * spread - 0.114, 0),
    }
    count = len(sg)
    times = np.arange(2 * count) / 2 - 0.5
    return {name: np.interp(times, range(count - len(h), count), h) for name, h in histories.items()}


def _motion_histories(original: Any, processed: Any, fps: float, entries: int) -> dict[str, Any]:
    limits, rate = _THRESHOLDS["ati"], math.ceil(fps)
    reach = math.floor(0.4 * rate)
    length = len(original) - 2 * reach
    a = np.where(processed > limits[-1], 220, processed)[reach : reach + length]
    ends = sorted(math.ceil(end) for end in np.arange(length, 0, -rate / 2) if end >= 1)
    ends = ([ends[0]] * entries + ends + [ends[-1]])[-entries:]

    def peaks(series: Any) -> Any:
        return np.array([series[max(time - 3, 0) : time + 4].max() for time in range(length)])

    noise, error = [], []
    for lag in range(-reach, reach + 1):
        b = original[reach + lag : reach + lag + length]
        steady = np.maximum(change(b, a, limits[23]), 0)
        bursts = np.maximum(change(peaks(b), peaks(a), limits[56]), 0)
        noise.append([between(steady[:end], 0.25, 0.5) for end in ends])
        error.append([between(bursts[:end], 0.9, 1) for end in ends])
    return {"noise": np.min(noise, axis=0), "error": np.min(error, axis=0)}


def _scores(name: str, reference: Clip, distorted: Clip, fps: float, bit_depth: int) -> dict[str, float]:
    fast = name == "vqm_fast"
    original, processed = (_Video(clip, fps, bit_depth, fast) for clip in (reference, distorted))
    stored = {
        feature: _quantised(feature, values) for feature, values in original.block_features(0, 0).items()
    }
    entries = 2 * len(original.seconds)
    motion = _motion_histories(_quantised("ati", original.motion(0)), processed.motion(1), fps, entries)
    candidates = []
    for placement in product((-1, 0, 1), repeat=2):
        histories = _block_histories(stored, processed.block_features(*placement)) | motion
        weighted = {f"{name}_{key}": weights[fast] * histories[key] for key, weights in _WEIGHTS.items()}
        candidates.append(
            {name: [final_score(total) for total in np.sum([*weighted.values()], 0)], **weighted}
        )
    best = min(candidates, key=lambda histories: float(np.mean(histories[name])))
    return {key: float(history[-1]) for key, history in best.items()}


def vqm_lowbw(reference: Clip, distorted: Clip, fps: float, bit_depth: int = 8) -> dict[str, float]:
    """The `vqm_lowbw` scores of two clips of 2 to 15 s. Frames are luma planes or `(y, u, v)` tuples."""
    return _scores("vqm_lowbw", reference, distorted, fps, bit_depth)


def vqm_fast(reference: Clip, distorted: Clip, fps: float, bit_depth: int = 8) -> dict[str, float]:
    """As `vqm_lowbw`, for the Fast model."""
    return _scores("vqm_fast", reference, distorted, fps, bit_depth)
