"""Chooses how pictures of different sizes lie on each other: scaled whole, or without bars or edge lines."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from framegauge.video.compare.choosers.bars import Picture, between_bars
from framegauge.video.compare.choosers.fit import Fit, Lines, Overlap, Placement, Profiles
from framegauge.video.compare.shapes import has_sd_pixels, relative_width, same_shape
from framegauge.video.compare.target import Geometry
from framegauge.video.crop import Crop
from framegauge.video.frame import Frame, FrameFormat

_MOST_CUT = 32
"""Lines of picture that may be left out along an axis."""
_CODING_BLOCK = 64
"""An encoder may pad up to a multiple of this."""
_SMALLEST_SIDE = 16
_LEAST_BAR, _LEAST_CUT = 1.5, 3.5
"""Lines of the coarser picture. Less comes of rounding a rung's size, or of a scaler that is off centre."""
_EDGE = 4
"""Lines. Those at an edge are coded worst, so counting them would favour every crop."""
_SD_WIDTH, _SD_ACTIVE, _SD_HEIGHTS = 720, (8, 712), (480, 486, 576)
_STRIPS, _WIDE_STRIPS = 32, 8
_PAIRS_KEPT = 3
_LEAST_CONTRAST = 8
"""The deviation of luma, in levels of 8 bits, of a picture that can settle the choice."""

_MARGIN = 0.05
"""By which a crop must cost less than scaling."""
_MARGIN_FOR_NOISE = 0.5
"""Times the slopes' misfit, on top of each margin: in noise, some crop always fits a little better."""
_ODD_OFFSET_COST = 0.1
"""Times the slopes' misfit. Crops of 4:2:0 nearly always start on an even line."""
_CLEAR_MARGIN = 0.4
"""No more pictures are needed."""
_LEAST_GAIN = 0.03
"""For which the edge of a crop is moved."""
_WORST_SLOPES, _WORST_LEVELS, _WORST_ERROR = 0.5, 0.15, 30
"""Pictures that misfit by more in all three ways are not taken to show the same."""
_GOOD_SLOPES = 0.35


class _Trial(NamedTuple):
    placement: Placement
    down: Fit
    across: Fit

    @property
    def cost(self) -> float:
        return self.down.cost + self.across.cost

    @property
    def slope_misfit(self) -> float:
        return (self.down.slope_misfit + self.across.slope_misfit) / 2

    @property
    def matches(self) -> bool:
        level_misfit = (self.down.level_misfit + self.across.level_misfit) / 2
        error = (self.down.error + self.across.error) / 2
        return self.slope_misfit < _WORST_SLOPES or level_misfit < _WORST_LEVELS or error < _WORST_ERROR


class GeometryChooser:
    """Frames come with the crop of their container or of the options, and the choice is within that."""

    def __init__(self, reference: Frame, distorted: Frame, may_crop: tuple[bool, bool]) -> None:
        self.choice = Geometry()
        self.is_settled = False
        self.has_match = True
        """False where a crop was possible, and neither that nor scaling makes the pictures match."""
        self._formats = reference.format, distorted.format
        self._traits = reference.traits, distorted.traits
        self._may_crop = may_crop
        self._whole = Placement(
            *(((0, reference.luma.shape[axis]), (0, distorted.luma.shape[axis])) for axis in (0, 1))
        )
        self._is_same_shape = self._has_one_shape(self._whole)
        self._kept: list[tuple[float, tuple[Picture, Picture]]] = []
        self._profiles: dict[tuple[int, Overlap, int], Profiles] = {}
        self._content = self._whole
        """What lies between the bars."""

    def look(self, reference: Frame, distorted: Frame) -> None:
        if min(*reference.luma.shape, *distorted.luma.shape) < _SMALLEST_SIDE:
            self.is_settled = True
            return
        pair = Picture.of(reference), Picture.of(distorted)
        if self._is_plain_rung() and not any(picture.is_framed() for picture in pair):
            self.choice, self.is_settled = Geometry(), True
            return
        contrast = _contrast(pair[0])
        if len(self._kept) == _PAIRS_KEPT and contrast < 0.9 * self._kept[-1][0]:
            return
        copies = Picture(pair[0].luma.copy(), pair[0].unit), Picture(pair[1].luma.copy(), pair[1].unit)
        self._kept = sorted([(contrast, copies), *self._kept[: _PAIRS_KEPT - 1]], key=lambda kept: -kept[0])
        self._profiles.clear()
        self._content = Placement(
            *((self._between_bars(axis, 0), self._between_bars(axis, 1)) for axis in (0, 1))
        )
        self._choose()
        self._profiles.clear()

    def _choose(self) -> None:
        rivals = [*self._unscaled_trials(), *self._scaled_trials()]
        is_telling = self._is_telling()
        if not rivals and self._is_same_shape:
            self.choice, self.is_settled = Geometry(), is_telling
            return
        whole = self._trial(self._whole)
        # Of two that fit alike, the earlier needs less scaling or less cropping.
        best = whole
        for rival in rivals:
            if rival.matches and rival.cost < best.cost - self._margin(rival, best is whole):
                best = rival
        runner_up = whole if best is not whole else min(rivals, key=lambda rival: rival.cost, default=None)
        is_clear = runner_up is None or runner_up.cost - best.cost > _CLEAR_MARGIN
        self.has_match = best.matches
        self.is_settled = is_telling and is_clear and best.matches
        self.choice = self._scaled_whole(whole) if best is whole else self._cropped(best.placement)

    def _margin(self, rival: _Trial, is_against_whole: bool) -> float:
        explains_shape = (
            is_against_whole and not self._is_same_shape and not self._loses_picture(rival.placement)
        )
        return _MARGIN if explains_shape else _MARGIN + _MARGIN_FOR_NOISE * rival.slope_misfit

    def _scaled_whole(self, whole: _Trial) -> Geometry:
        if self._is_same_shape:
            return Geometry()
        if not self._is_telling():
            return Geometry()
        if whole.slope_misfit > _GOOD_SLOPES:
            return Geometry(
                remedy="The pictures match neither when scaled nor without bars or edge lines; "
                "--crop-ref or --crop-dist WxH+X+Y says which parts to compare"
            )
        is_untagged_sd = any(
            traits.pixel_aspect is None and format.width in (_SD_WIDTH, 704) and format.height in _SD_HEIGHTS
            for format, traits in zip(self._formats, self._traits, strict=True)
        )
        return Geometry(
            is_same_shape=is_untagged_sd, remedy="The pictures match when stretched, which --stretch does"
        )

    def _cropped(self, placement: Placement) -> Geometry:
        crops: list[Crop | None] = []
        removed = []
        for side in (0, 1):
            (top, bottom), (left, right) = placement.rows[side], placement.columns[side]
            crop = Crop(right - left, bottom - top, left, top)
            crops.append(None if crop[:2] == self._formats[side][:2] else crop)
            lost = sum(self._lost(axis, side, placement[axis][side]) for axis in (0, 1))
            dropped = sum(self._formats[side][:2]) - crop.width - crop.height
            removed.append("black bars" if 2 * lost < dropped else "edge lines")
        if all(self._may_keep(axis, side, placement[axis][side]) for axis in (0, 1) for side in (0, 1)):
            return Geometry((crops[0], crops[1]), (removed[0], removed[1]), is_same_shape=True)
        return Geometry(advised_crops=(crops[0], crops[1]))

    def _unscaled_trials(self) -> Iterator[_Trial]:
        """The smaller picture as a window in the larger. One that cuts too much can still be advised."""
        offsets = [self._offsets(axis) for axis in (0, 1)]
        if not all(offsets):
            return
        chosen = [own[len(own) // 2] for own in offsets]
        # While the place across is a guess, wide strips bear its error.
        steps = [(axis, _STRIPS) for axis in (1, 0) if len(offsets[axis]) > 1]
        for axis, strips in [(0, _WIDE_STRIPS)] * (len(steps) == 2) + steps:
            profiles = self._profiles_along(axis, self._window(1 - axis, chosen[1 - axis]), strips)
            fits = zip(offsets[axis], profiles.unscaled_fits(offsets[axis]), strict=True)
            _, chosen[axis] = min(
                (fit.cost + at % 2 * _ODD_OFFSET_COST * fit.slope_misfit, at) for at, fit in fits
            )
        yield self._trial(Placement(self._window(0, chosen[0]), self._window(1, chosen[1])))

    def _offsets(self, axis: int) -> list[int]:
        (_, first), (_, second) = self._whole[axis]
        longer = int(second > first)
        offsets = list(range(abs(first - second) + 1))
        if first != second and self._is_same_shape:
            return [
                each for each in offsets if self._may_keep(axis, longer, self._window(axis, each)[longer])
            ]
        return offsets

    def _window(self, axis: int, offset: int) -> Overlap:
        (_, first), (_, second) = self._whole[axis]
        return (
            ((offset, offset + second), (0, second))
            if first > second
            else ((0, first), (offset, offset + first))
        )

    def _scaled_trials(self) -> Iterator[_Trial]:
        seeds = dict.fromkeys([*self._seeds_from_bars(), *self._seeds_from_shape()])
        trials = [self._trial(seed) for seed in seeds if self._is_possible(seed)]
        if trials and (best := min(trials, key=lambda trial: trial.cost)).matches:
            placement = best.placement
            for axis in (0, 1):
                placement = self._refined(placement, axis)
            if self._is_possible(placement):
                yield self._trial(placement)

    def _seeds_from_bars(self) -> Iterator[Placement]:
        """The pictures between the bars lie on each other. Bars that both have are kept."""
        options = []
        for whole, content in zip(self._whole, self._content, strict=True):
            lengths = [end - start for start, end in content]
            before = min(content[side][0] / lengths[side] for side in (0, 1))
            after = min((whole[side][1] - content[side][1]) / lengths[side] for side in (0, 1))
            first, second = (
                (round(start - before * length), round(end + after * length))
                for (start, end), length in zip(content, lengths, strict=True)
            )
            options.append([whole, _snapped((first, second), whole, _LEAST_BAR)])
        yield from (Placement(*overlaps) for overlaps in product(*options))

    def _seeds_from_shape(self) -> Iterator[Placement]:
        """One picture is cut to the other's shape: evenly, or at one end."""
        for side in (0, 1):
            ratio = self._relative_width(self._whole) ** (-1 if side else 1)
            axis = int(ratio > 1)
            length = self._whole[axis][side][1]
            spare = length - round(length / max(ratio, 1 / ratio))
            for start in (spare // 2, 0, spare):
                yield _with_lines(self._whole, axis, side, (start, start + length - spare))
            if self._formats[side].width == _SD_WIDTH and has_sd_pixels(self._traits[side]):
                yield _with_lines(self._whole, 1, side, _SD_ACTIVE)

    def _refined(self, placement: Placement, axis: int) -> Placement:
        """Moves the edges of the crops for as long as the pictures fit better."""
        profiles = self._profiles_along(axis, placement[1 - axis], _STRIPS)
        least, noise, *_ = profiles.fit(placement[axis], _EDGE)
        for side in (0, 1):
            if placement[axis][side] == (whole := self._whole[axis][side]):
                continue
            for _ in range(_MOST_CUT):
                start, end = placement[axis][side]
                moves = ((-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, 1), (-1, 1), (1, -1))
                nearby = [
                    _with_lines(placement, axis, side, (start + up, end + down))
                    for up, down in moves
                    if start + up >= 0 and start + up + _SMALLEST_SIDE <= end + down <= whole[1]
                ]
                cost, best = min(
                    ((profiles.fit(each[axis], _EDGE).cost, each) for each in nearby),
                    default=(least, placement),
                )
                if cost > least - _LEAST_GAIN - _MARGIN_FOR_NOISE * noise / 2:
                    break
                least, placement = cost, best
        return placement

    def _trial(self, placement: Placement) -> _Trial:
        down, across = (
            self._profiles_along(axis, placement[1 - axis], _STRIPS).fit(placement[axis]) for axis in (0, 1)
        )
        return _Trial(placement, down, across)

    def _profiles_along(self, axis: int, across: Overlap, strips: int) -> Profiles:
        key = axis, across, strips
        if key not in self._profiles:
            self._profiles[key] = Profiles([pair for _, pair in self._kept], *key)
        return self._profiles[key]

    def _is_possible(self, placement: Placement) -> bool:
        """For pictures that are cropped and then scaled."""
        least = _LEAST_CUT if self._loses_picture(placement) else _LEAST_BAR
        return (
            any(
                _snapped(own, whole, least) != whole
                for own, whole in zip(placement, self._whole, strict=True)
            )
            and all(self._may_keep(axis, side, placement[axis][side]) for axis in (0, 1) for side in (0, 1))
            and self._has_one_shape(placement)
        )

    def _may_keep(self, axis: int, side: int, lines: Lines) -> bool:
        """Whether an input may be cropped to these lines without being asked."""
        whole = self._whole[axis][side]
        if lines == whole:
            return True
        most = _CODING_BLOCK - 1 if side and whole[1] % _CODING_BLOCK == 0 and lines[0] == 0 else _MOST_CUT
        is_few = self._lost(axis, side, lines) <= min(most, whole[1] // 6)
        return self._may_crop[side] and is_few and lines[1] - lines[0] >= _SMALLEST_SIDE

    def _loses_picture(self, placement: Placement) -> bool:
        return any(self._lost(axis, side, placement[axis][side]) for axis in (0, 1) for side in (0, 1))

    def _lost(self, axis: int, side: int, lines: Lines) -> int:
        """How many lines that are not black a crop leaves out."""
        start, end = self._content[axis][side]
        return max(0, lines[0] - start) + max(0, end - lines[1])

    def _is_plain_rung(self) -> bool:
        """Whether only bars on both axes could make a crop possible."""
        is_near = all(abs(first - second) < _CODING_BLOCK for (_, first), (_, second) in self._whole)
        ratio = self._relative_width(self._whole)
        coarsest = min(length for _, length in (*self._whole.rows, *self._whole.columns))
        is_sd = any(map(has_sd_pixels, self._traits))
        return self._is_same_shape and not (is_near or is_sd) and abs(ratio - 1) * coarsest < _LEAST_BAR

    def _is_telling(self) -> bool:
        """A fade or a title on black does not show where the picture ends."""
        fills = any(
            all(
                2 * (content[side][1] - content[side][0]) > whole[side][1]
                for content, whole in zip(self._content, self._whole, strict=True)
            )
            for side in (0, 1)
        )
        return fills and self._kept[0][0] >= _LEAST_CONTRAST

    def _between_bars(self, axis: int, side: int) -> Lines:
        return between_bars(np.max([pair[side].brightest(axis) for _, pair in self._kept], axis=0))

    def _has_one_shape(self, placement: Placement) -> bool:
        first, second = self._formats_within(placement)
        return same_shape(first, self._traits[0], second, self._traits[1])

    def _relative_width(self, placement: Placement) -> float:
        first, second = self._formats_within(placement)
        return relative_width(first, self._traits[0], second, self._traits[1])

    def _formats_within(self, placement: Placement) -> Iterator[FrameFormat]:
        for format, (top, bottom), (left, right) in zip(self._formats, *placement, strict=True):
            yield format._replace(width=right - left, height=bottom - top)


def _contrast(picture: Picture) -> float:
    """Of the middle, where there are no bars."""
    height, width = picture.luma.shape
    middle = picture.luma[
        height // 4 : -height // 4 : max(1, height // 128), width // 4 : -width // 4 : max(1, width // 128)
    ]
    return float(middle.std()) / picture.unit


def _with_lines(placement: Placement, axis: int, side: int, lines: Lines) -> Placement:
    overlap = (placement[axis][0], lines) if side else (lines, placement[axis][1])
    return Placement(placement.rows, overlap) if axis else Placement(overlap, placement.columns)


def _snapped(overlap: Overlap, whole: Overlap, least: float) -> Overlap:
    """Without crops that are too slight to tell from rounding."""
    coarsest = min(end - start for start, end in overlap)
    snapped = []
    for (start, end), (_, length) in zip(overlap, whole, strict=True):
        is_slight = (length - end + start) * coarsest < least * (end - start)
        snapped.append((0, length) if is_slight else (start, end))
    return snapped[0], snapped[1]
