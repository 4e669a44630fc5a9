"""Observer screening by kurtosis (ITU-R BT.500).

The standard deviation divides by N, as in the sureal package, where the recommendation divides by N - 1.
"""

from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles
from framegauge.subjective.votes import Mask, Votes, ratio

# Whole-number votes often fall exactly on a limit, and rounding must not decide their side.
_SLACK = 1e-9


class Screening(NamedTuple):
    above: Doubles
    below: Doubles
    rejected: Mask


def screen_subjects(votes: Votes) -> Screening:
    deviations = votes.value - votes.stimulus_means(votes.value)[votes.stimulus]
    variance = votes.stimulus_means(deviations**2)
    kurtosis = ratio(votes.stimulus_means(deviations**4), variance**2)
    is_normal = np.abs(kurtosis - 3) <= 1 + _SLACK
    margin = (np.sqrt(np.where(is_normal, 4, 20) * variance) * (1 - _SLACK))[votes.stimulus]
    disputed = margin > _SLACK * np.abs(votes.value).max()
    above = votes.subject_sums((disputed & (deviations >= margin)).astype(np.float64))
    below = votes.subject_sums((disputed & (deviations <= -margin)).astype(np.float64))
    often = 20 * (above + below) > votes.subject_sums()
    on_both_sides = 10 * np.abs(above - below) < 3 * (above + below)
    return Screening(above, below, often & on_both_sides)
