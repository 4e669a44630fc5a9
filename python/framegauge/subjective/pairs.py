"""Pair comparison: a scale for each scene, with bootstrap intervals."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from framegauge.arrays import Doubles
from framegauge.choices import some_of
from framegauge.errors import InputError
from framegauge.subjective.columns import VoteTable
from framegauge.subjective.comparisons import Comparison, read_comparisons
from framegauge.subjective.pair_scaling import LINKS, Design, Link, fit_scales
from framegauge.subjective.results import Ratings, Stimulus, Subject
from framegauge.subjective.votes import named, number_labels

_SUBJECTS_TO_RESAMPLE = 10
_ENTRIES_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class _Tally:
    stimuli: list[str]
    design: Design
    wins: sparse.csr_array
    losses: sparse.csr_array
    """This and `wins` are by subject and pair."""

    def totals(self) -> tuple[Doubles, Doubles]:
        return self.wins.sum(axis=0)[None], self.losses.sum(axis=0)[None]


def score_pairs(source: VoteTable, model: str, resamples: int, seed: int) -> Ratings:
    scenes: dict[str | None, list[Comparison]] = defaultdict(list)
    counts: Counter[str] = Counter()
    for comparison in read_comparisons(source):
        scenes[comparison.content].append(comparison)
        if comparison.subject is not None:
            counts[comparison.subject] += math.ceil(comparison.count)
    result = Ratings("pairs", model, {}, {name: Subject(n) for name, n in counts.items()}, notes=source.notes)
    tallies = {scene: _tally(comparisons) for scene, comparisons in scenes.items()}
    uses = Counter(name for tally in tallies.values() for name in tally.stimuli)
    for scene, tally in tallies.items():
        place = source.table.name if scene is None else f"{source.table.name}, scene {scene}"
        _require_connected(tally, place)
        scale, low, high = _estimate(tally, LINKS[model], resamples, seed, place, result.notes)
        votes = np.add(*tally.totals())[0] @ abs(tally.design.incidence())
        prefix = f"{scene}/" if max(uses.values()) > 1 else ""
        for name, (s, lo, hi, n) in zip(
            tally.stimuli, np.column_stack([scale, low, high, votes]).tolist(), strict=True
        ):
            result.stimuli[prefix + name] = Stimulus(s, (hi - lo) / 2, lo, hi, math.nan, round(n), scene)
    return result


def _tally(comparisons: Sequence[Comparison]) -> _Tally:
    stimuli, sides = number_labels(name for item in comparisons for name in (item.first, item.second))
    left, right = sides[0::2], sides[1::2]
    pairs, pair = np.unique(
        np.minimum(left, right) * len(stimuli) + np.maximum(left, right), return_inverse=True
    )
    share, count = np.array([(item.share, item.count) for item in comparisons]).T
    share = np.where(left < right, share, 1 - share)
    cells = (number_labels(item.subject for item in comparisons)[1], pair)
    wins, losses = (sparse.csr_array((part * count, cells)) for part in (share, 1 - share))
    voted = np.flatnonzero(np.bincount(pair, count))
    design = Design(len(stimuli), *np.divmod(pairs[voted], len(stimuli)))
    return _Tally(stimuli, design, wins[:, voted], losses[:, voted])


def _require_connected(tally: _Tally, place: str) -> None:
    either = np.add(*tally.totals())
    labels = tally.design.components(either, either)[0]
    if labels.any():
        groups = (f"({some_of(named(tally.stimuli, labels == label))})" for label in np.unique(labels))
        raise InputError(
            f"{place}: the comparisons are disconnected, so the groups {some_of(groups)} have no common "
            "scale; compare them, or put each in a scene of its own (--content)"
        )


def _estimate(
    tally: _Tally, link: Link, resamples: int, seed: int, place: str, notes: list[str]
) -> tuple[Doubles, Doubles, Doubles]:
    """The scale, and the ends of its percentile intervals."""
    design, totals = tally.design, tally.totals()
    scale = fit_scales(design, link, *totals, np.zeros(design.size))[0]
    unbounded = np.flatnonzero(design.unbounded(*totals))
    if unbounded.size:
        pairs = (
            f"{tally.stimuli[design.first[p]]} against {tally.stimuli[design.second[p]]}" for p in unbounded
        )
        notes.append(
            f"{place}: unanimous votes put no upper limit on the distance of {some_of(pairs)}; "
            "up to half a vote was added each way to keep it finite"
        )
    random = np.random.default_rng(seed)
    draw: Callable[[int], tuple[Doubles, Doubles]]
    # Every resampled panel would be unanimous too, and the interval falsely empty.
    if tally.wins.shape[0] >= _SUBJECTS_TO_RESAMPLE and not unbounded.size:
        draw = partial(_draw_subjects, tally, random)
    else:
        draw = partial(
            _draw_votes, tally, link.probability(scale[design.first] - scale[design.second]), random
        )
    batch = max(1, _ENTRIES_AT_ONCE // max(design.size**2, tally.wins.shape[0]))
    sizes = [min(batch, resamples - done) for done in range(0, resamples, batch)]
    samples = np.concatenate([fit_scales(design, link, *draw(size), scale) for size in sizes])
    low, high = np.percentile(samples, [2.5, 97.5], axis=0)
    return scale, np.minimum(low, scale), np.maximum(high, scale)


def _draw_subjects(tally: _Tally, random: np.random.Generator, size: int) -> tuple[Doubles, Doubles]:
    subjects = tally.wins.shape[0]
    times_drawn = random.multinomial(subjects, np.full(subjects, 1 / subjects), size)
    return times_drawn @ tally.wins, times_drawn @ tally.losses


def _draw_votes(
    tally: _Tally, chances: Doubles, random: np.random.Generator, size: int
) -> tuple[Doubles, Doubles]:
    counts = np.ceil(np.add(*tally.totals())[0])
    wins = random.binomial(counts.astype(np.int64), chances, (size, chances.size)).astype(np.float64)
    return wins, counts - wins
