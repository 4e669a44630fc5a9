"""Brings the frames of both inputs to one format, and says what that took."""

from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

from framegauge.errors import InputError
from framegauge.video.colour import coding
from framegauge.video.compare.colour_steps import (
    FromRgb,
    MatrixChange,
    Planes,
    PlaneStep,
    SitedChroma,
    sitings_that_matter,
)
from framegauge.video.compare.plane_steps import depth_of_levels, plane_steps
from framegauge.video.compare.shapes import same_shape, shape_text
from framegauge.video.compare.shared_conversion import SharedConversion
from framegauge.video.compare.target import (
    DEFAULT_MATRIX,
    Findings,
    Target,
    cropped,
    is_linear_light,
    stated_crop,
    stated_traits,
    tags_differ,
)
from framegauge.video.crop import Crop
from framegauge.video.frame import Frame, FrameFormat, Traits
from framegauge.video.options import InputOptions

_COLOUR_TAGS = ("is_rgb", "range", "matrix", "transfer", "primaries", "chroma_siting")
_REMEDY = "Crop one with --crop-ref or --crop-dist WxH+X+Y; or, if it was squeezed, use --stretch"


class Converter:
    """Converts the frames of one input. Their format may change on the way.

    In order: a crop; from RGB or another matrix; each plane's levels and size; chroma that is not centred.
    """

    # An object that an earlier release pickled has these from here.
    choices: Mapping[str, Any] = MappingProxyType({})
    """What was done that the two inputs' formats alone do not tell, in JSON's types."""
    colour_tags: Mapping[str, Any] = MappingProxyType({})
    """Of the first frame, as it came."""
    shared: SharedConversion | None = None
    _first: tuple[FrameFormat, Crop | None] | None = None
    _crop: Crop | None = None
    _recolour: FromRgb | MatrixChange | None = None
    _sited_chroma: Callable[[Planes], Planes] | None = None
    _new_traits: Traits | None = None

    def __init__(
        self, name: str, is_reference: bool, target: Target, options: InputOptions, threads: int
    ) -> None:
        self.notes: list[str] = []
        self.damaged_frames: list[int] = []
        self.traits_met: set[Traits] = set()
        """Each as its converted frames have it."""
        self.name = name
        self._is_reference = is_reference
        self._target = target
        self._options = options
        self._threads = threads
        self._format: FrameFormat | None = None
        self._traits: Traits | None = None
        self._steps: list[list[PlaneStep]] | None = None

    @property
    def findings(self) -> Findings:
        return self._target.findings

    def restate(self, notes: tuple[str, ...]) -> None:
        """Takes newer notes for findings that are otherwise the same."""
        self._target = self._target._replace(findings=self.findings._replace(notes=notes))

    def __call__(self, frame: Frame) -> Frame:
        if frame.format is not self._format or frame.traits is not self._traits:
            self.prepare(frame)
        if frame.damaged:
            self.damaged_frames.append(frame.index)
        if self._steps is None:
            return frame
        return self.shared.of(frame, self._convert) if self.shared else self._convert(frame)

    def _convert(self, frame: Frame) -> Frame:
        planes, rgb = frame.planes, None
        if self._crop:
            planes = self._crop.of(planes, frame.format.subsampling)
        if isinstance(self._recolour, FromRgb):
            planes, rgb = self._recolour(planes)
        elif self._recolour:
            planes = self._recolour(planes)
        converted = []
        for place, steps in enumerate(self._steps or ()):
            plane = planes[min(place, len(planes) - 1)]
            for step in steps:
                plane = step(plane)
            converted.append(plane)
        if self._sited_chroma:
            converted[1:] = self._sited_chroma(tuple(converted[1:]))
        return Frame(
            tuple(converted),
            self._target.format,
            frame.borrowed,
            frame.index,
            frame.time,
            self._new_traits or frame.traits,
            frame.damaged,
            # Calibration corrects the YUV alone.
            None if self._options.calibrate else rgb,
            frame.number,
        )

    def own_format(self, frame: Frame) -> FrameFormat:
        """That of the part of the frame that is scored, before it is converted."""
        return cropped(frame, self._crop_of(frame)).format

    def prepare(self, frame: Frame) -> None:
        """Gets ready for frames like this one, or refuses them."""
        if (
            frame.format != self._format
            or self._traits is None
            or _colours(frame.traits) != _colours(self._traits)
        ):
            self.check(frame)
            self._plan(frame)
            if self._format not in (None, frame.format):
                self._note(f"changes to {_describe(frame.format)} at frame {frame.index}")
        for change in frame.traits.changes:
            self._note(change)
        if self._new_traits:
            self._new_traits = self._new_traits._replace(
                pixel_aspect=frame.traits.pixel_aspect, interlaced=frame.traits.interlaced
            )
        self.traits_met.add(self._new_traits or frame.traits)
        self._format, self._traits = frame.format, frame.traits

    def check(self, frame: Frame) -> None:
        """Refuses a frame that cannot be converted. It changes nothing."""
        if frame.format == self._format:
            return
        target, format = self._target, self.own_format(frame)
        where = "" if self._format is None else f" from frame {frame.index}"
        if format.bit_depth > target.format.bit_depth:
            raise InputError(
                f"{self.name} has {format.bit_depth} bits{where}, after frames that were scored at "
                f"{target.format.bit_depth}; score the parts apart, with --frames and the skip flags"
            )
        if not (self._options.stretch or self._has_right_shape(format, frame.traits)):
            turned = format._replace(width=format.height, height=format.width)
            is_turned = same_shape(turned, Traits(), target.reference_format, Traits())
            remedy = (
                "--stretch scales it all the same" if where else target.findings.geometry.remedy or _REMEDY
            )
            raise InputError(
                f"{self.name} is {shape_text(format, frame.traits)}{where}, but {target.reference_name} "
                f"{'began as' if self._is_reference else 'is'} "
                f"{shape_text(target.reference_format, target.reference_traits)}: the shapes differ. "
                + ("One seems rotated (see --no-rotate). " if is_turned else "")
                + remedy
            )

    def _crop_of(self, frame: Frame) -> Crop | None:
        found = self._target.findings.geometry.crops[0 if self._is_reference else 1]
        if self._first is None or self._first[0][:2] == frame.format[:2]:
            return found or stated_crop(self.name, frame, self._is_reference, self._options)
        # The size has changed in mid-stream, as when a player moves to another rung.
        first, crop = self._first
        if crop is None or not same_shape(frame.format, Traits(), first, Traits()):
            return None
        return _scaled_crop(crop, first, frame.format)

    def _has_right_shape(self, format: FrameFormat, traits: Traits) -> bool:
        target = self._target
        if self._first is None and target.findings.geometry.is_same_shape:
            return True
        return same_shape(format, traits, target.reference_format, target.reference_traits)

    def _plan(self, frame: Frame) -> None:
        target, goal = self._target, self._target.format
        self._crop = self._crop_of(frame)
        format = source = cropped(frame, self._crop).format
        if self._crop and self._first is None:
            self._note_crop(frame.format, self._crop)
        if not self._has_right_shape(format, frame.traits):
            self._note(f"is {format.size_text}, of another shape, and was stretched")
        self._first = self._first or (frame.format, self._crop)
        self.colour_tags = self.colour_tags or {name: getattr(frame.traits, name) for name in _COLOUR_TAGS}
        traits = stated_traits(frame.traits, self._is_reference, self._options)
        own_range = traits.range
        self._recolour = self._sited_chroma = None
        traits = self._plan_from_rgb(format, traits) if traits.is_rgb else self._plan_matrix(format, traits)
        if self._recolour:
            format = self._recolour.format
        range = traits.range if self._converts_range(traits.range) else None
        if range:
            self._note_range(range)
            traits = traits._replace(range=target.range)
        elif tags_differ(traits.range, target.range):
            self.choices = {**self.choices, "range": "as stored"}
        has_target_levels = traits.is_rgb or target.scales_depth or own_range not in (None, traits.range)
        level_depth = depth_of_levels(target) if has_target_levels else source.bit_depth
        if level_depth < goal.bit_depth and not self._options.calibrate:  # Calibration evens out the levels.
            traits = traits._replace(level_depth=level_depth)
        traits = self._plan_chroma(format, traits)
        self._note_plan(source, frame.traits.is_rgb)
        if self._crop:
            traits = traits._replace(shown_area=None)
        self._new_traits = None if traits == frame.traits else traits
        is_right = frame.format == goal and not (self._recolour or self._new_traits)
        self._steps = (
            None
            if is_right
            else plane_steps(format, range, target, self._threads, scales_chroma=not self._sited_chroma)
        )

    def _plan_from_rgb(self, format: FrameFormat, traits: Traits) -> Traits:
        target, goal = self._target, self._target.format
        matrix, range = target.matrix or DEFAULT_MATRIX, target.range or "full"
        curve = target.findings.colouring.curve if is_linear_light(traits) else None
        rgb_depth = goal.bit_depth if target.is_all_rgb else format.bit_depth
        level_depth = depth_of_levels(target)
        mix = coding(matrix, range, level_depth).times(1 << goal.bit_depth - level_depth)
        self._recolour = FromRgb(
            format, goal._replace(chroma=self._layout_from_rgb()), mix, curve, rgb_depth, self._threads
        )
        if curve:
            self._note(f"is in linear light, and was given the {curve} transfer function", transfer=curve)
        if format.chroma != "mono":
            layout = "grey" if goal.chroma == "mono" else f"YUV {goal.chroma_text}"
            self._note(
                f"was converted from RGB to {layout}, {matrix} {range} range", matrix=matrix, range=range
            )
        elif range != "full":
            self._note(f"was converted from the grey of a picture file to {range} range", range=range)
        return traits._replace(range=range, matrix=matrix, transfer=curve or traits.transfer)

    def _layout_from_rgb(self) -> str:
        """The step on the way to the target's chroma."""
        target, goal = self._target, self._target.format
        siting, is_centred = target.chroma_siting, target.findings.colouring.is_centred
        if goal.subsampling[0] != 2 or goal.width % 2 or (siting and not is_centred):
            return "mono" if goal.chroma == "mono" else "444"
        if siting:
            self.choices = {**self.choices, "chroma_siting": "center"}
        return "422"

    def _plan_matrix(self, format: FrameFormat, traits: Traits) -> Traits:
        target, colouring = self._target, self._target.findings.colouring
        if colouring.matrix or colouring.range:
            traits = traits._replace(
                matrix=traits.matrix or colouring.matrix, range=traits.range or colouring.range
            )
        is_colour = "mono" not in (format.chroma, target.format.chroma)
        if not (is_colour and target.matrix and traits.matrix and traits.matrix != target.matrix):
            return traits
        if colouring.keeps_matrix:
            self.choices = {**self.choices, "matrix": "as stored"}
        if not colouring.converts_matrix:
            return traits
        range = new_range = target.range or traits.range
        if traits.range and self._converts_range(traits.range):
            range = traits.range
            self._note_range(range)
        depth, level_depth = target.format.bit_depth, depth_of_levels(target)
        if range == new_range:
            level_depth = format.bit_depth
        mix = coding(target.matrix, new_range, level_depth).times(1 << depth - level_depth)
        mix = mix.after_undoing(coding(traits.matrix, range, format.bit_depth))
        self._recolour = MatrixChange(format, depth, mix, self._threads)
        self._note(
            f"was converted from the colour matrix {traits.matrix} to the reference's {target.matrix}",
            matrix=target.matrix,
        )
        return traits._replace(matrix=target.matrix, range=traits.range if range == new_range else new_range)

    def _plan_chroma(self, format: FrameFormat, traits: Traits) -> Traits:
        target, goal = self._target, self._target.format
        if format.chroma == goal.chroma:
            return traits
        sitings = sitings_that_matter(format, traits.chroma_siting, goal, target.chroma_siting)
        if siting := sitings[0] or sitings[1]:
            if target.findings.colouring.is_centred:
                self.choices = {**self.choices, "chroma_siting": "center"}
            else:
                source = format._replace(bit_depth=goal.bit_depth)
                self._sited_chroma = SitedChroma(source, goal, sitings, self._threads)
                self._note(f"had its chroma resampled for the siting {siting}", chroma_siting=siting)
        return traits._replace(chroma_siting=target.chroma_siting)

    def _converts_range(self, range: str | None) -> bool:
        target = self._target
        return bool(
            range and target.range and range != target.range and target.findings.colouring.converts_range
        )

    def _note_crop(self, whole: FrameFormat, crop: Crop) -> None:
        geometry, place = self._target.findings.geometry, 0 if self._is_reference else 1
        if geometry.crops[place]:
            basis = geometry.removed[place]
            flag = "--crop-ref" if self._is_reference else "--crop-dist"
            reason = f"because the pictures match without these {basis}; {flag} none turns this off"
        elif self._options.states_crop(self._is_reference):
            basis, reason = "option", "as asked"
        else:
            basis, reason = "container", "as its container says"
        self._note(
            f"was cropped from {whole.size_text} to {crop}, {reason}", crop=str(crop), crop_basis=basis
        )

    def _note_range(self, range: str) -> None:
        new_range = self._target.range
        self._note(f"was converted from {range} range to the reference's {new_range} range", range=new_range)

    def _note_plan(self, format: FrameFormat, is_rgb: bool) -> None:
        goal = self._target.format
        if format.bit_depth != goal.bit_depth:
            change = "was widened" if is_rgb or self._target.scales_depth else "was shifted up"
            self._note(f"{change} from {format.bit_depth}-bit to {goal.bit_depth}-bit")
        if format[:2] != goal[:2]:
            self._note(
                f"was scaled from {format.size_text} to {goal.size_text} (bicubic)", scaled_to=goal.size_text
            )
        if format.chroma == goal.chroma:
            return
        if goal.chroma == "mono":
            self._note("has chroma, which was not scored because the reference is grey")
        elif format.chroma == "mono":
            self._note(
                "is grey and was given neutral chroma: scores that include chroma count the lost colour"
            )
        elif not is_rgb:
            self._note(f"had its chroma converted from {format.chroma_text} to {goal.chroma_text} (bicubic)")

    def _note(self, text: str, **choices: Any) -> None:
        self.choices = {**choices, **self.choices}
        note = f"{self.name} {text}"
        # A stream may switch between two sizes for hours.
        start = note.partition(" at frame ")[0]
        if not any(known.partition(" at frame ")[0] == start for known in self.notes):
            self.notes.append(note)


def _scaled_crop(crop: Crop, old: FrameFormat, new: FrameFormat) -> Crop | None:
    left, right = (round(x * new.width / old.width) for x in (crop.left, crop.left + crop.width))
    top, bottom = (round(y * new.height / old.height) for y in (crop.top, crop.top + crop.height))
    return Crop(right - left, bottom - top, left, top) if right > left and bottom > top else None


def _colours(traits: Traits) -> Traits:
    """The traits that a plan depends on. The others may change with every frame."""
    return traits._replace(pixel_aspect=None, interlaced=None, changes=())


def _describe(format: FrameFormat) -> str:
    return f"{format.size_text}, {format.bit_depth}-bit {format.chroma_text}"
