"""Finds the likeliest pairing within one window of each input."""

import math

import numpy as np

from framegauge.arrays import Doubles
from framegauge.video.compare.alignment.damage import (
    Health,
    agreement_of_details,
    allowing_for_damage,
    follow_health,
    is_grey,
)
from framegauge.video.compare.alignment.evidence import Evidence, Flags, weigh
from framegauge.video.compare.alignment.numbering import Numbering, read_numbering
from framegauge.video.compare.alignment.path import Columns, Losses, Path, Start, likeliest_path
from framegauge.video.compare.alignment.timestamps import regular_timing, steps_across_gaps
from framegauge.video.compare.alignment.window import ThumbnailWindow

_SAME_PACE = 0.03
_UNDECLARED_PACE_COST = 5.0
_NEW_DAMAGE_RATIO = 1.5
_CLEAR_AGREEMENT = 0.2
_CHANGE_WEIGHT = 10.0  # With more, a picture that lost slices can seem to have lost frames.
_CHANGE_WEIGHT_BESIDE_NUMBERS = 1.0


class WindowSearch:
    """The evidence of one pair of windows: the pictures, the timestamps, and the decoder's reports."""

    def __init__(
        self,
        reference: ThumbnailWindow,
        distorted: ThumbnailWindow,
        health: Health | None,
        times_were_right: bool,
    ) -> None:
        intervals = np.diff(reference.times), np.diff(distorted.times)
        own, self._timing = map(regular_timing, intervals)
        self._reference_steps = own.steps if own else np.ones(len(reference.times))
        self._declared_pace = _pace(
            own.interval if own else _mean_interval(intervals[0]),
            self._timing.interval if self._timing else _mean_interval(intervals[1]),
        )
        self.gaps = self._timing.gaps if self._timing else []
        # Gaps that the reference has too are its own variable rate.
        has_own_gaps = len(self.gaps) > (len(own.gaps) if own else 0)
        self._trusts_times = times_were_right or has_own_gaps
        self._numbering = Numbering({}, [])
        if not (self._trusts_times or self.gaps):
            numbering = read_numbering(distorted.numbers)
            if len(numbering.gaps) > len(read_numbering(reference.numbers).gaps):
                self._numbering = numbering

        evidence = weigh(reference.grid, reference.thumbnails, distorted.thumbnails)
        signs = np.array(distorted.damaged)
        first_signs = signs & ~np.append(False, signs[:-1])
        signs[self.gaps + self._numbering.gaps] = True
        self.health = follow_health(evidence, signs, health)
        spoiled: Flags = np.array([state.is_spoiled for state in self.health])
        certain = spoiled & np.array([state.is_certain for state in self.health])
        growth = evidence.error / np.append(np.inf, evidence.error[:-1])
        self._onsets = first_signs | (spoiled & (growth > _NEW_DAMAGE_RATIO))
        # The first picture after a gap is built on the one before it, and may pass for the missing frame.
        is_first = np.append(spoiled[1:], False) & ~spoiled & ~evidence.foreign
        is_first[0] = False
        spoiled, self._onsets = spoiled | is_first, self._onsets | is_first
        certain[spoiled] |= is_grey(distorted.grid, distorted.thumbnails[spoiled])
        self.is_of_reference: Flags = ~evidence.foreign | certain
        """False for a row that may be no part of the video, such as a black frame at either end."""
        if spoiled.any():
            agreement = agreement_of_details(
                reference.grid, reference.thumbnails, distorted.thumbnails, spoiled
            )
            # A grey picture with the right changes on it is a damaged frame of the reference. The change
            # from a real picture to a blank one proves nothing, so the row before must be foreign too.
            is_clear = agreement.max(axis=1) > _CLEAR_AGREEMENT + 4 / np.sqrt(reference.grid.cells)
            self.is_of_reference[spoiled] |= is_clear & np.append(True, evidence.foreign[:-1])[spoiled]
            agreement, spoiled = agreement[self.is_of_reference[spoiled]], spoiled & self.is_of_reference
            evidence = allowing_for_damage(evidence, spoiled, agreement, self._weight_of_changes())
        self.evidence: Evidence = evidence
        self._spoiled = spoiled

    def best_course(self, start: Start) -> Columns:
        """The path at a pace of 1, unless another pace costs less.

        The other is the declared pace, if that is not 1. Otherwise, if under half of the path's steps are
        single ones, a pace of 2 is tried, with a penalty: every second frame may be gone without the file
        saying so.
        """
        path = self._path(start, 1)
        steps = np.diff(path.columns[path.columns >= 0])
        if self._declared_pace != 1:
            other, penalty = self._path(start, self._declared_pace), 0.0
        elif (
            not self._trusts_times and 2 * np.count_nonzero(steps == 1) < min(self.evidence.playing.shape) - 2
        ):
            other, penalty = self._path(start, 2), _UNDECLARED_PACE_COST
        else:
            return path.columns
        return (other if other.cost + penalty <= path.cost else path).columns

    def _weight_of_changes(self) -> float:
        """In a steady pan even the changes are those of earlier frames, so they cannot outvote the stream."""
        if self._trusts_times:
            return 0
        return _CHANGE_WEIGHT_BESIDE_NUMBERS if self._numbering.gaps else _CHANGE_WEIGHT

    def _path(self, start: Start, pace: float) -> Path:
        gaps = steps_across_gaps(self._reference_steps, self._timing, pace) if self._timing else {}
        spoiled, onsets = (frozenset(np.flatnonzero(rows).tolist()) for rows in (self._spoiled, self._onsets))
        counted = self._numbering.at_pace(pace) if pace >= 1 else {}
        losses = Losses(gaps, self._trusts_times or bool(counted), spoiled, onsets, counted)
        return likeliest_path(self.evidence, start, pace, losses)


def _mean_interval(intervals: Doubles) -> float:
    """Of irregular times. The longest quarter is left out, for those may be lost frames."""
    return float(np.sort(intervals)[: 1 + len(intervals) * 3 // 4].mean()) if len(intervals) else math.nan


def _pace(reference_interval: float, distorted_interval: float) -> float:
    """How many reference frames pass for each distorted frame, according to the frames' times."""
    if not (reference_interval > 0 and distorted_interval > 0):
        return 1
    pace = distorted_interval / reference_interval
    return round(pace) if abs(pace - round(pace)) < _SAME_PACE * pace else pace
