"""Looks at pairs of frames until the geometry and the colours are settled."""

from framegauge.video.compare.choosers.colouring import ColourChooser
from framegauge.video.compare.choosers.geometry import GeometryChooser
from framegauge.video.compare.shapes import same_shape
from framegauge.video.compare.target import Colouring, Findings, Geometry, cropped, stated_crop
from framegauge.video.frame import Frame
from framegauge.video.options import InputOptions

_MOST_LOOKS = 9
_LONGEST_GAP = 32
"""Frames between looks. The gap doubles, so that a fade or a title is soon left behind."""
_LEAST_SPREAD = 6
"""Between the darkest and the brightest sample, in levels of 8 bits, of a picture that is worth a look."""


class Judge:
    def __init__(
        self, names: tuple[str, str], reference: Frame, distorted: Frame, options: InputOptions
    ) -> None:
        self.is_done = False
        self._names = names
        self._options = options
        self._formats = reference.format, distorted.format
        self._stated = (
            stated_crop(names[0], reference, True, options),
            stated_crop(names[1], distorted, False, options),
        )
        first, second = self._shown(reference, distorted)
        self._geometry: GeometryChooser | None = None
        self._is_same_shape = same_shape(first.format, first.traits, second.format, second.traits)
        if first.format[:2] != second.format[:2] and (self._is_same_shape or not options.stretch):
            may_crop = not options.states_crop(True), not options.states_crop(False)
            self._geometry = GeometryChooser(first, second, may_crop)
        self._colour: ColourChooser | None = None
        self._looks = self._to_pass = 0

    def offer(self, reference: Frame, distorted: Frame) -> None:
        """Takes each pair in turn, and looks at some."""
        if (reference.format, distorted.format) != self._formats:
            self.is_done = True
            return
        self._to_pass -= 1
        if self._looks and (self._to_pass > 0 or is_blank(reference) or is_blank(distorted)):
            return
        self.look(reference, distorted)
        self._to_pass = min(1 << self._looks - 1, _LONGEST_GAP)

    def look(self, reference: Frame, distorted: Frame) -> None:
        first, second = self._shown(reference, distorted)
        geometry = self._geometry
        if geometry and not geometry.is_settled:
            before = geometry.choice.crops
            geometry.look(first, second)
            if geometry.choice.crops != before:
                self._colour = None
        if geometry:
            first, second = map(cropped, (first, second), geometry.choice.crops)
        self._colour = self._colour or ColourChooser(self._names, first, second, self._options)
        if not self._colour.is_settled:
            self._colour.look(first, second)
        self._looks += 1
        is_settled = self._colour.is_settled and (geometry is None or geometry.is_settled)
        self.is_done = is_settled or self._looks >= _MOST_LOOKS

    def findings(self) -> Findings:
        geometry, notes = self._geometry.choice if self._geometry else Geometry(), []
        crops, advised = (
            [crop and crop.within(stated) for crop, stated in zip(own, self._stated, strict=True)]
            for own in (geometry.crops, geometry.advised_crops)
        )
        geometry = geometry._replace(crops=(crops[0], crops[1]))
        if any(advised):
            flags = (
                f"--crop-{role} {crop}" for role, crop in zip(("ref", "dist"), advised, strict=True) if crop
            )
            geometry = geometry._replace(
                remedy=f"One shows a part of the other, which {' '.join(flags)} compares"
            )
        if self._geometry and self._is_same_shape and not self._geometry.has_match:
            notes.append(
                f"the pictures do not show whether {self._names[1]} was scaled or cropped, so it was "
                "taken as scaled; --crop-ref or --crop-dist WxH+X+Y says which parts to compare"
            )
        if self._colour is None:
            return Findings(geometry, Colouring(), tuple(notes))
        return Findings(geometry, self._colour.choice, (*notes, *self._colour.notes))

    def _shown(self, reference: Frame, distorted: Frame) -> tuple[Frame, Frame]:
        return cropped(reference, self._stated[0]), cropped(distorted, self._stated[1])


def is_blank(frame: Frame) -> bool:
    step = max(1, min(frame.luma.shape) // 64)
    spread = max(
        int(samples.max()) - int(samples.min())
        for samples in (plane[::step, ::step] for plane in frame.planes)
    )
    return spread < _LEAST_SPREAD << frame.format.bit_depth - 8
