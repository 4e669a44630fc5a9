"""NTIA's comparisons of two features, and its ways to pool them along the last axis."""

import math

import numpy as np

from framegauge.arrays import Doubles


def relative_change(original: Doubles, processed: Doubles, floor: float = 0) -> Doubles:
    change: Doubles = np.maximum(processed, floor) / np.maximum(original, floor) - 1
    return change


def ratio_loss(original: Doubles, processed: Doubles, floor: float = 0) -> Doubles:
    return np.minimum(relative_change(original, processed, floor), 0)


def ratio_gain(original: Doubles, processed: Doubles, floor: float = 0) -> Doubles:
    return np.maximum(relative_change(original, processed, floor), 0)


def log_gain(original: Doubles, processed: Doubles, floor: float = 0) -> Doubles:
    gain: Doubles = np.log10(1 + ratio_gain(original, processed, floor))
    return gain


def excess(values: Doubles, threshold: float) -> Doubles:
    return np.maximum(values - threshold, 0)


def _rank(values: Doubles, share: float) -> int:
    return math.floor((int(values.shape[-1]) - 1) * share + 0.5)


def _from_rank(values: Doubles, share: float) -> Doubles:
    """The value at this share of the ascending order, then those above it."""
    rank = _rank(values, share)
    return np.partition(values, rank)[..., rank:]


def level(values: Doubles, share: float) -> Doubles:
    return _from_rank(values, share)[..., 0]


def mean_above(values: Doubles, share: float) -> Doubles:
    return np.asarray(_from_rank(values, share).mean(-1))


def tail(values: Doubles, share: float) -> Doubles:
    top = _from_rank(values, share)
    return np.asarray((top - top[..., :1]).mean(-1))


def mean_below(values: Doubles, share: float) -> Doubles:
    rank = _rank(values, share)
    return np.asarray(np.partition(values, rank)[..., : rank + 1].mean(-1))


def mean_between(values: Doubles, low: float, high: float) -> Doubles:
    return np.asarray(np.sort(values)[..., _rank(values, low) : _rank(values, high) + 1].mean(-1))


def sample_deviation(values: Doubles) -> Doubles:
    return np.asarray(values.std(-1, ddof=1 if values.shape[-1] > 1 else 0))


def to_score(weighted_sum: Doubles) -> Doubles:
    """Cuts a sum of parameters off at 0, and bends it above 1 so that it stays under 1.5."""
    positive = np.maximum(weighted_sum, 0)
    return np.where(positive > 1, 1.5 * positive / (0.5 + positive), positive)
