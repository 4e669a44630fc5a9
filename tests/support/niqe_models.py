"""A NIQE model of the tests' own, with features of about the usual sizes."""

import json

import numpy as np


def made_up_model(seed=0):
    """The mean and the covariance."""
    random = np.random.default_rng(seed)
    mean = np.tile([2.6, 0.9, *[0.8, 0.05, 0.15, 0.2] * 4], 2) + random.normal(0, 0.01, 36)
    return mean, np.cov(random.normal(0, 0.1, (36, 80)))


def write_model(path, seed=0):
    mean, covariance = made_up_model(seed)
    path.write_text(json.dumps({"mean": mean.tolist(), "covariance": covariance.tolist()}))
    return path
