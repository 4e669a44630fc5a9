"""Puts the searches together: what is wrong with the distorted video, judging by its opening."""

from itertools import product
from typing import NamedTuple

import numpy as np

from framegauge._core import basic
from framegauge.video.compare.calibration import gain
from framegauge.video.compare.calibration.borders import BLACK, Profile
from framegauge.video.compare.calibration.delay import Timing, find_delay
from framegauge.video.compare.calibration.gain import Levels
from framegauge.video.compare.calibration.geometry import Area, BlockMeans, Shift
from framegauge.video.compare.calibration.matching import Opening, spread
from framegauge.video.compare.calibration.shift import find_shift
from framegauge.video.displays import transfers_differ
from framegauge.video.frame import SUBSAMPLING, FrameFormat
from framegauge.video.frame_store import FrameStore

_SAMPLED_FRAMES = 16
_BRIGHTEST_BLACK = 100
"""What a plausible gain and offset can make of black, near enough."""
_THINNEST_SHARED_BORDER = 4
"""Many sources have a dark line or two at an edge, which is no reason to change their score."""
_LEAST_DARKENING = 8


class CalibrationFindings(NamedTuple):
    picture: Area
    """Inside the borders, in the reference's coordinates."""
    area: Area
    """What is scored: the part of the picture that both videos show, cut to whole chroma samples."""
    timing: Timing
    shift: Shift = Shift()
    chroma_shift: Shift = Shift()
    levels: Levels = Levels()


def whole_area(layout: FrameFormat) -> Area:
    return Area(range(layout.height), range(layout.width))


def chroma_area(area: Area, layout: FrameFormat) -> Area:
    steps = SUBSAMPLING[layout.chroma][::-1]
    return Area(*(range(axis.start // by, -(-axis.stop // by)) for axis, by in zip(area, steps, strict=True)))


def measure(opening: Opening, layout: FrameFormat) -> CalibrationFindings:
    whole = whole_area(layout)
    profiles = [_profile(video, opening.level) for video in (opening.reference, opening.distorted)]
    # Until the gain is known, anything that may be a border is kept out of the measurements.
    reference_inside, distorted_inside = (profile.picture(_BRIGHTEST_BLACK) for profile in profiles)
    shift = find_shift(opening, distorted_inside)
    common = reference_inside.within(distorted_inside.moved(shift.reversed()))
    timing = find_delay(opening, common, shift) if common.shortest_side else Timing(doubt="unrelated")
    if timing.doubt in ("flat", "unrelated"):
        return CalibrationFindings(whole, whole, timing)

    times = [timing.matches[index] for index in spread(range(len(timing.matches)), _SAMPLED_FRAMES)]
    shrink = [BlockMeans(area, gain.BLOCK, opening.threads) for area in (common, common.moved(shift))]
    levels = gain.find_levels(
        (
            shrink[0](opening.reference.luma(a)) / opening.level,
            shrink[1](opening.distorted.luma(b)) / opening.level,
        )
        for a, b in times
    )
    shown = whole.within(whole.moved(shift.reversed()))
    picture = _inside_borders(
        profiles[0], profiles[1], shown, shift, levels if levels.are_plausible else Levels()
    )
    area = _on_chroma_samples(picture.within(shown), layout)
    if not area.shortest_side:
        return CalibrationFindings(whole, whole, Timing(doubt="unrelated"))
    if transfers_differ(opening.reference.frame(0).traits, opening.distorted.frame(0).traits):
        levels = Levels()  # The line only approximates the way from one curve to the other.
    return CalibrationFindings(
        picture, area, timing, shift, _chroma_shift(opening, times, area, shift, layout), levels
    )


def _profile(video: FrameStore, level: int) -> Profile:
    return Profile(map(video.luma, spread(range(len(video)), _SAMPLED_FRAMES)), level)


def _inside_borders(
    reference: Profile, distorted: Profile, shown: Area, shift: Shift, levels: Levels
) -> Area:
    """Leaves out the reference's borders, and those of the distorted video that hide some of the picture."""
    own = reference.picture()
    black = max(BLACK, levels.gain * BLACK + levels.offset)
    added = distorted.picture(black).moved(shift.reversed())
    bounds = []
    for axis, by in enumerate(shift):
        expected, found = levels.of(reference.means[axis]), np.roll(distorted.means[axis], -by)
        hides = (found < black) & (expected - found > _LEAST_DARKENING)
        length = len(hides)
        start = own[axis].start if own[axis].start >= _THINNEST_SHARED_BORDER else 0
        stop = own[axis].stop if own[axis].stop <= length - _THINNEST_SHARED_BORDER else length
        if hides[max(start, shown[axis].start) : max(added[axis].start, 0)].any():
            start = added[axis].start
        if hides[added[axis].stop : min(stop, shown[axis].stop)].any():
            stop = added[axis].stop
        bounds.append(range(start, stop))
    return Area(*bounds)


def _on_chroma_samples(area: Area, layout: FrameFormat) -> Area:
    steps = SUBSAMPLING.get(layout.chroma, (1, 1))[::-1]
    return Area(
        *(
            range(
                axis.start + -axis.start % by, axis.stop - (axis.stop % by if axis.stop < whole.stop else 0)
            )
            for axis, whole, by in zip(area, whole_area(layout), steps, strict=True)
        )
    )


def _chroma_shift(
    opening: Opening, times: list[tuple[int, int]], area: Area, shift: Shift, layout: FrameFormat
) -> Shift:
    """Where the shift is not a whole number of chroma samples, the neighbouring one that fits best."""
    if layout.chroma == "mono":
        return Shift()
    steps = SUBSAMPLING[layout.chroma][::-1]
    options = (sorted({moved // by, -(-moved // by)}) for moved, by in zip(shift, steps, strict=True))
    errors = {Shift(*option): 0 for option in product(*options)}
    inside = chroma_area(area, layout)
    for a, b in times if len(errors) > 1 else ():
        planes = zip(
            opening.reference.frame(a).planes[1:], opening.distorted.frame(b).planes[1:], strict=True
        )
        for (reference, distorted), option in product(planes, errors):
            errors[option] += basic.squared_error(
                inside.of(reference), inside.moved(option).of(distorted), layout.bit_depth, opening.threads
            )
    return min(errors, key=errors.__getitem__)
