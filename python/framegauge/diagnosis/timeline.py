"""The course of the paired frames, and the freezes and dropped frames in it."""

import math
from array import array
from typing import Literal, NamedTuple

import numpy as np

from framegauge._moved import keep_old_names
from framegauge.diagnosis.result import Event, Region
from framegauge.video.compare.alignment.numbering import read_numbering
from framegauge.video.compare.alignment.timestamps import Timing, regular_timing
from framegauge.video.frame import Frame, FrameFormat, FrameNumber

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
_EVEN_SHARE = 0.9
_LOSSY_CADENCE_SHARE = 0.45

_STILL_MOTION = 0.1
"""A variable frame rate leaves out frames that differ by less than this."""


class _Slip(NamedTuple):
    first: int
    """The first pair that repeats a reference frame, or else the pair after the gap."""
    repeats: int
    skipped: int
    """Reference frames that are missing after the repeats."""

    @property
    def after(self) -> int:
        """The pair at which the video plays on."""
        return self.first + self.repeats

    @property
    def length(self) -> int:
        return max(self.repeats, self.skipped)


class EventFinder:
    def __init__(self, layout: FrameFormat, fps: float) -> None:
        self._whole_picture = Region(0, 0, layout.width, layout.height)
        self._decoder_met_errors = False
        self._interval = 1 / fps
        self._references, self._distorteds = array("q"), array("q")
        self._times, self._errors, self._motions = array("d"), array("d"), array("d")
        self._numbers: list[FrameNumber | None] = []

    def push(self, reference: Frame, distorted: Frame, error: float, motion: float) -> None:
        """`motion` is the reference's change since the last pair, on the scale of `error`."""
        self._references.append(reference.index)
        self._distorteds.append(distorted.index)
        self._times.append(
            distorted.index * self._interval if distorted.time is None else float(distorted.time)
        )
        self._decoder_met_errors |= distorted.damaged
        self._numbers.append(distorted.number)
        self._errors.append(error)
        self._motions.append(motion)

    def event(
        self, kind: Literal["slice_loss", "freeze"], first: int, last: int, region: Region | None = None
    ) -> Event:
        """An event that lasts from one pair to another."""
        frames = self._distorteds[first], self._distorteds[last]
        start, end = self._times[first], max(self._times[first], self._times[last]) + self._interval
        return Event(kind, start, end, *frames, frames[1] - frames[0] + 1, region or self._whole_picture)

    def interruptions(self, declared_pace: float, lossy: bool) -> tuple[list[Event], bool]:
        """Freezes and dropped frames, and whether a change of frame rate explains others.

        `declared_pace` is the reference's declared rate over that of the distorted video. `lossy` says that
        slices were lost, so that a large error is no sign of a starved encoder.
        """
        lossy |= self._decoder_met_errors
        timing = regular_timing(np.diff(self._times))
        pace = declared_pace
        if timing and timing.gaps:  # Some files declare their average rate, which lost frames lower.
            pace = max(self._references[-1] - self._references[0], 1) / float(timing.steps[1:].sum())
        slips = self._slips()
        if not (timing and timing.gaps) and (counted := self._timing_by_numbers(slips)):
            timing = counted
            pace = max(self._references[-1] - self._references[0], 1) / float(timing.steps[1:].sum())
        gaps = [slip for slip in slips if timing and _is_gap(slip, timing, pace)]
        dropped, are_gaps_regular = self._dropped_at(gaps, timing, lossy) if timing else ([], False)

        timed = set(gaps)
        others = [slip._replace(skipped=0) if slip in timed else slip for slip in slips]
        others = [slip for slip in others if slip.length]
        if others and self._only_catches_up(others[0]):
            del others[0]
        excused = {slip for slip in others if _suits_pace(slip, pace)}
        excused.update(_cadence(others, len(self._references), lossy))
        # Where data was lost, the error around a slip is damage, and hides nothing of what the slip missed.
        coding_error = float(np.quantile(self._errors, 0.25)) if lossy else math.inf
        events = [
            self._event_of(slip)
            for slip in others
            if slip not in excused and self._stands_out(slip, coding_error)
        ]
        return dropped + events, are_gaps_regular or bool(excused)

    def _timing_by_numbers(self, slips: list[_Slip]) -> Timing | None:
        """The timing that the frames would have had, if the stream's numbering shows that some are lost."""
        numbering = read_numbering(self._numbers)
        if not {slip.after for slip in slips if slip.skipped}.intersection(numbering.gaps):
            return None
        steps = np.ones(len(self._numbers))
        for slip in slips:
            if slip.skipped + 1 in numbering.steps.get(slip.after, ()):
                steps[slip.after] += slip.skipped
        return Timing(self._interval, steps)

    def _dropped_at(self, gaps: list[_Slip], timing: Timing, lossy: bool) -> tuple[list[Event], bool]:
        """An event for each gap in the timestamps, and whether a change of frame rate made some of them."""
        is_regular = not lossy and _are_evenly_spread(gaps, len(self._references))
        if is_regular:
            usual = np.quantile([gap.skipped for gap in gaps], _EVEN_SHARE, method="lower")
            gaps = [gap for gap in gaps if gap.skipped > usual]
        if not lossy and all(self._motions[gap.after] < _STILL_MOTION for gap in gaps):
            gaps = []
        return [
            self._dropped(gap.after, min(gap.skipped, int(timing.steps[gap.after]) - 1), timing.interval)
            for gap in gaps
        ], is_regular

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

    def _stands_out(self, slip: _Slip, coding_error: float) -> bool:
        """`coding_error` is infinite unless it is known to be less than the error around the slip."""
        around = slice(max(slip.first - 1, 0), slip.after + 1)
        missed = max(self._motions[around])
        if slip.repeats and not slip.skipped:
            # What a pause held back is not among the pairs, so it is judged by the motion around it.
            missed *= min(slip.repeats, _LONGEST_EXTRAPOLATION) ** 2
        error = min(*self._errors[around], coding_error)
        return missed > max(error, _LEAST_MISSED) and (math.isfinite(coding_error) or error < _STARVED_ERROR)

    def _event_of(self, slip: _Slip) -> Event:
        if slip.repeats:
            return self.event("freeze", slip.first, slip.after - 1)
        return self._dropped(slip.first, slip.skipped, self._interval)

    def _dropped(self, pair: int, count: int, interval: float) -> Event:
        start, frame = self._times[pair - 1] + interval, self._distorteds[pair]
        return Event(
            "dropped_frames", start, start + count * interval, frame, frame, count, self._whole_picture
        )


def _is_gap(slip: _Slip, timing: Timing, pace: float) -> bool:
    """Whether the timestamps and the pictures agree that frames are missing here."""
    usually_skipped = math.ceil(pace / _DIFFERENT_RATES) - 1
    return slip.skipped > usually_skipped and timing.steps[slip.after] > 1


def _suits_pace(slip: _Slip, pace: float) -> bool:
    # Lost frames lower a file's average rate too, so a small difference explains nothing.
    if max(pace, 1 / pace) < _DIFFERENT_RATES:
        return False
    if pace > 1:
        return not slip.repeats and slip.skipped < math.ceil(pace)
    return not slip.skipped and slip.repeats < math.ceil(1 / pace)


def _cadence(slips: list[_Slip], pair_count: int, lossy: bool) -> list[_Slip]:
    """Those of the slips that are so frequent, or so regular, that a change of frame rate made them."""
    brief = [slip for slip in slips if slip.length <= _CADENCE_FRAMES]
    if len(brief) < _CADENCE_COUNT:
        return []
    if lossy:  # Heavy loss is frequent too.
        is_cadence = len(brief) > _LOSSY_CADENCE_SHARE * pair_count or _are_evenly_spread(brief, pair_count)
    else:
        is_cadence = len(brief) > _CADENCE_SHARE * pair_count or _keep_a_beat(brief, pair_count)
    usual = np.median([slip.length for slip in brief])
    return [slip for slip in brief if is_cadence and slip.length <= usual + 1]


def _keep_a_beat(slips: list[_Slip], pair_count: int) -> bool:
    spacings = np.diff([slip.first for slip in slips])
    usual = np.median(spacings)
    # Where the scene is still, a few of them go unseen.
    regular = np.abs(spacings - usual * np.round(spacings / usual)) <= usual // 12
    return bool(regular.mean() > _REGULAR_SHARE and 2 * len(slips) * usual > pair_count)


def _are_evenly_spread(slips: list[_Slip], pair_count: int) -> bool:
    """Whether they run through the whole clip, with spacings of one length or of two that differ by one."""
    if len(slips) < _CADENCE_COUNT:
        return False
    spacings = np.diff([slip.first for slip in slips])
    usual = spacings.mean()
    is_even = np.mean(np.abs(spacings - usual) < 1) >= _EVEN_SHARE
    return bool(is_even and (len(slips) + 2) * usual >= _EVEN_SHARE * pair_count)


keep_old_names(__name__)
