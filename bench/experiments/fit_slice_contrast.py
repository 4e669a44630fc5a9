"""Fits the weights and the threshold in framegauge/diagnosis/contrast.py, and prints them.

    python -m bench.experiments.fit_slice_contrast

Needs what the slice_loss experiment needs, and 2 GB of memory. It reads no held-out source, and starts from
plain guesses, not from the weights in use.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from bench.experiments.fitting_material import material
from bench.experiments.slice_loss import Pictures, resized
from framegauge._core import transmission
from framegauge.arrays import Floats
from framegauge.diagnosis.contrast import (
    ContrastMeter,
    Figures,
    Signs,
    Weights,
    upper_quantile,
    usual_contrast,
)

GUESS = Weights(place=(30, *[0.3] * 5), time=(3, *[0.3] * 5), edge=(10, 0.3, 0.3), powers=(0.1, 0.1, 0.1))
PULL_TO_GUESS = 0.3
ROUNDS = 3
RUNS_PER_CLIP = 40
STEEPNESS = 8
"""Log odds of a loss for each unit of log score."""
FALSE_ALARM_COST = 3
MEDIAN_CONTRAST = 0.42
"""Of a clean frame. This fixes the scale of the weights, which USUAL_LIMITS rely on."""
CLEAN_QUANTILE = 0.99
MARGIN = 1.1
"""The threshold over that quantile of the clean encodes. The very harshest look just like a loss."""


class Example(NamedTuple):
    source: str
    lossy: bool
    signs: Signs
    """By frame, row and column."""


def measure(source: Pictures, received: Pictures) -> Signs:
    width, height = source[0].width, source[0].height
    references, decodes = (
        [picture.to_ndarray()[:height] for picture in resized(clip, width, height)]
        for clip in (source, received)
    )
    meter = ContrastMeter(-(-height // transmission.MACROBLOCK))
    frames = []
    errors: Floats = np.zeros(0, np.float32)
    for lumas in zip(references, decodes, [references[0], *references[:-1]], strict=True):
        blocks = Figures(*np.moveaxis(transmission.block_errors(*lumas, 8, 1), 2, 0))
        frames.append(meter.measure(blocks, errors))
        errors = blocks.coarse_error
    return Signs(*map(np.stack, zip(*frames, strict=True)))


def scores(signs: Signs, weights: Weights) -> tuple[Floats, Floats]:
    """The score of each run, and the usual contrast of each frame."""
    contrast = signs.contrast(weights)
    usual = usual_contrast(contrast.max(axis=(1, 2)))
    return contrast * signs.credibility(weights) / usual[:, None, None], usual


def strongest_runs(signs: Signs, weights: Weights) -> tuple[Floats, ...]:
    """The usual contrast and the signs of the runs that could decide the verdict, at most one in a row."""
    score, usual = scores(signs, weights)
    frames, rows = np.divmod(np.argsort(-score.max(axis=2), axis=None)[:RUNS_PER_CLIP], score.shape[1])
    columns = score[frames, rows].argmax(axis=1)
    return usual[frames], *(values[frames, rows, columns].astype(float) for values in signs)


def from_logs(logs: Floats) -> Weights:
    ends = np.cumsum([len(group) for group in GUESS])[:-1]
    return Weights(*(tuple(group.tolist()) for group in np.split(np.exp(logs), ends)))


def improve(examples: Sequence[Example], weights: Weights) -> Weights:
    """Logistic regression on a soft maximum of each clip's scores."""
    chosen = (strongest_runs(example.signs, weights) for example in examples)
    usual, *fields = map(np.stack, zip(*chosen, strict=True))
    signs, lossy = Signs(*fields), np.array([example.lossy for example in examples])
    guess = np.log(np.concatenate(GUESS))

    def cost(parameters: Floats) -> float:
        trial, threshold = from_logs(parameters[:-1]), np.exp(parameters[-1])
        score = signs.contrast(trial) * signs.credibility(trial) / usual / threshold
        odds = np.logaddexp.reduce(3 * STEEPNESS * np.log(score), axis=1) / 3
        # Some losses hide in the coding error whatever the weights, so a miss's cost levels off.
        misses = 3 * np.log1p(np.logaddexp(0, -odds[lossy]) / 3)
        alarms = FALSE_ALARM_COST * np.logaddexp(0, odds[~lossy])
        return float(misses.sum() + alarms.sum() + PULL_TO_GUESS * np.sum((parameters[:-1] - guess) ** 2))

    start = np.append(np.log(np.concatenate(weights)), 1)
    return from_logs(minimize(cost, start, method="L-BFGS-B", options={"ftol": 1e-5}).x[:-1])


def rescaled(examples: Sequence[Example], weights: Weights) -> Weights:
    clean = (example.signs.contrast(weights).max(axis=(1, 2)) for example in examples if not example.lossy)
    factor = float(np.median(np.concatenate(list(clean)))) / MEDIAN_CONTRAST
    place, time = (tuple(factor * weight for weight in group) for group in (weights.place, weights.time))
    return weights._replace(place=place, time=time)


def fit(examples: Sequence[Example]) -> Weights:
    weights = rescaled(examples, GUESS)
    for _ in range(ROUNDS):
        weights = rescaled(examples, improve(examples, weights))
    return Weights(*(tuple(float(f"{weight:.2g}") for weight in group) for group in weights))


def main() -> None:
    examples = [
        Example(name, lossy, measure(source, received)) for name, lossy, source, received in material()
    ]
    weights = fit(examples)
    peaks = np.array([scores(example.signs, weights)[0].max() for example in examples])
    lossy = np.array([example.lossy for example in examples])
    threshold = round(MARGIN * upper_quantile(peaks[~lossy], CLEAN_QUANTILE), 1)
    print(f"WEIGHTS = {weights}\nTHRESHOLD = {threshold}\n")
    print(f"{np.sum(peaks[lossy] > threshold)} of {lossy.sum()} visible losses are above the threshold.")
    print(f"The highest of {np.sum(~lossy)} clean encodes:")
    for number in np.argsort(-peaks * ~lossy)[:5]:
        print(f"  {peaks[number]:.2f}  {examples[number].source}")


if __name__ == "__main__":
    main()
