"""NTIA's General model, and the parts that its low-bandwidth models share with it.

Clips are held whole, as arrays by frame, row and column, and scored as one window.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

Clip: TypeAlias = Sequence[ArrayLike | tuple[ArrayLike, ...]]


def full_size_planes(clip: Clip, bit_depth: int) -> tuple[Any, Any, Any]:
    """Y, Cb and Cr in 8-bit levels, with chroma centred on 0 and repeated to the luma's size."""
    frames = [frame if isinstance(frame, tuple) else (frame,) for frame in clip]
    y, *chroma = (np.array(planes, np.float64) / 2 ** (bit_depth - 8) for planes in zip(*frames, strict=True))
    if not chroma:
        return y, np.zeros_like(y), np.zeros_like(y)
    _, height, width = y.shape
    down, across = round(height / chroma[0].shape[1]), round(width / chroma[0].shape[2])
    cb, cr = (plane.repeat(down, 1).repeat(across, 2)[:, :height, :width] - 128 for plane in chroma)
    return y, cb, cr


def time_slices(seconds: float, fps: float, frame_count: int) -> list[range]:
    """The frames of each slice that fits the clip."""
    length = math.ceil(seconds * fps)
    excess = length - seconds * fps
    if length == 1 or excess <= 1e-6:
        excess = 0
    elif excess >= 0.999999:
        length, excess = length - 1, 0
    slices, start, lead = [], 0, 0.0
    while start + length <= frame_count:
        slices.append(range(start, start + length))
        start, lead = start + length, lead + excess
        if lead >= 1:
            start, lead = start - 1, lead - 1
    return slices


def valid_bounds(height: int, width: int) -> list[tuple[int, int]]:
    """The first and the end row, then column, that NTIA trusts in an uncalibrated picture."""
    margins = {
        (480, 720): (18, 22),
        (486, 720): (18, 22),
        (576, 720): (14, 22),
        (720, 1280): (6, 16),
        (1080, 1920): (6, 16),
    }
    down, across = margins.get((height, width), (0, 0))
    return [(down, height - down), (across, width - across)]


def edge_images(luma: Any, size: int) -> tuple[Any, Any, Any]:
    """SI, HV and HVbar of the last two axes. They are 0 where the filter would leave the picture."""
    reach = size // 2
    x = np.arange(-reach, reach + 1) / (reach / 3)
    shape = x * np.exp(-(x**2) / 2)
    taps = 4 * shape / (size * shape[reach + 1 :].sum())

    def gradient(along: int, across: int) -> Any:
        filtered = sliding_window_view(luma, size, along) @ taps
        return np.abs(sliding_window_view(filtered, size, across).sum(-1))

    margins = [(0, 0)] * (luma.ndim - 2) + [(reach, reach)] * 2
    horizontal, vertical = np.pad(gradient(-1, -2), margins), np.pad(gradient(-2, -1), margins)
    si = np.hypot(horizontal, vertical)
    axial = np.minimum(horizontal, vertical) < math.tan(0.225) * np.maximum(horizontal, vertical)
    # A step of five levels gives exactly 20, which rounding must not turn into an edge.
    edge = si > 20 * (1 + 1e-6)
    return si, si * (edge & axial), si * (edge & ~axial)


def blocks(frames: Any, side: int) -> Any:
    """By block row and column, all the block's samples in all the frames."""
    count, height, width = frames.shape
    tiled = frames.reshape(count, height // side, side, width // side, side)
    return tiled.transpose(1, 3, 0, 2, 4).reshape(height // side, width // side, -1)


def change(original: Any, processed: Any, floor: float = 0) -> Any:
    original, processed = np.maximum(original, floor), np.maximum(processed, floor)
    return (processed - original) / original


def log_gain(original: Any, processed: Any, floor: float = 0) -> Any:
    return np.maximum(np.log10(np.maximum(processed, floor) / np.maximum(original, floor)), 0)


def between(values: Any, low: float, high: float) -> float:
    """The mean of the sorted values from one share to another, both included."""
    ordered = np.sort(values, axis=None)
    first, last = (math.floor((ordered.size - 1) * share + 0.5) for share in (low, high))
    return float(ordered[first : last + 1].mean())


def level(values: Any, share: float) -> float:
    return between(values, share, share)


def tail(values: Any, share: float) -> float:
    return between(values, share, 1) - level(values, share)


def final_score(total: float) -> float:
    return max(total, 0) if total <= 1 else 1.5 * total / (0.5 + total)


def _sample_deviation(values: Any) -> float:
    return float(np.std(values, ddof=1)) if np.size(values) > 1 else 0


def _general_features(clip: Clip, fps: float, bit_depth: int) -> dict[str, list[Any]]:
    y, cb, cr = full_size_planes(clip, bit_depth)
    region = [slice(None)]
    for (start, end), length in zip(valid_bounds(*y.shape[1:]), y.shape[1:], strict=True):
        start, end = start + 6, end - 6
        while (end - start) % 8:
            start, end = (start + 1, end) if start + 1 < length - end else (start, end - 1)
        region.append(slice(start, end))
    si, hv, hv_bar, y, cb, cr = (image[tuple(region)] for image in (*edge_images(y, 13), y, cb, cr))

    features: dict[str, list[Any]] = {"si": [], "hv": [], "contrast": [], "cb": [], "cr": []}
    last_frame: list[int] = []
    for frames in time_slices(0.2, fps, len(y))[: max(1, math.floor(len(y) / fps / 0.2))]:
        motion = np.abs(np.diff(y[[*last_frame, *frames]], axis=0))
        last_frame = [frames[-1]]
        axial, diagonal = (np.maximum(blocks(image[frames], 8).mean(-1), 3) for image in (hv, hv_bar))
        contrast, activity = (np.maximum(blocks(image, 4).std(-1), 3) for image in (y[frames], motion))
        features["si"].append(blocks(si[frames], 8).std(-1))
        features["hv"].append(axial / diagonal)
        features["contrast"].append(contrast * activity)
        features["cb"] += [blocks(cb[[frame]], 8).mean(-1) for frame in frames]
        features["cr"] += [blocks(cr[[frame]], 8).mean(-1) for frame in frames]
    return features


def vqm(reference: Clip, distorted: Clip, fps: float, bit_depth: int = 8) -> dict[str, float]:
    """The `vqm` scores of two clips of up to 15 s, whose frames are luma planes or `(y, u, v)` tuples."""
    original, processed = (_general_features(clip, fps, bit_depth) for clip in (reference, distorted))
    si, hv, contrast, cb, cr = (np.array([original[name], processed[name]]) for name in original)
    colour = np.hypot(cb[1] - cb[0], 1.5 * (cr[1] - cr[0]))

    si_loss = [between(loss, 0, 0.05) for loss in np.minimum(change(si[0], si[1], 12), 0)]
    hv_loss = [between(loss, 0, 0.05) for loss in np.minimum(change(hv[0], hv[1]), 0)]
    hv_gain = [between(gain, 0.95, 1) for gain in log_gain(hv[0], hv[1])]
    contrast_gain = np.maximum(change(contrast[0], contrast[1]), 0).mean((1, 2))
    parameters = {
        "vqm_si_loss": -0.2097 * level(si_loss, 0.1),
        "vqm_hv_loss": 0.5969 * max(float(np.mean(hv_loss)) ** 2 - 0.06, 0),
        "vqm_hv_gain": 0.2483 * float(np.mean(hv_gain)),
        "vqm_chroma_spread": 0.0192 * max(level([_sample_deviation(e) for e in colour], 0.1) - 0.6, 0),
        "vqm_si_gain": -2.3416 * min(max(float(log_gain(si[0], si[1], 8).mean()) - 0.004, 0), 0.14),
        "vqm_ct_ati_gain": 0.0431 * level(contrast_gain, 0.1),
        "vqm_chroma_extreme": 0.0076 * _sample_deviation([tail(e, 0.99) for e in colour]),
    }
    return {"vqm": final_score(sum(parameters.values())), **parameters}
