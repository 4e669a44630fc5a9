import numpy as np
import pytest
from scipy import optimize, special

from framegauge.evaluation.fitting import fit_curve

FORMS = ("linear", "cubic", "logistic")


def logistic(x, a, b, c, d):
    return b + (a - b) * special.expit((x - c) / abs(d))


def squared_error(form, x, y):
    return np.sum((fit_curve(form, x, y)(x) - y) ** 2)


@pytest.mark.parametrize("truth", [(5, 1, 35, 3), (1, 5, 27, 0.4), (90, 10, 55, 6)])
def test_logistic_recovers_its_parameters(truth):
    x = np.linspace(25, 50, 60)
    assert list(fit_curve("logistic", x, logistic(x, *truth)).parameters.values()) == pytest.approx(
        truth, rel=1e-5
    )


@pytest.mark.parametrize("shape", [lambda x: 3 * x, lambda x: np.exp(4 * x), lambda x: -np.exp(-4 * x)])
def test_logistic_reaches_its_limits(shape):
    x = np.linspace(0, 1, 30)
    assert fit_curve("logistic", x, shape(x))(x) == pytest.approx(shape(x), abs=1e-4)


@pytest.mark.parametrize(
    "metric", [lambda q: 1 - 10 ** (-4 * q), lambda q: np.where(q > 0.9, 100, 25 + 20 * q), np.exp]
)
@pytest.mark.parametrize("rows", [12, 900])
@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
def test_no_start_finds_a_better_logistic(metric, rows):
    random = np.random.default_rng(rows)
    quality = random.random(rows)
    x, y = metric(quality), logistic(quality, 5, 1, 0.6, 0.15) + random.normal(0, 0.4, rows)
    starts = ([5, 1, random.choice(x), np.ptp(x) * 10 ** random.uniform(-3, 0)] for _ in range(10))
    best = min(2 * optimize.least_squares(lambda p: logistic(x, *p) - y, s, max_nfev=40).cost for s in starts)
    assert squared_error("logistic", x, y) <= best * (1 + 1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_fit_ignores_unit_sign_and_order(form):
    random = np.random.default_rng(1)
    x = random.random(50)
    y = logistic(x, 5, 1, 0.4, 0.1) + random.normal(0, 0.3, 50)
    expected = fit_curve(form, x, y)(x)
    for other in (-x, 1e9 * x, 1 + 1e-6 * x):
        assert fit_curve(form, other[::-1], y[::-1])(other) == pytest.approx(expected, abs=1e-4)


def test_cubic_is_ordinary_least_squares_where_that_is_monotonic():
    x = np.linspace(2, 5, 40)
    y = x**3 + np.random.default_rng(2).normal(0, 1, 40)
    assert fit_curve("cubic", x, y)(x) == pytest.approx(np.polyval(np.polyfit(x, y, 3), x))


@pytest.mark.parametrize(
    "shape", [lambda x: 1.0 * (x > 0.5), lambda x: x + 0.3 * np.sin(7 * x), lambda x: np.cos(4 * x)]
)
def test_cubic_is_the_best_monotonic_one(shape):
    x, dense = np.linspace(0, 1, 40), np.linspace(0, 1, 400)
    y = shape(x)
    sign = np.sign(y[-1] - y[0])
    slopes = {"type": "ineq", "fun": lambda p: sign * np.polyval(np.polyder(p), dense)}
    best = optimize.minimize(
        lambda p: np.sum((np.polyval(p, x) - y) ** 2), np.zeros(4), constraints=slopes, tol=1e-12
    )
    assert (sign * np.diff(fit_curve("cubic", x, y)(dense)) > -1e-12).all()
    assert squared_error("cubic", x, y) == pytest.approx(best.fun, rel=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_a_metric_with_two_values_gives_their_means(form):
    x, y = np.repeat([0.0, 1.0], 3), np.array([1.0, 2, 3, 3, 4, 5])
    assert fit_curve(form, x, y)([0, 1]) == pytest.approx([2, 4])
