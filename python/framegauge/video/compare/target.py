"""What frames are converted to. It follows from their tags, the options and what the pictures showed."""

from dataclasses import replace
from typing import NamedTuple

from framegauge.errors import InputError, UsageError
from framegauge.video.colour import HDR_TRANSFERS
from framegauge.video.crop import Crop
from framegauge.video.displays import transfer_of
from framegauge.video.frame import Frame, FrameFormat, Traits
from framegauge.video.options import InputOptions

DEFAULT_MATRIX = "BT.601"
"""What FFmpeg and JPEG convert RGB with, unless they are told otherwise."""


class Geometry(NamedTuple):
    """What the pictures showed about inputs of different sizes."""

    crops: tuple[Crop | None, Crop | None] = (None, None)
    """Of the whole pictures of the reference and of the distorted input."""
    removed: tuple[str, str] = ("", "")
    """What each crop leaves out: `black bars` or `edge lines`."""
    is_same_shape: bool = False
    """Whether they match as scaled, though their tags do not give them one shape."""
    advised_crops: tuple[Crop | None, Crop | None] = (None, None)
    """Those that make the pictures match, but leave out too much to be made unasked."""
    remedy: str | None = None
    """For shapes that differ."""


class Colouring(NamedTuple):
    """What the pictures showed about colour."""

    matrix: str | None = None
    """Of an untagged input that RGB is brought to."""
    range: str | None = None
    curve: str | None = None
    """The transfer function that an input in linear light is given."""
    converts_matrix: bool = False
    """Between two YUV inputs whose tags differ."""
    keeps_matrix: bool = False
    """Whether the samples were looked at, and did not bear those tags out."""
    converts_range: bool = True
    is_centred: bool = False
    """Whether chroma lies in the centre, although its tag says otherwise."""


class Findings(NamedTuple):
    geometry: Geometry = Geometry()
    colouring: Colouring = Colouring()
    notes: tuple[str, ...] = ()

    def converts_as(self, other: "Findings") -> bool:
        return (self.geometry, self.colouring) == (other.geometry, other.colouring)


class Target(NamedTuple):
    """What frames are converted to, and the reference from which that follows."""

    format: FrameFormat
    range: str | None
    reference_name: str
    reference_format: FrameFormat
    """After any crop."""
    reference_traits: Traits
    matrix: str | None = None
    chroma_siting: str | None = None
    level_depth: int | None = None
    """The depth of the input whose range is kept. Its samples are shifted up, so its levels are too."""
    scales_depth: bool = False
    """Whether a shallower input is scaled to the greater peak, and not shifted."""
    is_all_rgb: bool = False
    findings: Findings = Findings()


def is_linear_light(traits: Traits) -> bool:
    return traits.is_rgb and traits.transfer == "linear"


def stated_traits(traits: Traits, is_reference: bool, options: InputOptions) -> Traits:
    """With the colour tags that the options give."""
    if options.transfer or options.primaries:
        transfer = options.transfer_of(transfer_of(traits), is_reference)
        traits = traits._replace(
            transfer=transfer,
            hdr_transfer=transfer if transfer in HDR_TRANSFERS else None,
            primaries=options.primaries_of(traits.primaries, is_reference),
        )
    if traits.is_rgb or not (options.range or options.matrix):
        return traits
    keeps_coding = options.matrix_of(traits.other_coding, is_reference) == traits.other_coding
    return traits._replace(
        range=options.range_of(traits.range, is_reference),
        matrix=options.matrix_of(traits.matrix, is_reference),
        other_coding=traits.other_coding if keeps_coding else None,
    )


def stated_crop(name: str, frame: Frame, is_reference: bool, options: InputOptions) -> Crop | None:
    """The crop in the options, or else the container's."""
    if not options.states_crop(is_reference):
        return frame.traits.shown_area
    crop = options.crop_of(is_reference)
    if crop and not crop.fits(*frame.format[:2]):
        raise InputError(f"{name} is {frame.format.size_text}, so the crop {crop} does not fit in it")
    return crop


def cropped(frame: Frame, crop: Crop | None) -> Frame:
    if crop is None:
        return frame
    format = frame.format._replace(width=crop.width, height=crop.height)
    return replace(frame, planes=crop.of(frame.planes, format.subsampling), format=format)


def has_open_questions(reference: Frame, distorted: Frame, options: InputOptions) -> bool:
    """Whether the pictures may have to choose. A pair that already matches is never looked at."""
    pair = (reference, True), (distorted, False)
    shown = [
        options.crop_of(role) if options.states_crop(role) else frame.traits.shown_area
        for frame, role in pair
    ]
    first, second = (stated_traits(frame.traits, role, options) for frame, role in pair)
    if (shown[0] or reference.format)[:2] != (shown[1] or distorted.format)[:2]:
        return True
    if first.is_rgb or second.is_rgb:
        return first.is_rgb != second.is_rgb or is_linear_light(first) != is_linear_light(second)
    return bool(
        tags_differ(first.matrix, second.matrix)
        or tags_differ(first.range, second.range)
        or (
            reference.format.chroma != distorted.format.chroma
            and (first.chroma_siting or second.chroma_siting)
        )
    )


def tags_differ(first: str | None, second: str | None) -> bool:
    return bool(first and second and first != second)


def choose_target(
    name: str,
    reference: Frame,
    distorted: Frame | None,
    options: InputOptions,
    findings: Findings = Findings(),  # noqa: B008 - a tuple
) -> Target:
    """From the first frames: the reference's size at the greater depth, in the first YUV input's colours."""
    crop = findings.geometry.crops[0] or stated_crop(name, reference, True, options)
    shown = cropped(reference, crop).format
    frames = [reference] if distorted is None else [reference, distorted]
    depth = max(frame.format.bit_depth for frame in frames)
    if depth == 8 and options.bit_depth not in (None, 8):
        raise UsageError(f"bit_depth is {options.bit_depth}, but the samples have 8 bits (uint8)")
    model = next((frame for frame in frames if not frame.traits.is_rgb), reference)
    traits, colouring = stated_traits(model.traits, model is reference, options), findings.colouring
    range, matrix = traits.range, traits.matrix
    if traits.is_rgb:
        matrix = options.matrix_of(None, is_reference=True) or DEFAULT_MATRIX
    elif any(frame.traits.is_rgb for frame in frames):
        range, matrix = range or colouring.range or "limited", matrix or colouring.matrix or DEFAULT_MATRIX
    # Colour that one input has lost must count, and a grey reference has none to lose.
    chroma = shown.chroma if "mono" in (shown.chroma, model.format.chroma) else model.format.chroma
    scales_depth = traits.is_rgb or any(frame.traits.is_float and not frame.traits.is_rgb for frame in frames)
    return Target(
        FrameFormat(*(options.size or (shown.width, shown.height)), depth, chroma),
        range,
        name,
        shown,
        reference.traits,
        matrix,
        traits.chroma_siting,
        depth if scales_depth else model.format.bit_depth,
        scales_depth,
        traits.is_rgb,
        findings,
    )
