"""Brings the frames of both inputs to one format, and says what that took."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from framegauge._core import preparation
from framegauge.arrays import Samples
from framegauge.errors import InputError, UsageError
from framegauge.video.buffers import BufferPool
from framegauge.video.frame import Frame, FrameFormat, Traits
from framegauge.video.options import InputOptions

_SHAPE_TOLERANCE = 0.02

PlaneStep = Callable[[Samples], Samples]


class Target(NamedTuple):
    """What frames are converted to, and the reference from which that follows."""

    format: FrameFormat
    range: str | None
    reference_name: str
    reference_format: FrameFormat
    reference_traits: Traits


def choose_target(name: str, reference: Frame, distorted: Frame | None, options: InputOptions) -> Target:
    """From the first frames: the reference's size, layout and range, at the greater depth."""
    width, height = options.size or reference.format[:2]
    depth = max(reference.format.bit_depth, (distorted or reference).format.bit_depth)
    if depth == 8 and options.bit_depth not in (None, 8):
        raise UsageError(f"bit_depth is {options.bit_depth}, but the samples have 8 bits (uint8)")
    format = FrameFormat(width, height, depth, reference.format.chroma)
    range = options.range_of(reference.traits.range, is_reference=True)
    return Target(format, range, name, reference.format, reference.traits)


class Converter:
    """Converts the frames of one input. Their format may change on the way."""

    def __init__(
        self, name: str, is_reference: bool, target: Target, options: InputOptions, threads: int
    ) -> None:
        self.notes: list[str] = []
        self.damaged_frames: list[int] = []
        self.traits_met: set[Traits] = set()
        """Each with the range that the options give it."""
        self.name = name
        self._is_reference = is_reference
        self._target = target
        self._options = options
        self._threads = threads
        self._format: FrameFormat | None = None
        self._traits: Traits | None = None
        self._range: str | None = None
        self._steps: list[list[PlaneStep]] | None = None

    def __call__(self, frame: Frame) -> Frame:
        if frame.format is not self._format or frame.traits is not self._traits:
            self.prepare(frame)
        if frame.damaged:
            self.damaged_frames.append(frame.index)
        if self._steps is None:
            return frame
        planes = []
        for place, steps in enumerate(self._steps):
            plane = frame.planes[min(place, len(frame.planes) - 1)]
            for step in steps:
                plane = step(plane)
            planes.append(plane)
        format = self._target.format
        return Frame(
            tuple(planes), format, frame.borrowed, frame.index, frame.time, frame.traits, frame.damaged
        )

    def prepare(self, frame: Frame) -> None:
        """Gets ready for frames like this one, or refuses them."""
        range = self._options.range_of(frame.traits.range, self._is_reference)
        if (frame.format, range) != (self._format, self._range):
            self.check(frame)
            if not self._has_right_shape(frame):
                self._note(f"is {frame.format.size_text}, of another shape, and was stretched")
            self._steps = self._plan(frame.format, range)
            if self._format not in (None, frame.format):
                self._note(f"changes to {_describe(frame.format)} at frame {frame.index}")
        for change in frame.traits.changes:
            self._note(change)
        self.traits_met.add(frame.traits._replace(range=range))
        self._format, self._traits, self._range = frame.format, frame.traits, range

    def check(self, frame: Frame) -> None:
        """Refuses a frame that cannot be converted. It changes nothing."""
        if frame.format == self._format:
            return
        target, format = self._target, frame.format
        where = "" if self._format is None else f" from frame {frame.index}"
        if format.bit_depth > target.format.bit_depth:
            raise InputError(
                f"{self.name} has {format.bit_depth} bits{where}, after frames that were scored at "
                f"{target.format.bit_depth}; score the parts apart, with --frames and the skip flags"
            )
        if not (self._options.stretch or self._has_right_shape(frame)):
            turned = format._replace(width=format.height, height=format.width)
            is_turned = _same_shape(turned, Traits(), target.reference_format, Traits())
            raise InputError(
                f"{self.name} is {_shape_text(format, frame.traits)}{where}, but {target.reference_name} "
                f"{'began as' if self._is_reference else 'is'} "
                f"{_shape_text(target.reference_format, target.reference_traits)}: the shapes differ. "
                + ("One seems rotated (see --no-rotate). " if is_turned else "")
                + "--stretch scales it all the same"
            )

    def _has_right_shape(self, frame: Frame) -> bool:
        format, traits = self._target.reference_format, self._target.reference_traits
        # Encoders often drop the pixels' aspect, so pictures of one size are compared whatever it is.
        return frame.format[:2] == format[:2] or _same_shape(frame.format, frame.traits, format, traits)

    def _plan(self, format: FrameFormat, range: str | None) -> list[list[PlaneStep]] | None:
        """The steps for each plane of the target, or None if frames are right as they are."""
        goal = self._target.format
        if not (range and self._target.range) or range == self._target.range:
            range = None
        if format == goal and range is None:
            return None
        self._note_plan(format, range)
        plan: list[list[PlaneStep]] = []
        for place, shape in enumerate(goal.plane_shapes):
            steps: list[PlaneStep] = []
            if place >= len(format.plane_shapes):
                steps.append(_neutral_chroma(shape, goal))
            else:
                if range or format.bit_depth != goal.bit_depth:
                    steps.append(self._level_step(format, range, is_luma=place == 0))
                if format.plane_shapes[place] != shape:
                    from framegauge.video.scaler import PlaneScaler

                    steps.append(
                        PlaneScaler(format.plane_shapes[place], shape, goal.bit_depth, self._threads)
                    )
            plan.append(steps)
        return plan

    def _level_step(self, format: FrameFormat, range: str | None, is_luma: bool) -> PlaneStep:
        """Shifts the depth up and, if `range` is given, converts from it to the other."""
        goal, threads = self._target.format, self._threads
        # The reference's own samples are shifted up from its depth, so its levels are too.
        reference_depth = min(self._target.reference_format.bit_depth, goal.bit_depth)
        zero, span = _levels(range, format.bit_depth, is_luma)
        new_zero, new_span = (
            level << (goal.bit_depth - reference_depth)
            for level in _levels(self._target.range, reference_depth, is_luma)
        )
        gain = new_span / span
        pool = BufferPool()

        def step(plane: Samples) -> Samples:
            mapped = (
                pool.take(plane.size * goal.sample_bytes).view(f"u{goal.sample_bytes}").reshape(plane.shape)
            )
            if range:
                preparation.mix_levels([(plane, gain)], new_zero - gain * zero, goal.peak, mapped, threads)
            else:
                preparation.shift_levels(plane, mapped, goal.bit_depth - format.bit_depth, threads)
            return mapped

        return step

    def _note_plan(self, format: FrameFormat, range: str | None) -> None:
        goal = self._target.format
        if format.bit_depth != goal.bit_depth:
            self._note(f"was shifted up from {format.bit_depth}-bit to {goal.bit_depth}-bit")
        if range:
            self._note(f"was converted from {range} range to the reference's {self._target.range} range")
        if format[:2] != goal[:2]:
            self._note(f"was scaled from {format.size_text} to {goal.size_text} (bicubic)")
        if format.chroma == goal.chroma:
            return
        if goal.chroma == "mono":
            self._note("has chroma, which was not scored because the reference is grey")
        elif format.chroma == "mono":
            self._note(
                "is grey and was given neutral chroma: scores that include chroma count the lost colour"
            )
        else:
            self._note(f"had its chroma converted from {format.chroma_text} to {goal.chroma_text} (bicubic)")

    def _note(self, text: str) -> None:
        note = f"{self.name} {text}"
        # A stream may switch between two sizes for hours.
        start = note.partition(" at frame ")[0]
        if not any(known.partition(" at frame ")[0] == start for known in self.notes):
            self.notes.append(note)


def _levels(range: str | None, bit_depth: int, is_luma: bool) -> tuple[int, int]:
    """The code for zero, and the span of the codes."""
    extra = bit_depth - 8
    if range == "full":
        return (0 if is_luma else 128 << extra), (1 << bit_depth) - 1
    return (16 << extra, 219 << extra) if is_luma else (128 << extra, 224 << extra)


def _neutral_chroma(shape: tuple[int, int], format: FrameFormat) -> PlaneStep:
    neutral = np.full(shape, 1 << (format.bit_depth - 1), f"u{format.sample_bytes}")
    return lambda luma: neutral


def _same_shape(format: FrameFormat, traits: Traits, other: FrameFormat, other_traits: Traits) -> bool:
    # Pixels of unknown aspect may be square, or like those of the other input.
    known = traits.pixel_aspect, other_traits.pixel_aspect
    aspects = [(known[0] or 1, known[1] or 1)] + ([] if all(known) else [(1, 1)])
    stored_ratio = format.width * other.height / (format.height * other.width)
    return any(abs(stored_ratio * float(own / its) - 1) <= _SHAPE_TOLERANCE for own, its in aspects)


def _shape_text(format: FrameFormat, traits: Traits) -> str:
    aspect = traits.pixel_aspect or 1
    return format.size_text + ("" if aspect == 1 else f" with {aspect.numerator}:{aspect.denominator} pixels")


def _describe(format: FrameFormat) -> str:
    return f"{format.size_text}, {format.bit_depth}-bit {format.chroma_text}"
