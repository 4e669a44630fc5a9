"""Correlations, errors and their 95 % intervals."""

import math
from typing import TypeAlias

import numpy as np
from scipy import special

from framegauge.arrays import Doubles

Interval: TypeAlias = tuple[float, float]

_Z = float(special.ndtri(0.975))


def pearson(x: Doubles, y: Doubles) -> float:
    """0 if either is constant."""
    if not (np.ptp(x) and np.ptp(y)):
        return 0.0
    x, y = (x - x.mean()) / np.ptp(x), (y - y.mean()) / np.ptp(y)
    return float(np.clip(x @ y / math.sqrt((x @ x) * (y @ y)), -1, 1))


def pearson_interval(r: float, count: int) -> Interval:
    return _fisher(r, 1, count - 3)


def spearman_interval(r: float, count: int) -> Interval:
    """With Bonett and Wright's variance."""
    return _rank_interval(r, 12 / (count**3 - count), 1 + r * r / 2, count - 3)


def kendall_interval(r: float, count: int) -> Interval:
    """With Fieller, Hartley and Pearson's variance."""
    return _rank_interval(r, 4 / (count**2 - count), 0.437, count - 4)


def _rank_interval(r: float, step: float, variance: float, freedom: int) -> Interval:
    """A few rows are easily in perfect order, so ±1 counts as half the smallest `step` short of it."""
    low, high = _fisher(math.copysign(min(abs(r), 1 - step / 2), r), variance, freedom)
    return min(low, r), max(high, r)


def _fisher(r: float, variance: float, freedom: int) -> Interval:
    if freedom < 1:
        return -1.0, 1.0
    # The sum formula of tanh, which also holds at r = ±1.
    reach = math.tanh(_Z * math.sqrt(variance / freedom))
    return (r - reach) / (1 - r * reach), (r + reach) / (1 + r * reach)


def rmse_interval(errors: Doubles, parameters: int) -> Interval:
    """By the chi-squared distribution, allowing for the parameters that were fitted."""
    low, high = np.sqrt(errors @ errors / special.chdtri(errors.size - parameters, [0.025, 0.975]))
    return float(low), float(high)


def proportion_interval(share: float, count: int) -> Interval:
    """Wilson's, which is not empty at 0 or 1."""
    pull = _Z**2 / count
    reach = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return max(0.0, (share + pull / 2 - reach) / (1 + pull)), min(
        1.0, (share + pull / 2 + reach) / (1 + pull)
    )


def difference_interval(r1: float, r2: float, r12: float, count: int) -> Interval:
    """For r1 - r2, two correlations with one variable whose other variables correlate by r12 (Zou 2007)."""
    (l1, u1), (l2, u2) = pearson_interval(r1, count), pearson_interval(r2, count)
    room = (1 - r1**2) * (1 - r2**2)
    shared = (r12 - r1 * r2 / 2) * (1 - r1**2 - r2**2 - r12**2) + r12**3
    c = min(max(shared / room, -1.0), 1.0) if room else 0.0

    def reach(first: float, second: float) -> float:
        return math.sqrt(max(first**2 + second**2 - 2 * c * first * second, 0.0))

    return r1 - r2 - reach(r1 - l1, u2 - r2), r1 - r2 + reach(u1 - r1, r2 - l2)
