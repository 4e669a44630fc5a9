"""The delay, in whole frames."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles, Floats
from framegauge.video.compare.calibration.geometry import Area, BlockMeans, Shift
from framegauge.video.compare.calibration.matching import FLAT_VARIANCE, Opening, misfit, spread
from framegauge.video.frame_store import FrameStore

_THUMBNAIL_BLOCKS = 6000
_MOST_VOTERS = 64
_MARGIN = 0.03
"""How much better than none a delay must fit."""
_BROAD_MARGIN = 0.3
_SHARP_RISE = 0.1
_FIRM_RISE = 0.6
_UNRELATED = math.log(0.5)


class Timing(NamedTuple):
    delay: int = 0
    doubt: str | None = None
    """Why there is no delay to trust: `flat`, `unrelated`, `still` or `unsteady`."""
    is_firm: bool = False
    """Whether nearby delays fit so much worse that more frames could not change the answer."""
    matches: Sequence[tuple[int, int]] = ()
    """Some distorted frames, each after the reference frame that it is most like."""


def find_delay(opening: Opening, area: Area, shift: Shift) -> Timing:
    """Compares thumbnails of `area`, which is in the reference's coordinates."""
    side = max(1, round(math.sqrt(len(area.rows) * len(area.columns) / _THUMBNAIL_BLOCKS)))
    times = np.array(spread(opening.times, _MOST_VOTERS))
    distorted = _thumbnails(opening, opening.distorted, times.tolist(), area.moved(shift), side)
    detailed = _variances(distorted) > FLAT_VARIANCE
    if not detailed.any():
        return Timing(doubt="flat")
    times, distorted = times[detailed], distorted[detailed]
    # All of the reference takes part, so that a delay out of reach is not taken for the nearest in reach.
    reference = _thumbnails(opening, opening.reference, range(len(opening.reference)), area, side)
    covariances = np.einsum("rb,db->rd", reference, distorted, dtype=np.float64) / reference.shape[1]
    misfits = misfit(covariances, _variances(reference)[:, None], _variances(distorted))
    if np.median(misfits.min(0)) > _UNRELATED:
        return Timing(doubt="unrelated")
    by_delay = np.take_along_axis(misfits, times - np.array(opening.delays)[:, None], 0)
    matches = list(zip(misfits.argmin(0).tolist(), times.tolist(), strict=True))
    return _choose_delay(by_delay, misfits.min(0))._replace(matches=matches)


def _choose_delay(misfits: Doubles, lowest: Doubles) -> Timing:
    """From the misfits by delay and frame, and each frame's lowest at any delay."""
    reach = len(misfits) // 2
    # A frame's say grows with how much the delay matters to it, so still scenes have none.
    says = np.minimum(np.median(misfits, 0) - lowest, 1)
    if says.max() < 2 * _MARGIN:
        return Timing(doubt="still")
    curve = np.average(misfits, 1, says)
    ties = np.flatnonzero(curve < curve.min() + 1e-4)
    best = reach if curve[reach] < curve.min() + _MARGIN else int(ties[np.abs(ties - reach).argmin()])
    # The neighbours count too, for the sake of video with repeated frames.
    nearby = misfits[max(best - 2, 0) : best + 3].min(0)
    agreement = np.average(nearby < lowest + 2 * _MARGIN + says / 8, weights=says)
    if agreement < 0.6:
        return Timing(doubt="unsteady")
    # A starved encoder leaves slow motion behind, which gives a broad and shallow minimum at a delay.
    rise = float(curve[max(best - 3, 0) : best + 4].max() - curve[best])
    if best != reach and rise < _SHARP_RISE and curve[reach] < curve[best] + _BROAD_MARGIN:
        return Timing(doubt="still")
    return Timing(best - reach, is_firm=rise > _FIRM_RISE)


def _thumbnails(opening: Opening, video: FrameStore, times: Sequence[int], area: Area, side: int) -> Floats:
    shrink = BlockMeans(area, side, opening.threads)
    thumbnails = (shrink(video.luma(time)) / opening.level for time in times)
    return np.array([(thumbnail - thumbnail.mean()).astype(np.float32) for thumbnail in thumbnails])


def _variances(thumbnails: Floats) -> Doubles:
    squares: Doubles = np.einsum("tb,tb->t", thumbnails, thumbnails, dtype=np.float64)
    return squares / int(thumbnails.shape[1])
