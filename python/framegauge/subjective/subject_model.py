"""Scores with each subject's bias and inconsistency (ITU-T P.913), by alternating projection.

The likelihood has no maximum where the scores can follow one subject exactly: that subject's inconsistency
falls to 0 and takes all the weight. It happens with few subjects or few votes each. As a departure, such a
subject is weighted by the inconsistency of the whole panel.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.subjective.means import Estimate
from framegauge.subjective.votes import Indices, Mask, Votes, named, ratio

_MOST_ROUNDS = 5000
_SETTLED = 1e-10
_COLLAPSED = 0.02
"""Of the panel's inconsistency."""
_FEW_VOTES = 20


class SubjectModel(NamedTuple):
    estimate: Estimate
    bias: Doubles
    inconsistency: Doubles


def fit_subject_model(votes: Votes, notes: list[str]) -> SubjectModel:
    scores, weights, collapsed = _settle(votes, notes)
    bias, residuals = _explain(votes, scores)
    of_stimulus, of_subject = _linked_panels(votes)
    voted = votes.subject_sums() > 0
    panels = np.unique(of_subject[voted])
    for panel in panels:
        shift = bias[of_subject == panel].mean()
        bias[of_subject == panel] -= shift
        scores[of_stimulus == panel] += shift

    half_width = special.ndtri(0.975) * np.sqrt(ratio(np.ones(scores.size), votes.stimulus_sums(weights)))
    if votes.value.size + panels.size <= np.isfinite(scores).sum() + voted.sum():
        half_width[:] = np.nan
    elif np.median(votes.subject_sums()[voted]) < _FEW_VOTES:
        notes.append(f"most subjects gave fewer than {_FEW_VOTES} votes, so P.913's intervals are too narrow")
    if collapsed.any():
        notes.append(
            "the votes cannot show the inconsistency of subject "
            f"{some_of(named(votes.subjects, collapsed))}, so the panel's was used as the weight"
        )
    if panels.size > 1:
        notes.append(
            f"the subjects form {panels.size} panels with no stimulus in common, so a bias between the "
            "panels cannot be found; the biases sum to 0 in each"
        )
    return SubjectModel(Estimate(scores, half_width), bias, np.sqrt(votes.subject_means(residuals**2)))


def _settle(votes: Votes, notes: list[str]) -> tuple[Doubles, Doubles, Mask]:
    """The scores, each vote's weight, and the subjects whose inconsistency collapsed."""
    scores = votes.stimulus_means(votes.value)
    tolerance = _SETTLED * float(np.ptp(votes.value) or 1.0)
    panel_variance = max(float(np.mean(_explain(votes, scores)[1] ** 2)), tolerance**2)
    collapsed = np.zeros(len(votes.subjects), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        bias, residuals = _explain(votes, scores)
        variance = votes.subject_means(residuals**2)
        collapsed |= variance < _COLLAPSED**2 * panel_variance
        weights = 1 / np.where(collapsed, panel_variance, variance)[votes.subject]
        unbiased = votes.value - bias[votes.subject]
        before, scores = scores, ratio(votes.stimulus_sums(weights * unbiased), votes.stimulus_sums(weights))
        change = np.nanmax(np.abs(scores - before))
        if change <= tolerance:
            break
    else:
        notes.append(f"the P.913 model did not settle: its last round still moved a score by {change:.1g}")
    return scores, weights, collapsed


def _explain(votes: Votes, scores: Doubles) -> tuple[Doubles, Doubles]:
    """Each subject's bias, and what is then left of each vote."""
    offsets = votes.value - scores[votes.stimulus]
    bias = votes.subject_means(offsets)
    return bias, offsets - bias[votes.subject]


def _linked_panels(votes: Votes) -> tuple[Indices, Indices]:
    """Labels for the stimuli and the subjects, equal where a chain of votes joins them."""
    count = len(votes.stimuli)
    size = count + len(votes.subjects)
    links = sparse.csr_array(
        (np.ones(votes.value.size), (votes.stimulus, count + votes.subject)), (size, size)
    )
    labels = connected_components(links, directed=False)[1]
    return labels[:count], labels[count:]
