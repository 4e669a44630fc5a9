"""Fits the polynomials of cpp/kernels/colour/curves.hpp: `python -m bench.experiments.fit_power_curve`."""

import numpy as np

from bench.experiments.fit_elementary import Reals, minimax, points


def show(name: str, x: Reals, wanted: Reals) -> None:
    """Prints the six factors with the least relative error."""
    terms = x[:, None] ** np.arange(6) / wanted[:, None]
    factors = minimax(terms, np.ones_like(x)).astype(np.float32)
    error = np.abs(terms @ factors - 1).max()
    print(f"{name}, off by {error:.1e}:", ", ".join(f"{factor!s}F" for factor in factors))


def main() -> None:
    x = points(1, 2)
    show("x^2.4", x, x**2.4)

    values = np.linspace(1 / 32, 1, 1_000_001, dtype=np.float32)
    bias = np.float32(1.2 * (127 - 0.045) * 2**23)
    guesses = (bias - values.view(np.int32) / 5).astype(np.int32).view(np.float32).astype(float)
    misses = values * guesses**5 - 1
    print(f"x^(-1/5): the bias is {bias:.0f}, and x lies in {misses.min():.4f} ... {misses.max():.4f}")
    x = points(misses.min(), misses.max())
    show("(1 + x)^(-3/5)", x, (1 + x) ** -0.6)


if __name__ == "__main__":
    main()
