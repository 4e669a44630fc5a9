"""Finds, as frames stream by, which reference frame each distorted frame shows, and where."""

import copy
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from framegauge.arrays import Samples
from framegauge.metrics.j341_like import constants as c
from framegauge.metrics.j341_like.pictures import Picture, Shift, best_shift, mismatches, motion


class Match(NamedTuple):
    distorted: Picture
    reference: Picture | None
    """None if the frame that it shows is out of reach, or comes after the last pair."""
    shift: Shift
    repeat: bool
    motion: float
    """Of a new picture, the jump from the last. Of a repeat, how far the reference has moved meanwhile."""
    skipped: int = 0
    """Reference frames passed over just before, without a repeat in their place."""
    delay: int = 0
    """How many pairs earlier a new picture's reference frame came."""
    cut: bool = False
    """Whether the reference has cut to another scene since the last picture."""
    true_motion: float = 0.0
    """Of a new picture, the jump that the reference made meanwhile."""
    recoded: bool = False
    """Whether a repeat differs from the picture that it repeats."""


class _Original(NamedTuple):
    """The reference frame of one pair."""

    picture: Picture | None
    thumbnail: Samples
    pair: int
    position: int
    """In the reference video. It differs from `pair` where the pairing has skipped or repeated frames."""


class _OnShow(NamedTuple):
    """The latest new picture."""

    picture: Picture
    pair: int
    original: _Original
    jump: float
    pace: float
    """The motion for each frame, to assume where the reference cannot be seen."""


class Timeline:
    """Holds `reach` distorted frames back, and the reference frames within `reach` of the oldest."""

    _is_paired_by_content = False
    """Then the pairs are right. Matching again would take a damaged picture for an earlier one."""
    _keeps_shift = False
    """After a gap the pictures lag. In a pan that looks like a shift, but it is damage and must stay."""

    def __init__(self, reach: int, fps: float) -> None:
        self._reach = reach
        self._least_motion = c.UNSEEN_MOTION / fps
        self._originals: deque[_Original] = deque()
        self._waiting: deque[tuple[Picture, int, bool]] = deque()
        self._on_show: _OnShow | None = None
        self._shift: Shift = (0, 0)
        self._recent_leads: deque[int] = deque(maxlen=reach + 1)

    @property
    def waiting_count(self) -> int:
        return len(self._waiting)

    def push(self, reference: Picture, distorted: Picture, advance: int) -> Match | None:
        """Takes a pair whose reference is `advance` frames on from the last. Matches an earlier frame."""
        pair = position = 0
        if self._originals:
            pair, position = self._originals[-1].pair + 1, self._originals[-1].position + advance
        self._is_paired_by_content |= advance != 1
        self._originals.append(_Original(reference, reference.thumbnail, pair, position))
        self._waiting.append((distorted, pair, advance == 0))
        return self._match_next() if len(self._waiting) > self._reach else None

    def remaining(self) -> Iterator[Match]:
        """The matches of the waiting frames if the clip ended here. More pairs may still be pushed."""
        ending = copy.copy(self)
        ending._originals = self._originals.copy()
        ending._waiting = self._waiting.copy()
        ending._recent_leads = self._recent_leads.copy()
        while ending._waiting:
            yield ending._match_next()

    def _match_next(self) -> Match:
        picture, pair, stalled = self._waiting.popleft()
        shown = self._on_show
        if shown is None:
            self._follow_shift(picture, self._originals[0])
            return self._show(picture, pair, self._choose(self._mismatches(picture), pair, pair), 0.0)
        self._forget(pair, shown.original.pair)
        held, age = shown.original, pair - shown.pair
        due = held.pair + age
        slot = min(due - self._originals[0].pair, len(self._originals) - 1)
        missed = self._originals[slot].picture
        jump = 0.0 if stalled else motion(picture, shown.picture)
        if recoded := jump >= c.STILL_MOTION:
            *errors, held_error = self._mismatches(picture, held.thumbnail)
            # A frozen picture that was coded again is not still, but it goes on matching the same frame.
            fits_held = held_error < min(errors[slot], c.WORST_MATCH)
            if fits_held and held.picture and missed:
                fits_held = jump < c.STALE_SHARE * motion(held.picture, missed)
            if not (fits_held and c.CLEARLY_BETTER * held_error <= min(errors)):
                return self._show(picture, pair, self._choose(errors, due, pair), jump)
        drift = motion(held.picture, missed) if missed and held.picture and not stalled else age * shown.pace
        return Match(picture, held.picture, self._shift, True, drift, recoded=recoded)

    def _forget(self, pair: int, last_shown: int) -> None:
        """Frames that fall out of reach unshown leave their thumbnails: a pause may resume with them."""
        oldest = min(pair - self._reach, max(last_shown, pair - c.LONGEST_PAUSE))
        while self._originals[0].pair < oldest:
            self._originals.popleft()
        leaving = pair - self._reach - 1 - self._originals[0].pair
        if leaving >= 0:
            self._originals[leaving] = self._originals[leaving]._replace(picture=None)

    def _mismatches(self, picture: Picture, *more: Samples) -> list[float]:
        candidates = [*(original.thumbnail for original in self._originals), *more]
        errors = mismatches(picture.thumbnail, candidates)
        if any(self._shift):  # which could pass for a delay
            return list(map(min, errors, mismatches(picture.thumbnail_without(self._shift), candidates)))
        return errors

    def _follow_shift(self, picture: Picture, original: _Original) -> None:
        if original.picture:
            self._shift = best_shift(original.picture, picture, self._shift)

    def _choose(self, errors: list[float], due: int, paired: int) -> _Original:
        """The frame that is due, or else the paired one, unless another fits clearly better."""
        first, newest = self._originals[0].pair, self._originals[-1]
        if self._is_paired_by_content:
            return self._originals[paired - first]
        least = min(errors)
        for candidate in (due, paired):
            if candidate <= newest.pair and c.CLEARLY_BETTER * errors[candidate - first] <= least:
                return self._originals[candidate - first]
        if due > newest.pair:
            return _Original(None, newest.thumbnail, due, newest.position + due - newest.pair)
        return self._originals[errors.index(least) if least < c.WORST_MATCH else due - first]

    def _show(self, picture: Picture, pair: int, original: _Original, jump: float) -> Match:
        before = self._on_show.original if self._on_show else original
        cut = mismatches(original.thumbnail, [before.thumbnail])[0] > c.WORST_MATCH
        steady_jump = min(jump, self._on_show.jump) if self._on_show else 0.0  # one jump alone may be a cut
        self._on_show = _OnShow(picture, pair, original, jump, max(steady_jump, self._least_motion))
        # Measured from the largest recent lead, so that the return from a stray match is not a skip.
        lead = original.position - pair
        skipped = max(lead - max(self._recent_leads, default=lead), 0)
        self._recent_leads.append(lead)
        cut &= not skipped  # Otherwise the damage that follows a gap would pass for a new scene's coding.
        self._keeps_shift = self._is_paired_by_content and (skipped > 0 or (self._keeps_shift and not cut))
        if not self._keeps_shift:
            self._follow_shift(picture, original)
        true_jump = motion(before.picture, original.picture) if before.picture and original.picture else jump
        placing = jump, skipped, pair - original.pair, cut, true_jump
        return Match(picture, original.picture, self._shift, False, *placing)
