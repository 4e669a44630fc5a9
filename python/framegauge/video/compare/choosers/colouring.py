"""Chooses the matrix, range and transfer function by which one input's colours come nearest to the other's.

Pictures are compared by the means of a few large cells. Coding hardly moves those, and a wrong matrix does.
"""

from itertools import product
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from framegauge.arrays import Doubles
from framegauge.video.colour import CURVES, MATRIX_OPTIONS, coding
from framegauge.video.compare.choosers.cells import cell_means
from framegauge.video.compare.choosers.siting import SitingChooser
from framegauge.video.compare.target import (
    DEFAULT_MATRIX,
    Colouring,
    is_linear_light,
    stated_traits,
    tags_differ,
)
from framegauge.video.displays import displays_differ
from framegauge.video.frame import Frame
from framegauge.video.options import InputOptions

_CELLS = 9, 12
_USUAL_MATRICES = (DEFAULT_MATRIX, "BT.709", "BT.2020")
_MATRIX_FLAGS = {name: flag for flag, name in MATRIX_OPTIONS.items()}
_CHROMA_WEIGHT = 0.25
"""Heavy coding drains colour, and keeps brightness."""
_OFFSET_WEIGHT = 0.25
"""Converters that round down shift a whole plane by as much as a wrong matrix does."""

# An error is a mean square, in levels of 8 bits.
_ROUNDING_ERROR = 0.02
_UNRELATED_ERROR = 150
_MARGIN = 1.05
"""How many times greater the error of the usual reading must be, for another to be chosen."""
_CLEAR_MARGIN = 2
"""No more pictures are needed."""


class _Reading(NamedTuple):
    """How the input that is converted comes to the other's codes."""

    matrix: str
    range: str
    curve: str | None


_Values: TypeAlias = tuple[list[Any], list[Any], list[Any]]
"""Those that each field of a reading may have. The first is the usual one."""


class ColourChooser:
    """Frames come cropped to what they have in common."""

    def __init__(
        self, names: tuple[str, str], reference: Frame, distorted: Frame, options: InputOptions
    ) -> None:
        self.choice = Colouring()
        self.notes: list[str] = []
        self._names = names
        self._options = options
        self._tags = reference.traits, distorted.traits
        self._traits = (
            stated_traits(reference.traits, True, options),
            stated_traits(distorted.traits, False, options),
        )
        first, second = self._traits
        is_first_converted = first.is_rgb and (not second.is_rgb or is_linear_light(first))
        self._own, self._other = (0, 1) if is_first_converted else (1, 0)
        """The input that is converted, and the one that stays."""
        self._has_colour = "mono" not in (reference.format.chroma, distorted.format.chroma)
        self._are_both_grey = reference.format.chroma == distorted.format.chroma == "mono"
        self._open = self._open_questions()
        self._errors = dict.fromkeys((_Reading(*values) for values in product(*self._weighed())), 0.0)
        self._pair_count = 0
        self._siting = SitingChooser(reference, distorted)
        self._are_levels_settled = False

    @property
    def is_settled(self) -> bool:
        return self._are_levels_settled and self._siting.is_settled

    def look(self, reference: Frame, distorted: Frame) -> None:
        frames = reference, distorted
        if len(self._errors) > 1:
            self._add_errors(frames[self._own], frames[self._other])
        reading, sure = self._best(self._open)
        self._are_levels_settled = all(sure)
        if not self._siting.is_settled:
            self._siting.look(reference, distorted, coding(reading.matrix, reading.range, 8))
        own, other = self._traits[self._own], self._traits[self._other]
        self.notes = []
        if own.is_rgb:
            self.choice = Colouring(curve=reading.curve) if other.is_rgb else self._for_rgb(reading, sure)
        else:
            self.choice = self._between_yuv(reading)
        if self._siting.is_centred:
            self.choice = self.choice._replace(is_centred=True)
            self.notes.append(
                f"{self._names[self._siting.side]} has its chroma in the centre, as the pictures show, "
                f"although it declares the siting {self._traits[self._siting.side].chroma_siting}"
            )

    def _open_questions(self) -> _Values:
        own, other = self._traits[self._own], self._traits[self._other]
        curves: list[str | None] = [None]
        if is_linear_light(own) and other.transfer != "linear":
            curves = [*sorted(CURVES, key=lambda curve: curve != other.transfer), None]
        if other.is_rgb:
            return [DEFAULT_MATRIX], ["full"], curves
        if own.is_rgb:
            matrices = list(_USUAL_MATRICES if self._has_colour else _USUAL_MATRICES[:1])
            if other.hdr_transfer and self._has_colour:
                matrices.sort(key=lambda matrix: matrix != "BT.2020")
            ranges = ["full", "limited"] if self._are_both_grey else ["limited", "full"]
            return (
                [other.matrix] if other.matrix else matrices,
                [other.range] if other.range else ranges,
                curves,
            )
        # Here a reading says what the distorted input really is. The reference's own value converts nothing.
        matrices, ranges = [other.matrix or DEFAULT_MATRIX], [other.range or own.range or "limited"]
        if displays_differ(own, other):
            return matrices, ranges, curves
        if own.matrix and tags_differ(own.matrix, other.matrix) and self._has_colour:
            matrices = [own.matrix] if self._is_stated("matrix") else [*matrices, own.matrix]
        if own.range and tags_differ(own.range, other.range):
            ranges = [own.range] if self._is_stated("range") else [own.range, *ranges]
        return matrices, ranges, curves

    def _is_stated(self, trait: str) -> bool:
        """Whether the options, and not two tags, make the inputs differ in it."""
        option = getattr(self._options, trait)
        return bool(option) and ("," in option or not all(getattr(tags, trait) for tags in self._tags))

    def _weighed(self) -> _Values:
        """The open values, and against RGB also those that would show a tag to be wrong."""
        matrices, ranges, curves = self._open
        if self._traits[self._own].is_rgb and not self._traits[self._other].is_rgb and self._has_colour:
            return (
                [*dict.fromkeys([*matrices, *_USUAL_MATRICES])],
                [*dict.fromkeys([*ranges, "limited", "full"])],
                curves,
            )
        return self._open

    def _add_errors(self, own: Frame, other: Frame) -> None:
        stays = self._traits[self._other]
        observed = _cells(other)
        cells = {curve: _cells(own, curve) for curve in self._open[2]}
        for reading in self._errors:
            mix = coding(reading.matrix, reading.range, 8)
            if not own.traits.is_rgb:
                mix = coding(stays.matrix or DEFAULT_MATRIX, stays.range or reading.range, 8).after_undoing(
                    mix
                )
            expected = np.einsum("ij,jk->ik", mix.weights, cells[reading.curve]) + mix.offsets[:, None]
            target = (
                np.einsum("ij,jk->ik", mix.weights, observed) + mix.offsets[:, None]
                if stays.is_rgb
                else observed
            )
            excess = expected.clip(0, 255) - target
            errors = excess.var(axis=1) + _OFFSET_WEIGHT * excess.mean(axis=1) ** 2
            self._errors[reading] += errors[0] + _CHROMA_WEIGHT * self._has_colour * errors[1:].sum()
        self._pair_count += 1

    def _best(self, allowed: _Values) -> tuple[_Reading, list[bool]]:
        """The reading, and for each of its fields whether the pictures leave no doubt."""
        errors = {
            reading: self._errors[reading] / max(1, self._pair_count) + _ROUNDING_ERROR
            for reading in (_Reading(*values) for values in product(*allowed))
        }
        usual, best = next(iter(errors)), min(errors, key=errors.__getitem__)
        if errors[best] > _UNRELATED_ERROR:
            return usual, [len(values) == 1 for values in allowed]
        chosen, sure = [], []
        for place, values in enumerate(allowed):
            least = {value: min(errors[each] for each in errors if each[place] == value) for value in values}
            value = best[place] if least[usual[place]] > _MARGIN * errors[best] else usual[place]
            chosen.append(value)
            sure.append(
                all(error > _CLEAR_MARGIN * least[value] for other, error in least.items() if other != value)
            )
        return next(reading for reading in errors if list(reading) == chosen), sure

    def _for_rgb(self, reading: _Reading, sure: list[bool]) -> Colouring:
        name, tags = self._names[self._other], self._traits[self._other]
        fitting, is_sure = self._best(self._weighed())
        for place, trait in enumerate(("matrix", "range")):
            value, fits = str(reading[place]), str(fitting[place])
            what = "colour matrix" if trait == "matrix" else "range"
            if len(self._open[place]) > 1:
                basis = "the pictures show that it is" if sure[place] else "the pictures only suggest"
                self.notes.append(
                    f"{name} does not declare its {what}, and {basis} {value}; --{trait} overrules that"
                )
            elif (
                getattr(tags, trait)
                and fits != value
                and is_sure[place]
                and not getattr(self._options, trait)
            ):
                values = ["auto", "auto"]
                values[self._other] = _MATRIX_FLAGS.get(fits, fits)
                self.notes.append(
                    f"{name} declares the {what} {value}, which a player obeys, but its samples fit {fits}; "
                    f"--{trait} {','.join(values)} scores it as that"
                )
        return Colouring(reading.matrix, reading.range, reading.curve)

    def _between_yuv(self, reading: _Reading) -> Colouring:
        first, second = self._traits
        if displays_differ(first, second):
            # No matrix or range would make them agree, and the metrics of light need the samples unrounded.
            return Colouring(converts_range=False)
        converts_matrix = tags_differ(reading.matrix, first.matrix)
        keeps_matrix = len(self._open[0]) > 1 and not converts_matrix
        keeps_range = len(self._open[1]) > 1 and reading.range == first.range
        for is_kept, trait, what in (
            (keeps_matrix, "matrix", "colour matrix"),
            (keeps_range, "range", "range"),
        ):
            if is_kept:
                tags = getattr(first, trait), getattr(second, trait)
                self.notes.append(
                    f"{self._names[0]} declares the {what} {tags[0]} and {self._names[1]} {tags[1]}, but the "
                    "samples do not confirm that, so they were compared as stored; "
                    f"--{trait} {','.join(_MATRIX_FLAGS.get(tag, tag) for tag in tags)} obeys the tags"
                )
        return Colouring(
            converts_matrix=converts_matrix, keeps_matrix=keeps_matrix, converts_range=not keeps_range
        )


def _cells(frame: Frame, curve: str | None = None) -> Doubles:
    """A row for each of three planes: R, G and B from 0 to 1, or Y, Cb and Cr in levels of 8 bits."""
    peak, is_rgb = frame.format.peak, frame.traits.is_rgb
    planes = list(frame.planes)
    if curve:
        table = CURVES[curve](np.linspace(0, 1, peak + 1)).astype(np.float32) * peak
        planes = [table.take(plane) for plane in planes]
    rows = [cell_means(plane, *_CELLS).ravel() for plane in planes]
    unit = peak if is_rgb else 1 << frame.format.bit_depth - 8
    missing = rows[0] if is_rgb else np.full_like(rows[0], 128 * unit)
    cells: Doubles = np.array(rows + [missing] * (3 - len(rows))) / unit
    return cells
