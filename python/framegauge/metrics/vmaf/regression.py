"""From a frame's features to its score."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from framegauge.arrays import Doubles
from framegauge.metrics.feature_options import UnsupportedModelError

INTERVAL_KEYS = ("bagging", "stddev", "ci_p95_lo", "ci_p95_hi")

_MODEL_TYPES = ("LIBSVMNUSVR", "BOOTSTRAP_LIBSVMNUSVR", "RESIDUEBOOTSTRAP_LIBSVMNUSVR")


class Predictor(Protocol):
    def predict(self, inputs: Doubles) -> dict[str, Doubles]:
        """From a row of features for each frame: `score`, and the INTERVAL_KEYS if it is a collection."""


class Regression:
    """One support vector regression. A malformed `description` raises whatever reading it does."""

    def __init__(self, description: Mapping[str, Any], transform: bool) -> None:
        count = len(description["feature_names"])
        head, _, body = description["model"].partition("SV")
        header = dict(line.split(None, 1) for line in head.strip().splitlines())
        kernel, scaling = header["kernel_type"].strip(), description["norm_type"]
        if description["model_type"] not in _MODEL_TYPES or kernel != "rbf":
            raise UnsupportedModelError(f"it is a {description['model_type']} with the kernel {kernel}")
        if scaling not in ("none", "linear_rescale"):
            raise UnsupportedModelError(f"its norm_type is {scaling!r}")
        self._gamma, self._rho = float(header["gamma"]), float(header["rho"])
        self._coefficients, self._vectors = _read_vectors(body, count)
        self._slopes, self._intercepts = np.ones(count + 1), np.zeros(count + 1)
        if scaling != "none":
            for values, key in ((self._slopes, "slopes"), (self._intercepts, "intercepts")):
                values[:] = [float(description[key][index]) for index in range(count + 1)]
        numbers = [self._gamma, self._rho, *self._slopes, *self._intercepts, *self._coefficients]
        if not (np.isfinite(numbers).all() and np.isfinite(self._vectors).all() and self._slopes[0]):
            raise ValueError("a number is not usable")
        mapping = description.get("score_transform")
        self._transform = _Transform(mapping) if mapping and (transform or mapping.get("enabled")) else None
        self._lowest, self._highest = map(float, description.get("score_clip") or (-np.inf, np.inf))

    def raw(self, inputs: Doubles) -> Doubles:
        scaled = inputs * self._slopes[1:] + self._intercepts[1:]
        # Without a matrix product, so that a frame's bits do not depend on which frames come with it.
        distances = ((scaled[:, None] - self._vectors) ** 2).sum(axis=2)
        total = (self._coefficients * np.exp(-self._gamma * distances)).sum(axis=1)
        raw: Doubles = (total - self._rho - self._intercepts[0]) / self._slopes[0]
        return raw

    def finished(self, raw: Doubles) -> Doubles:
        return np.clip(self._transform(raw) if self._transform else raw, self._lowest, self._highest)

    def predict(self, inputs: Doubles) -> dict[str, Doubles]:
        return {"score": self.finished(self.raw(inputs))}


class Collection:
    """A regression, and others that were fitted to resampled data."""

    def __init__(self, members: Sequence[Regression]) -> None:
        self._first, *self._others = members

    def predict(self, inputs: Doubles) -> dict[str, Doubles]:
        finished = self._first.finished
        raws = np.stack([other.raw(inputs) for other in self._others], axis=1)
        mean = raws.mean(axis=1)
        slope = (finished(mean + 0.01) - finished(mean - 0.01)) / 0.02
        low, high = finished(np.percentile(raws, (2.5, 97.5), axis=1))
        statistics = (finished(mean), raws.std(axis=1) * slope, low, high)
        return {**self._first.predict(inputs), **dict(zip(INTERVAL_KEYS, statistics, strict=True))}


class _Transform:
    def __init__(self, description: Mapping[str, Any]) -> None:
        terms = [description.get(name) for name in ("p0", "p1", "p2")]
        self._terms = [0, 1, 0] if terms == [None] * 3 else [float(term or 0) for term in terms]
        self._knots = np.array(description.get("knots") or [(0, 0), (1, 1)], np.float64)
        if (
            self._knots.shape[1:] != (2,)
            or len(self._knots) < 2
            or not (np.diff(self._knots[:, 0]) > 0).all()
        ):
            raise ValueError("the knots do not rise")
        self._never_raises = description.get("out_lte_in") == "true"
        self._never_lowers = description.get("out_gte_in") == "true"

    def __call__(self, raw: Doubles) -> Doubles:
        x, y = self._knots.T
        curved = self._terms[0] + self._terms[1] * raw + self._terms[2] * raw**2
        # The first and the last segment go on beyond their knots.
        segment = np.searchsorted(x[1:-1], curved)
        mapped: Doubles = y[segment] + (curved - x[segment]) * (np.diff(y) / np.diff(x))[segment]
        mapped = np.minimum(mapped, raw) if self._never_raises else mapped
        return np.maximum(mapped, raw) if self._never_lowers else mapped


def _read_vectors(text: str, feature_count: int) -> tuple[Doubles, Doubles]:
    """LIBSVM's lines: a coefficient, and `index:value` for each feature that is not zero."""
    lines = [line.split() for line in text.splitlines() if line.strip()]
    if not lines:
        raise ValueError("there are no support vectors")
    vectors = np.zeros((len(lines), feature_count))
    for vector, (_, *entries) in zip(vectors, lines, strict=True):
        for index, value in (entry.split(":") for entry in entries):
            if int(index) < 1:
                raise ValueError("indices start at 1")
            vector[int(index) - 1] = float(value)
    return np.array([float(line[0]) for line in lines]), vectors
