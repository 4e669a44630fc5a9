"""The options that say how inputs are read and made comparable."""

import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias, TypedDict

from framegauge.arguments import whole_number
from framegauge.arrays import LONGEST_SIDE
from framegauge.choices import choose_value
from framegauge.errors import UsageError
from framegauge.video.colour import MATRIX_OPTIONS, matrix_spelling
from framegauge.video.crop import Crop, parse_crop
from framegauge.video.displays import (
    PRIMARIES_OPTIONS,
    TRANSFER_OPTIONS,
    primaries_spelling,
    transfer_spelling,
)
from framegauge.video.rates import parse_rate
from framegauge.video.raw_description import parse_raw_option
from framegauge.video.sizes import SIZE_FORMS, parse_size
from framegauge.video.times import parse_time

VideoInput: TypeAlias = str | os.PathLike[str] | Iterable[Any] | Any
"""A path (`-` is standard input), a folder or a pattern of pictures, an open binary file, or frames."""

PAIRINGS = ("auto", "index", "shortest", "time", "content")
PAIR_KEYWORDS = ("pair", "skip_dist", "calibrate", "every", "crop_dist", "stream_dist")
"""These mean nothing for one video."""
RANGES = ("limited", "full")
LAYOUTS = ("nchw", "nhwc", "chw", "hwc", "nhw", "hw", "i420")


class InputKeywords(TypedDict, total=False):
    """How inputs are read and made comparable. Every keyword is optional."""

    fps: float | Fraction | str | None
    """The frame rate, for inputs that declare none; and the rate that the metrics use."""
    bit_depth: int | None
    """The depth of uint16 arrays."""
    frames: int | None
    """Stop after this many frames."""
    pair: str | None
    """`auto`, `index`, `shortest`, `time` or `content`."""
    skip_ref: int
    """Skip this many frames at the start of the reference."""
    skip_dist: int
    """The same for the distorted video."""
    size: str | tuple[int, int] | None
    """Scale both inputs to this size: a width and height, or text such as `1280x720` or `720p`."""
    stretch: bool
    """Scale pictures of another shape too."""
    range: str | None
    """`limited` or `full` for untagged inputs; or `REF,DIST`, which overrides the tags."""
    raw: str | None
    """What raw YUV holds, such as `1920x1080:yuv420p10le@25`."""
    rotate: bool
    """False compares pictures as stored, not as displayed."""
    calibrate: bool
    """Find and remove a shift, gain and delay."""
    start: float | str | None
    """Begin this far into both inputs: seconds, or text such as `1:30.5`."""
    duration: float | str | None
    """Score only this long a span."""
    every: int | None
    """Score frames 0, N, 2N ..., each with its true neighbours."""
    serial_decoding: bool
    """Decode each input on one thread, so that even damage that leaves no sign always scores the same."""
    crop_ref: str | tuple[int, int, int, int] | None
    """`WxH+X+Y` of the whole upright picture, in place of any automatic crop; or `none`."""
    crop_dist: str | tuple[int, int, int, int] | None
    """The same for the distorted video."""
    matrix: str | None
    """The colour matrix of untagged inputs, such as `bt709`; or `REF,DIST`, which overrides the tags."""
    stream_ref: int | None
    """The number of the stream to read, as FFmpeg counts them."""
    stream_dist: int | None
    """The same for the distorted video."""
    grain: bool
    """False leaves synthesised film grain out."""
    layout: str | None
    """The axes of arrays: `NCHW`, `NHWC`, `CHW` or `HWC` for RGB, `NHW` or `HW` for luma, or `I420`."""
    data_range: float | tuple[float, float] | None
    """The value of white in float arrays, or those of black and white."""
    transfer: str | None
    """`sdr`, `pq` or `hlg` for untagged inputs; or `REF,DIST`, which overrides the tags."""
    primaries: str | None
    """`bt709`, `bt2020` or `p3` for untagged inputs; or `REF,DIST`, which overrides the tags."""


class InputOptions:
    """`InputKeywords`, checked and with their defaults."""

    # An object that an earlier release pickled has these from here.
    crop_ref: str | None = None
    crop_dist: str | None = None
    matrix: str | None = None
    transfer: str | None = None
    primaries: str | None = None
    layout: str | None = None
    data_range: list[float] | None = None

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        if unknown := sorted(keywords.keys() - InputKeywords.__optional_keys__):
            known = ", ".join(InputKeywords.__annotations__)
            raise UsageError(f"there is no option {unknown[0]!r}; the options for inputs are {known}")
        given = {key: value for key, value in keywords.items() if value is not None}
        self.fps = _rate(given["fps"]) if "fps" in given else None
        self.bit_depth = _count(given, "bit_depth", 8, 16)
        self.frames = _count(given, "frames", 1)
        self.pair = choose_value("pair", given.get("pair", "auto"), PAIRINGS)
        self.skip_ref = _count(given, "skip_ref", 0) or 0
        self.skip_dist = _count(given, "skip_dist", 0) or 0
        self.size = _size(given["size"]) if "size" in given else None
        self.stretch = bool(given.get("stretch"))
        self.range = _ranges(given["range"]) if "range" in given else None
        self.raw = str(given["raw"]) if "raw" in given else None
        if self.raw is not None:
            parse_raw_option(self.raw)
        self.rotate = bool(given.get("rotate", True))
        self.calibrate = bool(given.get("calibrate"))
        self.start = parse_time("start", given.get("start", 0))
        self.duration = parse_time("duration", given["duration"]) if "duration" in given else None
        if self.duration == 0:
            raise UsageError("duration must be more than 0")
        self.every = _count(given, "every", 1) or 1
        self.serial_decoding = bool(given.get("serial_decoding"))
        self.crop_ref, self.crop_dist = _crop(given, "crop_ref"), _crop(given, "crop_dist")
        self.matrix = _tags(given, "matrix", MATRIX_OPTIONS, matrix_spelling)
        self.transfer = _tags(given, "transfer", TRANSFER_OPTIONS, transfer_spelling)
        self.primaries = _tags(given, "primaries", PRIMARIES_OPTIONS, primaries_spelling)
        self.stream_ref, self.stream_dist = _count(given, "stream_ref", 0), _count(given, "stream_dist", 0)
        self.grain = bool(given.get("grain", True))
        self.layout = _layout(given["layout"]) if "layout" in given else None
        self.data_range = _data_range(given["data_range"]) if "data_range" in given else None

    def changed(self) -> dict[str, Any]:
        """Those that differ from their defaults, as keywords in JSON's types."""
        defaults = vars(InputOptions({}))
        changed = {key: value for key, value in vars(self).items() if value != defaults[key]}
        for key in changed.keys() & {"fps", "start", "duration"}:
            changed[key] = float(changed[key])
        if self.size:
            changed["size"] = "{}x{}".format(*self.size)
        return changed

    def range_of(self, tag: str | None, is_reference: bool) -> str | None:
        """The range of an input that carries `tag`."""
        return _stated_or_tagged(self.range, tag, is_reference)

    def matrix_of(self, tag: str | None, is_reference: bool) -> str | None:
        name = _stated_or_tagged(self.matrix, tag, is_reference)
        return name and MATRIX_OPTIONS.get(name, name)

    def transfer_of(self, tag: str | None, is_reference: bool) -> str | None:
        name = _stated_or_tagged(self.transfer, tag, is_reference)
        return name and TRANSFER_OPTIONS.get(name, name)

    def primaries_of(self, tag: str | None, is_reference: bool) -> str | None:
        name = _stated_or_tagged(self.primaries, tag, is_reference)
        return name and PRIMARIES_OPTIONS.get(name, name)

    def states_crop(self, is_reference: bool) -> bool:
        """Whether the input's crop is given, if only as `none`."""
        return (self.crop_ref if is_reference else self.crop_dist) is not None

    def crop_of(self, is_reference: bool) -> Crop | None:
        return parse_crop((self.crop_ref if is_reference else self.crop_dist) or "")


def _stated_or_tagged(option: str | None, tag: str | None, is_reference: bool) -> str | None:
    """One value is for inputs without a tag, and two override the tags."""
    if option is None or "," not in option:
        return tag or option
    stated = option.split(",")[0 if is_reference else 1]
    return tag if stated == "auto" else stated


def _rate(value: object) -> Fraction:
    rate = parse_rate(value)
    if rate is None:
        raise UsageError(f"fps must be a positive frame rate, such as 25 or 30000/1001, not {value!r}")
    return rate


def _count(given: Mapping[str, Any], key: str, *limits: int) -> int | None:
    return whole_number(key, given[key], *limits, takes_bool=False) if key in given else None


def _size(value: object) -> tuple[int, int]:
    size = parse_size("x".join(map(str, value)) if isinstance(value, tuple | list) else str(value))
    if size is None or max(size) > LONGEST_SIDE:
        raise UsageError(f"size is {value!r}; expected {SIZE_FORMS}, with sides from 1 to {LONGEST_SIDE}")
    return size.width, size.height


def _ranges(value: object) -> str:
    parts = list(value) if isinstance(value, tuple | list) else re.split("[,:]", str(value))
    if len(parts) == 2:
        return ",".join(choose_value("range", part, (*RANGES, "auto")) for part in parts)
    return choose_value("range", value, RANGES)


def _tags(
    given: Mapping[str, Any], key: str, names: Iterable[str], spelling: Callable[[object], str]
) -> str | None:
    if (value := given.get(key)) is None:
        return None
    parts = list(value) if isinstance(value, tuple | list) else re.split("[,:]", str(value))
    known = (*names, "auto") if len(parts) == 2 else tuple(names)
    return ",".join(
        spelling(part) if spelling(part) in known else choose_value(key, part, known)
        for part in (parts if len(parts) == 2 else [value])
    )


def _crop(given: Mapping[str, Any], key: str) -> str | None:
    if (value := given.get(key)) is None:
        return None
    text = ":".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    if value is False or text.strip().lower() == "none":
        return "none"
    if crop := parse_crop(text):
        return str(crop)
    raise UsageError(f"{key} is {value!r}; expected WIDTHxHEIGHT+LEFT+TOP, such as 1920x800+0+140, or none")


def _layout(value: object) -> str:
    if str(value).strip().lower() not in LAYOUTS:
        raise UsageError(f"layout is {value!r}; expected one of {', '.join(LAYOUTS).upper()}")
    return str(value).strip().upper()


def _data_range(value: Any) -> list[float]:
    try:
        low, high = map(float, value if isinstance(value, tuple | list) else (0, value))
    except (TypeError, ValueError):
        low = high = math.nan
    if not (math.isfinite(high - low) and low < high):
        raise UsageError(f"data_range is {value!r}; expected a positive number, or a pair such as (-1, 1)")
    return [low, high]
