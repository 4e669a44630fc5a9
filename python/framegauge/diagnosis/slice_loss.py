"""Finds concealed slices in the pictures, and follows each until it heals."""

from array import array
from collections import deque
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from framegauge._core import transmission
from framegauge.arrays import Floats, Samples
from framegauge.diagnosis import collapse
from framegauge.diagnosis.contrast import (
    LOOK_BACK,
    RUN,
    THRESHOLD,
    USUAL_LIMITS,
    WEIGHTS,
    ContrastMeter,
    Figures,
    upper_quantile,
    usual_contrast,
)
from framegauge.diagnosis.result import Region
from framegauge.metrics.base import Clip
from framegauge.video.frame import Frame

_LOWEST_THRESHOLD, _HIGHEST_THRESHOLD = (THRESHOLD * limit for limit in USUAL_LIMITS)
_SHARE_TO_LIST = 0.8
"""Once a clip is known to be damaged, weaker signs are listed too."""

_REPORTED_FACTOR = 2.5
"""Where the decoder reports an error, the frame's strongest sign counts for this much more."""

_STRUCK_RATIO = 2.0
_HEALED_SHARE = 0.1


class Damage(NamedTuple):
    first: int
    """Counted in pairs."""
    last: int
    region: Region | None
    """None for the whole picture."""


@dataclass
class _Wound:
    first: int
    last: int
    rows: slice
    columns: slice
    signs: list[tuple[int, float]]
    """Each pair in which it stood out more than before, and its contrast then."""
    healthy: float
    """The coarse error there before."""
    worst: float


class SliceLossDetector:
    def __init__(self, clip: Clip) -> None:
        self._clip = clip
        self._meter = ContrastMeter(-(-clip.format.height // transmission.MACROBLOCK))
        self._collapse = collapse.CollapseDetector()
        self._previous: Samples | None = None
        self._coarse_errors: deque[Floats] = deque(maxlen=LOOK_BACK)
        self._contrasts, self._weighted = array("d"), array("d")
        self._wounds: list[_Wound] = []
        self._open: list[_Wound] = []

    def push(self, reference: Frame, distorted: Frame) -> tuple[float, float]:
        """Takes the next pair, and gives its coarse error and the reference's coarse motion."""
        previous = reference.luma if self._previous is None else self._previous
        measured = transmission.block_errors(
            reference.luma, distorted.luma, previous, reference.format.bit_depth, self._clip.threads
        )
        self._previous = reference.kept_luma()
        blocks = Figures(*np.moveaxis(measured, 2, 0))
        self._collapse.push(self._meter.with_costly_motion(blocks))
        signs = self._meter.measure(blocks, self._sound_before())
        contrast = signs.contrast(WEIGHTS)
        weighted = contrast * signs.credibility(WEIGHTS)
        self._follow_open_wounds(blocks.coarse_error)
        peaks = weighted.max(axis=1)
        if distorted.damaged and not self._open:
            peaks[peaks.argmax()] *= _REPORTED_FACTOR
        for row in sorted(
            np.flatnonzero(peaks > _SHARE_TO_LIST * _LOWEST_THRESHOLD), key=lambda row: -peaks[row]
        ):
            self._add_wound(blocks.coarse_error, int(row), int(weighted[row].argmax()), float(peaks[row]))
        self._contrasts.append(float(contrast.max()))
        self._weighted.append(float(peaks.max()))
        self._coarse_errors.append(blocks.coarse_error)
        return float(blocks.coarse_error.mean()), float(blocks.coarse_motion.mean())

    def findings(self) -> tuple[list[Damage], dict[str, Any]]:
        """The damage, and the evidence for the verdict."""
        usual = usual_contrast(np.array(self._contrasts))
        peak = float((np.array(self._weighted) / usual).max())
        listed = _SHARE_TO_LIST * THRESHOLD * usual
        collapses = self._collapse.spans()
        damage = [Damage(span[0], span[-1], None) for span in collapses]
        damage += [
            Damage(wound.first, wound.last, self._region(wound))
            for wound in (self._wounds if peak > THRESHOLD else ())
            if any(contrast > listed[pair] for pair, contrast in wound.signs)
            and not any(wound.first in span for span in collapses)
        ]
        return _merged(damage), {
            "slice_contrast": {"value": peak, "threshold": THRESHOLD},
            "picture_jump": {"value": self._collapse.largest_jump, "threshold": collapse.THRESHOLD},
        }

    def _sound_before(self) -> Floats:
        """The last coarse errors, without what is surely damage, which would hide the next loss."""
        if not self._coarse_errors:
            return np.zeros(0, np.float32)
        errors = self._coarse_errors[-1]
        sound = np.ones(len(errors), bool)
        for wound in self._open:
            if wound.signs[-1][1] > _HIGHEST_THRESHOLD:
                sound[max(wound.rows.start - 1, 0) : wound.rows.stop + 1] = False
        return errors[sound]

    def _follow_open_wounds(self, errors: Floats) -> None:
        now = len(self._contrasts)
        for wound in self._open:
            error = float(errors[wound.rows, wound.columns].mean())
            wound.worst = max(wound.worst, error)
            # A key frame may be coded more coarsely than what came before the loss, but then all over.
            healthy = max(wound.healthy, upper_quantile(errors, 0.25))
            if error > max(_STRUCK_RATIO * healthy, healthy + _HEALED_SHARE * (wound.worst - healthy)):
                wound.last = now
        self._open = [wound for wound in self._open if wound.last == now]

    def _add_wound(self, errors: Floats, row: int, column: int, contrast: float) -> None:
        now, run = len(self._contrasts), slice(column, column + RUN)
        for wound in self._open:
            stronger = contrast > wound.signs[-1][1]
            # Motion carries sure damage into the next rows, where it shows more weakly.
            spread = int(not stronger and wound.first < now and wound.signs[-1][1] > _HIGHEST_THRESHOLD)
            overlaps = column < wound.columns.stop and wound.columns.start < run.stop
            if overlaps and wound.rows.start - spread <= row < wound.rows.stop + spread:
                if stronger:
                    wound.signs.append((now, contrast))
                return
        before = np.minimum.reduce(self._coarse_errors) if self._coarse_errors else np.zeros_like(errors)
        usual = upper_quantile(errors, 0.25)
        excess = np.maximum(errors - _STRUCK_RATIO * (before + usual), 0)
        by_row = excess[:, run].mean(axis=1)
        rows = _stretch_around(by_row > _HEALED_SHARE * by_row[row], row)
        by_column = excess[rows].mean(axis=0)
        struck = np.flatnonzero(by_column >= _HEALED_SHARE**2 * by_column.max())
        columns = slice(int(struck[0]), int(struck[-1]) + 1)
        healthy, worst = (float(values[rows, columns].mean()) for values in (before, errors))
        wound = _Wound(now, now, rows, columns, [(now, contrast)], healthy + usual, worst)
        self._wounds.append(wound)
        self._open.append(wound)

    def _region(self, wound: _Wound) -> Region:
        side, layout = transmission.MACROBLOCK, self._clip.format
        x, y = wound.columns.start * side, wound.rows.start * side
        right, bottom = (
            min(wound.columns.stop * side, layout.width),
            min(wound.rows.stop * side, layout.height),
        )
        return Region(x, y, right - x, bottom - y)


def _merged(damage: list[Damage]) -> list[Damage]:
    """One entry for what began in the same frame, or touches in both time and place."""
    merged: list[Damage] = []
    active: list[Damage] = []
    for found in sorted(damage, key=lambda found: found.first):
        merged += [other for other in active if other.last < found.first]
        active = [other for other in active if other.last >= found.first]
        whole = found
        while same := [other for other in active if _are_one(other, whole)]:
            active = [other for other in active if other not in same]
            whole = _joined([whole, *same])
        active.append(whole)
    return merged + active


def _are_one(a: Damage, b: Damage) -> bool:
    if a.first == b.first or a.region is None or b.region is None:
        return True
    bounds = _bounds([a.region, b.region])
    return (
        bounds.width <= a.region.width + b.region.width and bounds.height <= a.region.height + b.region.height
    )


def _joined(parts: list[Damage]) -> Damage:
    regions = [part.region for part in parts if part.region]
    region = _bounds(regions) if len(regions) == len(parts) else None
    return Damage(min(part.first for part in parts), max(part.last for part in parts), region)


def _bounds(regions: list[Region]) -> Region:
    x, y = min(region.x for region in regions), min(region.y for region in regions)
    right = max(region.x + region.width for region in regions)
    bottom = max(region.y + region.height for region in regions)
    return Region(x, y, right - x, bottom - y)


def _stretch_around(marked: "np.ndarray[Any, np.dtype[np.bool_]]", place: int) -> slice:
    """`place`, and the marked places that adjoin it."""
    first, end = place, place + 1
    while first > 0 and marked[first - 1]:
        first -= 1
    while end < len(marked) and marked[end]:
        end += 1
    return slice(first, end)
