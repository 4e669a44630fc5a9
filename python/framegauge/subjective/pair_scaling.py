"""Maximum-likelihood scales from paired comparisons, for many bootstrap samples at once.

Bradley-Terry: i beats j with probability 1 / (1 + exp(s_j - s_i)). Thurstone's case V: with Φ(s_i - s_j).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.sparse.csgraph import connected_components

from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.subjective.votes import Indices, Mask

_MOST_STEPS = 200
_SETTLED = 1e-9
_LONGEST_STEP = 2.0


def _logit_terms(lead: Doubles) -> tuple[Doubles, Doubles]:
    slope = special.expit(-lead)
    return slope, slope * special.expit(lead)


def _probit_terms(lead: Doubles) -> tuple[Doubles, Doubles]:
    slope = np.sqrt(2 / np.pi) / special.erfcx(-lead / np.sqrt(2))
    return slope, slope * (slope + lead)


@dataclass(frozen=True)
class Link:
    probability: Callable[[Doubles], Doubles]
    terms: Callable[[Doubles], tuple[Doubles, Doubles]]
    """The slope of the log probability of a win, and its curvature without the sign."""


LINKS = {"bradley_terry": Link(special.expit, _logit_terms), "thurstone": Link(special.ndtr, _probit_terms)}


@dataclass(frozen=True, eq=False)
class Design:
    """The pairs that were compared. Arrays of wins and losses are by sample and pair, for `first`."""

    size: int
    first: Indices
    second: Indices

    def components(self, wins: Doubles, losses: Doubles) -> Indices:
        """By sample and stimulus, labels that are equal where chains of wins lead both ways."""
        offsets = self.size * np.arange(len(wins))[:, None]
        first, second = self.first + offsets, self.second + offsets
        winners = np.concatenate([first[wins > 0], second[losses > 0]])
        losers = np.concatenate([second[wins > 0], first[losses > 0]])
        graph = sparse.csr_array((np.ones(winners.size), (winners, losers)), (self.size * len(wins),) * 2)
        labels: Indices = connected_components(graph, connection="strong")[1]
        return labels.reshape(len(wins), self.size)

    def unbounded(self, wins: Doubles, losses: Doubles) -> Mask:
        """The pairs whose distance has no finite estimate, because nothing speaks for the losing side."""
        labels = self.components(wins, losses)
        apart: Mask = labels[:, self.first] != labels[:, self.second]
        return apart

    def incidence(self) -> sparse.csr_array:
        pairs = np.tile(np.arange(self.first.size), 2)
        signs = np.repeat([1.0, -1.0], self.first.size)
        return sparse.csr_array((signs, (pairs, np.concatenate([self.first, self.second]))))


def fit_scales(design: Design, link: Link, wins: Doubles, losses: Doubles, start: Doubles) -> Doubles:
    """A scale with mean 0 for each sample, by Newton's method. The log-likelihood is concave."""
    incidence, diagonal = design.incidence(), np.arange(design.size)
    prior = _half_votes(design, wins, losses)
    wins, losses = wins + prior, losses + prior
    scales = np.tile(start, (len(wins), 1))
    active = np.arange(len(wins))
    for number in range(_MOST_STEPS):
        lead = scales[active] @ incidence.T
        (up, up_curve), (down, down_curve) = link.terms(lead), link.terms(-lead)
        gradient = (wins[active] * up - losses[active] * down) @ incidence
        curvature = wins[active] * up_curve + losses[active] * down_curve
        hessian = np.zeros((active.size, design.size, design.size))
        hessian[:, design.first, design.second] = hessian[:, design.second, design.first] = -curvature
        hessian[:, diagonal, diagonal] = curvature @ abs(incidence)
        # Adding a constant to every entry fixes the mean, which the votes leave free.
        step = np.linalg.solve(hessian + 1, gradient[..., None])[..., 0]
        length = np.abs(step @ incidence.T).max(axis=1)
        # The limit shrinks, so that steps cannot jump to and fro across the maximum for ever.
        limit = _LONGEST_STEP / (1 + number / 10)
        scales[active] += step * (limit / np.maximum(length, limit))[:, None]
        active = active[length > _SETTLED]
        if not active.size:
            return scales
    raise InputError("the scale did not settle: the comparisons are too one-sided")


def _half_votes(design: Design, wins: Doubles, losses: Doubles) -> Doubles:
    """What to add to both sides of each unbounded pair: at most half a vote for a stimulus in all."""
    unbounded = design.unbounded(wins, losses)
    degree = unbounded.astype(np.float64) @ abs(design.incidence())
    busier = np.maximum(degree[:, design.first], degree[:, design.second])
    return np.where(unbounded, 0.5 / np.maximum(busier, 1), 0.0)
