"""Fits the polynomials of cpp/simd/elementary.hpp: `python -m bench.experiments.fit_elementary`."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


def points(low: float, high: float, count: int = 600) -> Reals:
    """Chebyshev's points, which are denser at the ends, where a fit is worst."""
    return (low + high) / 2 + (high - low) / 2 * np.cos(np.pi * (np.arange(count) + 0.5) / count)


def minimax(terms: Reals, wanted: Reals, rounds: int = 200) -> Reals:
    """The factors of the columns of `terms` with the least largest error, by Lawson's reweighting."""
    weights = np.ones(len(wanted))
    for _ in range(rounds):
        factors = np.linalg.lstsq(terms * np.sqrt(weights)[:, None], wanted * np.sqrt(weights), rcond=None)[0]
        weights *= np.abs(terms @ factors - wanted) + 1e-300
        weights /= weights.max()
    return factors.astype(np.float64)


def show(name: str, x: Reals, wanted: Reals, scale: Reals, count: int) -> None:
    """Prints c0, c1 ... for `wanted = x * (c0 + c1 * x + ...)`, with errors in units of `scale`."""
    terms, wanted = x[:, None] ** np.arange(1, count + 1) / scale[:, None], wanted / scale
    factors: list[np.float32] = []
    for done in range(count):  # The later factors make up for the rounding of the earlier ones.
        rest = wanted - terms[:, :done] @ np.array(factors, float)
        factors.append(np.float32(minimax(terms[:, done:], rest)[0]))
    error = np.abs(terms @ np.array(factors, float) - wanted).max()
    print(f"{name}, off by {error:.1e}:", ", ".join(f"{factor!s}F" for factor in factors))


def main() -> None:
    x = points(np.sqrt(0.5) - 1, np.sqrt(2) - 1)
    show("log2(1 + x)", x, np.log2(1 + x), np.ones_like(x), 8)
    x = points(-0.5, 0.5)
    show("exp2(x) - 1", x, np.exp2(x) - 1, np.exp2(x), 5)

    values = np.linspace(1, 8, 100_001, dtype=np.float32)
    bias = np.float32((127 * 4 / 3 - 0.0662) * 2**23)
    guesses = (bias - values.view(np.int32) / 3).astype(np.int32).view(np.float32).astype(float)
    misses = 1 - values * guesses**3
    print(f"cbrt: the bias is {bias:.0f}, and x lies in {misses.min():.4f} ... {misses.max():.4f}")
    x = points(misses.min(), misses.max())
    show("(1 - x)^(-2/3) - 1", x, (1 - x) ** (-2 / 3) - 1, (1 - x) ** (-2 / 3), 5)


if __name__ == "__main__":
    main()
