"""CAMBI, Netflix's measure of banding."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Codes = NDArray[np.int64]

_STEP_WEIGHTS = [1, 2, 3, 4, 4, 5, 5] + [6] * 4 + [7] * 4 + [8] * 7 + [9] * 10
_HALVED_FROM = {0: math.inf, 1080: 1920 * 1080, 1440: 2560 * 1440, 2160: 3840 * 2160}


def cambi(
    luma: ArrayLike,
    *,
    bit_depth: int = 8,
    enc_width: int | None = None,
    enc_height: int | None = None,
    enc_bitdepth: int | None = None,
    window_size: int = 65,
    topk: float = 0.6,
    tvi_threshold: float = 0.019,
    max_log_contrast: int = 2,
    eotf: str = "bt1886",
    vis_lum_threshold: float = 0,
    high_res_speedup: int = 0,
    max_val: float = 1000,
) -> float:
    """The `cambi` of one luma plane. The options are the metric's."""
    samples = np.asarray(luma, np.int64)
    height, width = samples.shape
    if enc_width and enc_height and enc_width <= width and enc_height <= height:
        samples = samples[_picks(height, enc_height)][:, _picks(width, enc_width)]
        height, width = samples.shape
    halved = width * height >= _HALVED_FROM[high_res_speedup]
    window = window_size * (width + height) // 6000
    window = (window + 1) // 2 if halved else window
    window += window % 2 == 0
    tiles = (width // 64) * (height // 64)
    threshold = (15 + 3 * math.ceil(math.log2(max(tiles, 1)))) // 2
    steps = visible_steps(2**max_log_contrast, eotf, tvi_threshold, vis_lum_threshold)
    codes = ten_bit_codes(samples, bit_depth, undither=(enc_bitdepth or bit_depth) < 10)
    total = 0.0
    for scale, contrasts in enumerate(contrast_maps(codes, threshold, window, steps, halved=halved)):
        largest = np.sort(contrasts, axis=None)[-max(int(topk * contrasts.size), 1) :]
        total += 2 ** (4 - scale) * float(largest.mean())
    return min(total / window**2, max_val)


def visible_steps(
    count: int, eotf: str, tvi_threshold: float, vis_lum_threshold: float
) -> list[tuple[int, int, int]]:
    """For each difference from 1 to `count`: its weight, and the lowest and highest code where it counts."""
    light = [_luminance(code, eotf) for code in range(941)]
    darkest = next((code for code in range(64, 941) if light[code] >= vis_lum_threshold), 941)
    darkest = 0 if darkest == 64 else darkest
    steps = []
    for step in range(1, count + 1):
        codes = range(64, 941 - step)
        hidden = [code for code in codes if light[code + step] - light[code] <= tvi_threshold * light[code]]
        highest = 0 if 64 in hidden else hidden[0] - 1 if codes[-1] in hidden else 1023
        steps.append((_STEP_WEIGHTS[step - 1], max(darkest - step - count + 1, 0), highest))
    return steps


def ten_bit_codes(samples: _Codes, bit_depth: int, *, undither: bool) -> _Codes:
    extra = bit_depth - 10
    codes = samples << -extra if extra <= 0 else (samples + (1 << extra - 1)) >> extra
    if not undither:
        return codes
    padded = np.pad(codes, (0, 1), "edge")
    return np.asarray((codes + padded[:-1, 1:] + padded[1:, :-1] + padded[1:, 1:]) // 4)


def contrast_maps(
    codes: _Codes, mask_threshold: int, window: int, steps: list[tuple[int, int, int]], *, halved: bool
) -> list[NDArray[np.float64]]:
    """The contrast of each sample, at each of the five scales."""
    padded = np.pad(codes, (0, 1), "edge")
    mask = _box_counts((codes == padded[:-1, 1:]) & (codes == padded[1:, :-1]), 7) > mask_threshold
    maps = []
    for scale in range(5):
        if scale > 0 or halved:
            codes, mask = codes[::2, ::2], mask[::2, ::2]
        codes = _mode_filtered(codes)
        maps.append(_contrasts(codes, mask, window, steps))
    return maps


def _contrasts(
    codes: _Codes, mask: NDArray[np.bool_], window: int, steps: list[tuple[int, int, int]]
) -> NDArray[np.float64]:
    # near[len(steps) + d] counts, in each sample's window, the masked samples that are d codes above it.
    near = np.zeros((2 * len(steps) + 1, *codes.shape), np.int32)
    for code in np.unique(codes[mask]):
        rows, columns = np.nonzero(mask & (abs(codes - code) <= len(steps)))
        counts = _box_counts(mask & (codes == code), window)
        near[len(steps) + code - codes[rows, columns], rows, columns] = counts[rows, columns]
    own = near[len(steps)]
    contrasts = np.zeros(codes.shape)
    for step, (weight, lowest, highest) in enumerate(steps, 1):
        other = np.maximum(near[len(steps) + step], near[len(steps) - step])
        contrast = float(weight) * own * other / np.maximum(own + other, 1)
        contrasts = np.maximum(contrasts, np.where((codes >= lowest) & (codes <= highest), contrast, 0))
    return contrasts


def _box_counts(marked: NDArray[np.bool_], side: int) -> _Codes:
    sums = np.pad(marked, (side // 2 + 1, side // 2)).cumsum(axis=0, dtype=np.int64).cumsum(axis=1)
    return np.asarray(sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side])


def _mode_filtered(codes: _Codes) -> _Codes:
    across, filtered = codes.copy(), codes.copy()
    across[:, 1:-1] = _mode(codes[:, :-2], codes[:, 1:-1], codes[:, 2:])
    filtered[1:-1] = _mode(across[:-2], across[1:-1], across[2:])
    return filtered


def _mode(a: _Codes, b: _Codes, c: _Codes) -> _Codes:
    return np.where((a == b) | (a == c), a, np.where(b == c, b, np.minimum(np.minimum(a, b), c)))


def _picks(size: int, count: int) -> list[int]:
    ratio = np.float32(size) / np.float32(count)
    position = ratio / np.float32(2) - np.float32(0.5)
    picks = []
    for _ in range(count):
        picks.append(min(math.floor(float(position) + 0.5), size - 1))
        position += ratio
    return picks


def _luminance(code: int, eotf: str) -> float:
    signal = (min(max(code, 64), 940) - 64) / 876
    if eotf == "bt1886":
        return math.pow(signal * 300 ** (1 / 2.4) + (1 - signal) * 0.01 ** (1 / 2.4), 2.4)
    power = math.pow(signal, 1 / 78.84375)
    return 10000 * math.pow(max(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power), 1 / 0.1593017578125)
