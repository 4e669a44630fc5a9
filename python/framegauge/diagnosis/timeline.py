"""The course of the paired frames, and the freezes and dropped frames in it."""

import math
from array import array
from typing import Literal, NamedTuple

import numpy as np

from framegauge._moved import keep_old_names
from framegauge.diagnosis.result import Event, Region
from framegauge.video.frame import Frame, FrameFormat

# A starved encoder also holds pictures and leaps, but then what it misses is lost in its coding error,
# or that error is enormous. These are mean squared differences of reduced pictures, in 8-bit levels.
_LEAST_MISSED = 0.5
_STARVED_ERROR = 90.0
_LONGEST_EXTRAPOLATION = 4
_LONGEST_LAG = 4

# A change of frame rate drops or repeats a few frames at a time, either often or regularly.
_DIFFERENT_RATES = 1.15
_CADENCE_FRAMES = 5
_CADENCE_SHARE = 0.15
_CADENCE_COUNT = 4
_REGULAR_SHARE = 0.7


class _Slip(NamedTuple):
    first: int
    """The first pair that repeats a reference frame, or else the pair after the gap."""
    repeats: int
    skipped: int
    """Reference frames that are missing after the repeats."""


class EventFinder:
    def __init__(self, layout: FrameFormat, fps: float) -> None:
        self._whole_picture = Region(0, 0, layout.width, layout.height)
        self._interval = 1 / fps
        self._references, self._distorteds = array("q"), array("q")
        self._times, self._errors, self._motions = array("d"), array("d"), array("d")

    def push(self, reference: Frame, distorted: Frame, error: float, motion: float) -> None:
        """`motion` is the reference's change since the last pair, on the scale of `error`."""
        self._references.append(reference.index)
        self._distorteds.append(distorted.index)
        self._times.append(
            distorted.index * self._interval if distorted.time is None else float(distorted.time)
        )
        self._errors.append(error)
        self._motions.append(motion)

    def event(
        self, kind: Literal["slice_loss", "freeze"], first: int, last: int, region: Region | None = None
    ) -> Event:
        """An event that lasts from one pair to another."""
        frames = self._distorteds[first], self._distorteds[last]
        start, end = self._times[first], max(self._times[first], self._times[last]) + self._interval
        return Event(kind, start, end, *frames, frames[1] - frames[0] + 1, region or self._whole_picture)

    def interruptions(self, pace: float, lossy: bool) -> tuple[list[Event], bool]:
        """Freezes and dropped frames, and whether a change of frame rate explains others.

        `pace` is the reference's declared rate over that of the distorted video. `lossy` says that
        slices were lost, so that a large error is no sign of a starved encoder.
        """
        slips = self._slips()
        if slips and self._only_catches_up(slips[0]):
            del slips[0]
        converted = [slip for slip in slips if _suits_pace(slip, pace)]
        brief = [slip for slip in slips if max(slip.repeats, slip.skipped) <= _CADENCE_FRAMES]
        if _is_cadence(brief, len(self._references)):
            usual = np.median([max(slip.repeats, slip.skipped) for slip in brief])
            converted += [slip for slip in brief if max(slip.repeats, slip.skipped) <= usual + 1]
        excused = set(converted)
        events = [
            self._event_of(slip) for slip in slips if slip not in excused and self._stands_out(slip, lossy)
        ]
        return events, bool(converted)

    def _slips(self) -> list[_Slip]:
        steps = np.diff(self._references, prepend=self._references[0] - 1)
        slips: list[_Slip] = []
        for pair in map(int, np.flatnonzero(steps != 1)):
            frozen = slips.pop() if steps[pair - 1] == 0 else _Slip(pair, 0, 0)
            if steps[pair] == 0:
                slips.append(frozen._replace(repeats=frozen.repeats + 1))
            else:
                slips.append(frozen._replace(skipped=int(steps[pair]) - 1))
        return slips

    def _only_catches_up(self, slip: _Slip) -> bool:
        """A coarse encode can trail an opening fade by a few frames, and then fall into step."""
        in_step = self._references[slip.first] == self._distorteds[slip.first]
        return in_step and not slip.repeats and slip.skipped <= _LONGEST_LAG

    def _stands_out(self, slip: _Slip, lossy: bool) -> bool:
        after = slip.first + slip.repeats
        around = slice(max(slip.first - 1, 0), after + 1)
        missed = max(self._motions[around])
        if slip.repeats and not slip.skipped:
            # What a pause held back is not among the pairs, so it is judged by the motion around it.
            missed *= min(slip.repeats, _LONGEST_EXTRAPOLATION) ** 2
        error = min(self._errors[around])
        return missed > max(error, _LEAST_MISSED) and (lossy or error < _STARVED_ERROR)

    def _event_of(self, slip: _Slip) -> Event:
        if slip.repeats:
            return self.event("freeze", slip.first, slip.first + slip.repeats - 1)
        start = self._times[slip.first - 1] + self._interval
        frame = self._distorteds[slip.first]
        end = start + slip.skipped * self._interval
        return Event("dropped_frames", start, end, frame, frame, slip.skipped, self._whole_picture)


def _suits_pace(slip: _Slip, pace: float) -> bool:
    # Lost frames lower a file's average rate too, so a small difference explains nothing.
    if max(pace, 1 / pace) < _DIFFERENT_RATES:
        return False
    if pace > 1:
        return not slip.repeats and slip.skipped < math.ceil(pace)
    return not slip.skipped and slip.repeats < math.ceil(1 / pace)


def _is_cadence(slips: list[_Slip], pair_count: int) -> bool:
    if len(slips) < _CADENCE_COUNT:
        return False
    if len(slips) > _CADENCE_SHARE * pair_count:
        return True
    gaps = np.diff([slip.first for slip in slips])
    usual = np.median(gaps)
    # Where the scene is still, a few of them go unseen.
    regular = np.abs(gaps - usual * np.round(gaps / usual)) <= usual // 12
    return bool(regular.mean() > _REGULAR_SHARE and 2 * len(slips) * usual > pair_count)


keep_old_names(__name__)
