"""Least-squares fits of the curves. None needs a starting guess, or depends on the score's unit or sign."""

import numpy as np
from scipy import optimize

from framegauge.arrays import Doubles
from framegauge.evaluation.curves import PARAMETERS, Curve, sigmoid
from framegauge.evaluation.sloped_logistic import fit_sloped_logistic

_FLAT_POINTS = 4097
_LOG_WIDTH_STEP = 0.5
_WIDEST = 100.0
"""In spans of the scores, where the logistic has become a straight line."""
_FARTHEST = 16.0
"""How many widths the centre may lie outside the scores, where the logistic has become an exponential."""
_CENTRES = 128
_SEARCHED_POINTS = 400
_REFINED = 6


def fit_curve(form: str, scores: Doubles, mos: Doubles) -> Curve:
    """`scores` and `mos` must both vary."""
    low, high = float(scores.min()), float(scores.max())
    span = high - low
    u, y = (scores - low) / span, (mos - mos.mean()) / mos.std()
    level, gain = mos.mean(), mos.std()
    if form == "linear":
        rise, start = gain * np.polyfit(u, y, 1)
        values = [level + start - rise * low / span, rise / span]
    elif form == "cubic":
        start, *rest = gain * _fit_cubic(u, y)
        values = [level + start, *rest]
    else:
        plain = _fit_logistic(u, y)
        right, left, centre, width, *slope = plain if form == "logistic" else fit_sloped_logistic(u, y, plain)
        values = [level + gain * right, level + gain * left, low + span * centre, span * width]
        values += [gain * own for own in slope]
    return Curve(form, dict(zip(PARAMETERS[form], map(float, values), strict=True)), low, high)


def _fit_cubic(u: Doubles, y: Doubles) -> Doubles:
    """A quadratic that is nowhere negative on 0..1 is a positive sum of u(1 - u) and squares (u - t)².

    So a rising cubic is a positive sum of their integrals, and the fit is non-negative least squares.
    """
    t = np.linspace(0, 1, _FLAT_POINTS)
    rising = np.column_stack([np.stack([t**2, -t, np.full(t.size, 1 / 3)]), [0, 1 / 2, -1 / 3]])
    powers = u[:, None] ** np.arange(1, 4)
    basis, triangle = np.linalg.qr(powers - powers.mean(axis=0))
    fits = {sign: optimize.nnls(sign * triangle @ rising, basis.T @ y) for sign in (1, -1)}
    sign = min(fits, key=lambda sign: fits[sign][1])
    coefficients = sign * rising @ fits[sign][0]
    return np.concatenate([[-powers.mean(axis=0) @ coefficients], coefficients])


def _fit_logistic(u: Doubles, y: Doubles) -> tuple[float, float, float, float]:
    """The right and the left asymptote, the centre and the width.

    The asymptotes follow linearly from the other two, so those are searched on a grid, and then refined.
    """
    # Scores such as SSIM's crowd into a small part of their range, and the curve may have to rise within it.
    narrowest = max(min(1e-3, np.diff(np.unique(u)).min() / 10), 1e-9)
    bounds = np.array([[0, np.log(narrowest)], [1, np.log(_WIDEST)]])

    def residuals(point: Doubles) -> Doubles:
        shape = _shapes(u, np.array([_centre(point)]), np.exp(point[1]))[0]
        shape = shape - shape.mean()
        left: Doubles = y - shape * (shape @ y) / (shape @ shape)
        return left

    fits = (
        optimize.least_squares(
            residuals, start, bounds=bounds, x_scale="jac", ftol=1e-10, xtol=1e-12, max_nfev=60
        )
        for start in _starts(u, y, np.arange(bounds[0, 1], bounds[1, 1], _LOG_WIDTH_STEP))
    )
    best = min(fits, key=lambda fit: fit.cost).x
    centre, width = _centre(best), float(np.exp(best[1]))
    shape = _shapes(u, np.array([centre]), width)[0]
    rise = np.cov(shape, y)[0, 1] / shape.var(ddof=1)
    near = -rise * shape.mean()
    return (near + rise, near, centre, width) if centre >= 0.5 else (near, near + rise, centre, width)


def _centre(point: Doubles) -> float:
    """A point is the centre's place, 0 to 1, between its limits; and the logarithm of the width."""
    margin = _FARTHEST * np.exp(point[1])
    return float(point[0] * (1 + 2 * margin) - margin)


def _shapes(u: Doubles, centres: Doubles, width: float) -> Doubles:
    """A sigmoid for each centre, turned so that the scores lie in its small tail, where it is precise."""
    return sigmoid(np.where(centres >= 0.5, 1, -1)[:, None] * (u - centres[:, None]) / width)


def _starts(u: Doubles, y: Doubles, log_widths: Doubles) -> list[Doubles]:
    """The best points of the grid, taking first those that are better than the widths on both sides."""
    order = np.argsort(u, kind="stable")
    # Runs of neighbours stand in for a long table.
    edges = np.append(np.arange(0, u.size, -(-u.size // _SEARCHED_POINTS)), u.size)
    weights = np.diff(edges)
    u, y = (np.add.reduceat(values[order], edges[:-1]) / weights for values in (u, y))
    distinct = np.unique(u)
    ranks = np.linspace(0, 1, min(2 * distinct.size - 1, 2 * _CENTRES))
    inside = np.concatenate([np.quantile(distinct, ranks), np.linspace(0, 1, _CENTRES // 4)])
    points, explained = [], []
    for log_width in log_widths:
        width = np.exp(log_width)
        outside = width * _FARTHEST / 2.0 ** np.arange(6)
        centres = np.concatenate([inside, -outside, 1 + outside])
        shapes = _shapes(u, centres, width)
        shapes -= (shapes @ weights / weights.sum())[:, None]
        gains = (shapes @ (weights * y)) ** 2 / np.maximum(shapes**2 @ weights, np.finfo(float).tiny)
        place = (centres[gains.argmax()] + outside[0]) / (1 + 2 * outside[0])
        points.append(np.array([np.clip(place, 0, 1), log_width]))
        explained.append(gains.max())
    padded = np.array([0, *explained, 0])
    is_peak = (padded[1:-1] > padded[:-2] * (1 + 1e-9)) & (padded[1:-1] >= padded[2:])
    return [points[place] for place in np.lexsort((-padded[1:-1], ~is_peak))[:_REFINED]]
