"""Takes points out of curves: those where the metric has saturated, and those under the convex hull."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from framegauge.choices import some_of
from framegauge.metrics.registry import find_output
from framegauge.rate_quality.curves import LeftOut, RateCurve

_USUAL_TOPS = (1.0, 5.0, 10.0, 100.0)
_NEAR_TOP_OF_VMAF = 0.5
_NEAR_TOP = 0.0005
"""As a share of the top of any other scale."""
_ROUNDING = 1e-9


def without_saturated(curves: Sequence[RateCurve], key: str, notes: list[str]) -> list[RateCurve]:
    """Where one curve of a source saturates, all of that source's end at the same level.

    The curves are of one metric, and `key` is what that was called before any `as=`.
    """
    metric, sign = curves[0].metric, _sign(curves[0])
    top = _top(curves, key)
    level = top - (_NEAR_TOP_OF_VMAF if "vmaf" in key and top == 100 else _NEAR_TOP * abs(top))
    saturated = {curve.source for curve in curves if _saturates(curve, top, level)}
    pruned = []
    for curve in curves:
        kept = np.ones(curve.rates.size, dtype=bool)
        if curve.source in saturated:
            kept = sign * curve.scores < level
        if "vmaf" in key and np.count_nonzero(curve.scores == 0) > 1:
            kept &= curve.scores != 0
        is_last_resort = kept.sum() < 2 and not curve.problem()
        pruned.append(curve if is_last_resort else _keeping(curve, kept, "saturated"))
    if places := [f"{c.encoder} on {c.source} ({len(c.left_out)})" for c in pruned if c.left_out]:
        notes.append(f"{metric}: saturated points, at the end of the scale, are left out: {some_of(places)}")
    return pruned


def _top(curves: Sequence[RateCurve], key: str) -> float:
    """The best score that the metric can give, with the sign that makes higher better; or infinity."""
    sign = _sign(curves[0])
    best = max(float((sign * curve.scores).max()) for curve in curves)
    if output := find_output(key):
        top = output.high if sign > 0 else -output.low
        # A table may give SSIM in decibels, under the same name.
        if best <= top or output.unit == "dB":
            return top
    if sign < 0:
        return 0.0 if best == 0 else math.inf
    if "vmaf" in key or "psnr" in key:
        return 100.0
    return best if best in _USUAL_TOPS else math.inf


def _saturates(curve: RateCurve, top: float, level: float) -> bool:
    """Whether it reaches the top of the scale, or stops improving close to it."""
    scores = _sign(curve) * curve.scores
    stalls = (np.diff(scores) <= 0) & (scores[1:] >= level)
    return bool(stalls.any() or (scores >= top).any())


def convex_hull(curve: RateCurve) -> RateCurve:
    """The encodes that no other, and no mix of two others, beats at the same bit rate."""
    return _keeping(curve, _on_hull(curve.rates, _sign(curve) * curve.scores), "under the hull")


def _on_hull(rates: NDArray[np.float64], scores: NDArray[np.float64]) -> NDArray[np.bool_]:
    hull: list[int] = []
    for point in np.lexsort((-scores, rates)).tolist():
        if hull and scores[point] <= scores[hull[-1]]:
            continue
        while len(hull) > 1:
            first, middle = hull[-2:]
            share = (rates[middle] - rates[first]) / (rates[point] - rates[first])
            if scores[middle] - scores[first] > (share + _ROUNDING) * (scores[point] - scores[first]):
                break
            hull.pop()
        hull.append(point)
    return np.isin(np.arange(rates.size), hull)


def _sign(curve: RateCurve) -> int:
    """The factor that makes a higher score the better one."""
    return 1 if curve.better == "higher" else -1


def _keeping(curve: RateCurve, kept: NDArray[np.bool_], reason: str) -> RateCurve:
    """With the other points moved to `left_out`."""
    sizes = curve.sizes or [""] * kept.size
    points = zip(curve.names, sizes, curve.rates.tolist(), curve.scores.tolist(), strict=True)
    return replace(
        curve,
        names=list(compress(curve.names, kept)),
        rates=curve.rates[kept],
        scores=curve.scores[kept],
        sizes=tuple(compress(curve.sizes, kept)),
        left_out=(*curve.left_out, *(LeftOut(*point, reason) for point in compress(points, ~kept))),
    )
