"""Mean opinion scores, plain and differential.

The interval is Student's, with the subject as the independent unit: one person's repeated votes do not count
as several people's. With one vote each it is the familiar t·S/√N.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from framegauge.arrays import Doubles
from framegauge.subjective.votes import Indices, Votes, ratio


class Estimate(NamedTuple):
    score: Doubles
    ci95: Doubles


def mean_scores(votes: Votes) -> Estimate:
    means, influence, panel = _mean_and_influence(votes)
    return Estimate(means, _half_width(influence, panel))


def differential_scores(votes: Votes, reference: Indices, top: float) -> Estimate:
    """Each mean less that of its hidden reference, plus the top of the scale (ITU-T P.910, ACR-HR).

    The interval is that of the subjects' paired differences, and still holds when some votes are missing.
    """
    means, influence, panel = _mean_and_influence(votes)
    half_width = _half_width(influence - influence[reference], np.minimum(panel, panel[reference]))
    return Estimate(means - means[reference] + top, half_width)


def standard_deviations(votes: Votes) -> Doubles:
    deviations = votes.value - votes.stimulus_means(votes.value)[votes.stimulus]
    return np.sqrt(ratio(votes.stimulus_sums(deviations**2), votes.stimulus_sums() - 1))


def _mean_and_influence(votes: Votes) -> tuple[Doubles, sparse.csr_array, Doubles]:
    """The means; each subject's share in their standard errors; and how many subjects each mean has."""
    cells, shape = (votes.stimulus, votes.subject), (len(votes.stimuli), len(votes.subjects))
    panel = np.diff(sparse.csr_array((np.ones(votes.value.size), cells), shape).indptr).astype(np.float64)
    means = votes.stimulus_means(votes.value)
    weights = ratio(np.sqrt(panel / np.maximum(panel - 1, 1)), votes.stimulus_sums())
    shares = (votes.value - means[votes.stimulus]) * weights[votes.stimulus]
    return means, sparse.csr_array((shares, cells), shape), panel


def _half_width(influence: sparse.csr_array, panel: Doubles) -> Doubles:
    error = np.sqrt((influence * influence).sum(axis=1))
    return np.where(panel > 1, special.stdtrit(np.maximum(panel - 1, 1), 0.975) * error, np.nan)
