"""The parameters of the low-bandwidth models.

Each is a history with an entry every half second, which pools everything up to that time.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from framegauge.arrays import Doubles
from framegauge.metrics.vqm import pooling
from framegauge.metrics.vqm.low_bandwidth_features import motion_distance
from framegauge.metrics.vqm.quantisers import QUANTISERS, Features

_NEIGHBOURHOOD = 3 * 3 * 2


def block_errors(original: Features, processed: Features) -> dict[str, Doubles]:
    """One second's errors, by placement, row and column."""
    si, hv = original["si"], original["hv"]
    si_codes, hv_codes = QUANTISERS["si"], QUANTISERS["hv"]
    not_bright = np.clip((255 - original["y"]) / 80, 0, 1)
    detailed = np.clip((si - 5) / 20, 0, 1)
    si_known = si <= si_codes.highest
    hv_loss = pooling.ratio_loss(hv, processed["hv"]) * detailed * not_bright
    hv_gain = pooling.excess(pooling.log_gain(hv, processed["hv"]) * not_bright, 0.06)
    cb, cr = (_chroma_distance(name, original, processed) for name in ("cb", "cr"))
    return {
        "hv_loss": hv_loss * ((hv >= 0.435) & (hv <= hv_codes.highest)),
        "hv_gain": hv_gain * ((hv >= hv_codes.lowest) & (hv <= 1.9)),
        "si_loss": pooling.ratio_loss(si, processed["si"], si_codes.lowest) * not_bright * si_known,
        "si_gain": pooling.excess(pooling.log_gain(si, processed["si"], si_codes.lowest), 0.1) * si_known,
        "colour": np.sqrt(cb + 1.5 * cr),
    }


def _chroma_distance(name: str, original: Features, processed: Features) -> Doubles:
    mean, codes = original[name], QUANTISERS[name]
    known = (mean > codes.lowest) & (mean < codes.highest) & (mean != 0)
    return np.where(known, np.abs(processed[name] - mean), 0)


def block_histories(seconds: Sequence[dict[str, Doubles]]) -> dict[str, Doubles]:
    """The five parameters that come from `block_errors`, by placement and time."""
    # A neighbourhood spans two seconds, so a single second is taken as lasting for both.
    spanned = seconds if len(seconds) > 1 else [seconds[0]] * 2
    errors = {name: np.stack([second[name] for second in spanned], axis=1) for name in seconds[0]}

    hv_loss = _running_minkowski(_nearby(np.minimum, errors["hv_loss"]), 1, 1.5)
    hv_gain = _running_minkowski(_nearby(np.maximum, errors["hv_gain"]), 1.5, 3)
    blur = np.sqrt(_nearby(np.add, np.abs(errors["si_loss"])) / _NEIGHBOURHOOD)
    new_edges = pooling.tail(errors["si_gain"].reshape(*blur.shape[:1], len(spanned), -1), 0.95)
    si_gain = _running_minkowski(new_edges[..., None], 1.5, 2)
    extreme = _running_minkowski(_nearby(np.maximum, errors["colour"]), 0.5, 1)
    spread = _running_level((_nearby(np.add, errors["colour"] ** 2) / _NEIGHBOURHOOD) ** 0.25, 0.9)
    histories = {
        "hv_loss": pooling.excess(hv_loss, 0.08),
        "hv_gain": np.where(hv_gain > 0.75, hv_gain / (0.25 + hv_gain), hv_gain),
        "si_loss": pooling.excess(_running_minkowski(blur, 1.5, 2.5), 0.12),
        "si_gain": np.where(si_gain > 0.48, 0.73 * si_gain / (0.25 + si_gain), si_gain),
        "color_comb": pooling.excess(0.691686 * extreme - 0.617958 * spread, 0.114),
    }
    return {
        name: _at_half_seconds(_with_length(history, len(seconds))) for name, history in histories.items()
    }


def _nearby(combine: np.ufunc, errors: Doubles) -> Doubles:
    """Combines each 3x3 blocks by two seconds. The result is by placement, time and position."""
    both = combine(errors[:, :-1], errors[:, 1:])
    rows = combine(combine(both[:, :, :-2], both[:, :, 1:-1]), both[:, :, 2:])
    blocks: Doubles = combine(combine(rows[..., :-2], rows[..., 1:-1]), rows[..., 2:])
    return blocks.reshape(*blocks.shape[:2], -1)


def _running_minkowski(values: Doubles, power: float, root: float) -> Doubles:
    means = (np.abs(values) ** power).mean(-1)
    pooled: Doubles = (means.cumsum(-1) / np.arange(1, means.shape[-1] + 1)) ** (1 / root)
    if values.shape[-1] == 1:
        # NTIA's pooling hands a single value back as it is.
        pooled[:, 0] = values[:, 0, 0]
    return pooled


def _running_level(values: Doubles, share: float) -> Doubles:
    placements, times, _ = values.shape
    levels = [pooling.level(values[:, : time + 1].reshape(placements, -1), share) for time in range(times)]
    return np.stack(levels, axis=-1)


def _with_length(history: Doubles, length: int) -> Doubles:
    """Repeats or drops entries at the front."""
    count = history.shape[-1]
    return history[..., np.maximum(np.arange(count - length, count), 0)]


def _at_half_seconds(history: Doubles) -> Doubles:
    doubled = np.repeat(history, 2, axis=-1)
    doubled[:, 2::2] = (history[:, :-1] + history[:, 1:]) / 2
    return doubled


def motion_histories(original: Doubles, processed: Doubles, fps: float) -> dict[str, Doubles]:
    """`noise` and `error`, from each video's `ati` by second and frame, at the kindest of many lags."""
    seconds, rate, codes = len(original), math.ceil(fps), QUANTISERS["ati"]
    original, processed = (series.ravel()[motion_distance(fps) :] for series in (original, processed))
    if not original.size:
        return dict.fromkeys(("noise", "error"), np.zeros(2 * seconds))
    # A single second is too short for the full range of lags.
    lag = math.floor(0.4 * rate) if seconds > 1 else original.size // 4
    length = original.size - 2 * lag
    seen = np.where(processed > codes.highest, codes.values[-1], processed)[lag : lag + length]
    lagged = sliding_window_view(original, length)
    noise = pooling.ratio_gain(lagged, seen, codes.thresholds[23])
    error = pooling.ratio_gain(_peaks(lagged), _peaks(seen), codes.thresholds[56])

    steps = math.floor((length - 1) / (rate / 2))
    ends = [math.ceil(length - step * rate / 2) for step in range(steps, -1, -1)] + [length]
    histories = {
        "noise": [pooling.mean_between(noise[:, :end], 0.25, 0.5).min() for end in ends],
        "error": [pooling.mean_above(error[:, :end], 0.9).min() for end in ends],
    }
    return {name: _with_length(np.array(history), 2 * seconds) for name, history in histories.items()}


def _peaks(series: Doubles) -> Doubles:
    """The largest of the seven values around each."""
    padded = np.pad(series, [(0, 0)] * (series.ndim - 1) + [(3, 3)])
    return np.asarray(sliding_window_view(padded, 7, axis=-1).max(-1))
