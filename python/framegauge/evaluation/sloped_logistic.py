"""The five-parameter logistic: a logistic plus a straight line, fitted so that the sum is monotonic.

Let the sigmoid s have slopes from m to M on the scores' range. Then the sum rises everywhere just when it is
a positive mix of s - m·u and M·u - s. So for each centre and width the rest is non-negative least squares.
"""

import numpy as np
from scipy import optimize

from framegauge.arrays import Doubles
from framegauge.evaluation.curves import sigmoid

_LOG_WIDTHS = np.arange(np.log(1e-3), np.log(4), 0.5)
_FARTHEST = 8.0
"""How many widths the centre may lie outside the scores."""
_CENTRES = 48
_SEARCHED_POINTS = 600
_REFINED = 5

_Fit = tuple[float, float, float, float, float]
"""The right and the left asymptote, the centre, the width and the slope."""


def fit_sloped_logistic(u: Doubles, y: Doubles, plain: tuple[float, float, float, float]) -> _Fit:
    """`u` runs from 0 to 1, and `y` has mean 0. The fit is never worse than `plain`, which has no slope."""
    narrowest = min(_LOG_WIDTHS[0], np.log(plain[3]))
    bounds = np.array([[0, narrowest], [1, _LOG_WIDTHS[-1]]])

    def errors(fit: _Fit) -> Doubles:
        right, left, centre, width, slope = fit
        z = (u - centre) / width
        return right * sigmoid(z) + left * sigmoid(-z) + slope * u - y

    def solved(point: Doubles) -> _Fit:
        width = float(np.exp(point[1]))
        return _solve(u, y, point[0] * (1 + 2 * _FARTHEST * width) - _FARTHEST * width, width)

    fits = [(*plain, 0.0)]
    for centre, width in [plain[2:], *_starts(u, y)]:
        place = (centre + _FARTHEST * width) / (1 + 2 * _FARTHEST * width)
        start = np.clip([place, np.log(width)], *bounds)
        found = optimize.least_squares(
            lambda point: errors(solved(point)), start, bounds=bounds, x_scale="jac", max_nfev=60
        )
        fits.append(solved(found.x))
    return min(fits, key=lambda fit: float(np.sum(errors(fit) ** 2)))


def _solve(u: Doubles, y: Doubles, centre: float, width: float) -> _Fit:
    shape = sigmoid((u - centre) / width)
    z = (np.array([0, 1, np.clip(centre, 0, 1)]) - centre) / width
    slopes = sigmoid(z) * sigmoid(-z) / width
    least, most = slopes.min(), slopes.max()
    parts = np.column_stack([shape - least * u, most * u - shape])
    parts -= parts.mean(axis=0)
    sizes = np.maximum(np.linalg.norm(parts, axis=0), 1e-150)
    fits = {sign: optimize.nnls(sign * parts / sizes, y) for sign in (1, -1)}
    sign = min(fits, key=lambda sign: fits[sign][1])
    first, second = sign * fits[sign][0] / sizes
    rise, slope = first - second, second * most - first * least
    left = y.mean() - rise * shape.mean() - slope * u.mean()
    return left + rise, left, centre, width, slope


def _starts(u: Doubles, y: Doubles) -> list[tuple[float, float]]:
    """The best centre at each width, for the few widths that fit best."""
    rows = np.argsort(u, kind="stable")[:: -(-u.size // _SEARCHED_POINTS)]
    u, y = u[rows], y[rows]
    inside = np.concatenate([np.quantile(u, np.linspace(0, 1, _CENTRES)), np.linspace(0, 1, _CENTRES // 3)])

    def error(centre: float, width: float) -> float:
        right, left, _, _, slope = _solve(u, y, centre, width)
        return float(np.sum((left + (right - left) * sigmoid((u - centre) / width) + slope * u - y) ** 2))

    best = [
        min((error(centre, width), centre, width) for centre in (*inside, -2 * width, 1 + 2 * width))
        for width in np.exp(_LOG_WIDTHS)
    ]
    return [(centre, width) for _, centre, width in sorted(best)[:_REFINED]]
