"""The flags for the rules of input, defined once for every command that reads video.

A command's parameter of one of these types receives the flags that were given, as a dict of keywords for
`score`, `open_comparison` or `open_video`.
"""

from typing import Annotated, Any

from framegauge.cli.parameters import Option, OptionGroup
from framegauge.video.colour import MATRIX_OPTIONS
from framegauge.video.displays import PRIMARIES_OPTIONS, TRANSFER_OPTIONS
from framegauge.video.options import PAIR_KEYWORDS, PAIRINGS, InputKeywords, InputOptions


def _value(flag: str, type: type, metavar: str, help: str) -> tuple[type, Option, Any]:
    return type, Option(flag, metavar=metavar, help=help, heading="Input"), None


def _of_the_video(flag: str, type: type, metavar: str, help: str) -> tuple[type, Option, Any]:
    """With one video, `score`'s flags for either input mean the same."""
    return (
        type,
        Option(flag, f"{flag}-dist", f"{flag}-ref", metavar=metavar, help=help, heading="Input"),
        None,
    )


def _switch(flag: str, default: bool, help: str) -> tuple[type, Option, Any]:
    return bool, Option(flag, help=help, heading="Input"), default


_OR_NOT = ". The value none turns off its automatic crop."
_AS_FFMPEG = ", as FFmpeg numbers them."
_TRANSFER = f"The transfer function of an untagged input: {', '.join(TRANSFER_OPTIONS)}."
_PRIMARIES = f"The primaries of an untagged input: {', '.join(PRIMARIES_OPTIONS)}."
_TWO = "Two values override the tags, as for --range."
_FLAGS = {
    "frames": _value("--frames", int, "N", "Stop after N frames."),
    "start": _value("--start", str, "TIME", "Begin this far in, such as 90 or 1:30.5."),
    "duration": _value("--duration", str, "TIME", "Stop after this long."),
    "every": _value("--every", int, "N", "Score frames 0, N, 2N ... An odd N is best."),
    "pair": _value(
        "--pair",
        str,
        "HOW",
        f"How frames are paired: {', '.join(PAIRINGS)}. "
        "The default, auto, pairs by index, or by time if the frame rates differ and the durations agree.",
    ),
    "skip_ref": _value("--skip-ref", int, "N", "Skip the first N frames of the reference."),
    "skip_dist": _value("--skip-dist", int, "N", "Skip the first N frames of the distorted video."),
    "size": _value("--size", str, "WxH", "Scale to this size (bicubic), such as 1280x720 or 720p."),
    "stretch": _switch("--stretch", False, "Scale the picture even if its aspect ratio differs."),
    "crop_ref": _value("--crop-ref", str, "WxH+X+Y", f"Crop the reference{_OR_NOT}"),
    "crop_dist": _value("--crop-dist", str, "WxH+X+Y", f"Crop the distorted video{_OR_NOT}"),
    "stream_ref": _value("--stream-ref", int, "N", f"Read this stream of the reference{_AS_FFMPEG}"),
    "stream_dist": _value("--stream-dist", int, "N", f"Read this stream of the distorted video{_AS_FFMPEG}"),
    "matrix": _value(
        "--matrix",
        str,
        "NAME",
        f"The colour matrix of an untagged input: {', '.join(MATRIX_OPTIONS)}. {_TWO}",
    ),
    "range": _value(
        "--range",
        str,
        "RANGE",
        "The range of an untagged input: limited or full. Two values, such as full,limited, override the "
        "tags of the reference and the distorted video. Write auto to keep one of the tags.",
    ),
    "transfer": _value("--transfer", str, "NAME", f"{_TRANSFER} {_TWO}"),
    "primaries": _value("--primaries", str, "NAME", f"{_PRIMARIES} {_TWO}"),
    "raw": _value(
        "--raw", str, "WxH:FORMAT@RATE", "The layout of raw YUV, such as 1920x1080:yuv420p10le@25."
    ),
    "fps": _value(
        "--fps", str, "RATE", "The frame rate, such as 25 or 30000/1001, if it is missing or wrong."
    ),
    "rotate": _switch("--no-rotate", True, "Do not rotate or mirror pictures as a player would."),
    "grain": _switch("--no-grain", True, "Leave out the film grain that a decoder would add."),
    "calibrate": _switch("--calibrate", False, "Find and remove a shift, gain and delay first."),
    "serial_decoding": _switch(
        "--serial-decoding",
        False,
        "Decode each input on one thread, so that a damaged HEVC file always gets the same score.",
    ),
}
_VIDEO_FLAGS = {
    **{key: flag for key, flag in _FLAGS.items() if key not in PAIR_KEYWORDS},
    "crop_ref": _of_the_video("--crop", str, "WxH+X+Y", f"Crop the video{_OR_NOT}"),
    "stream_ref": _of_the_video("--stream", int, "N", f"Read this stream{_AS_FFMPEG}"),
    "matrix": _value(
        "--matrix", str, "NAME", "The colour matrix of an untagged input, or for converting RGB."
    ),
    "skip_ref": _of_the_video("--skip", int, "N", "Skip the first N frames."),
    "range": _value("--range", str, "RANGE", "The range of an untagged input: limited or full."),
    "transfer": _value("--transfer", str, "NAME", _TRANSFER),
    "primaries": _value("--primaries", str, "NAME", _PRIMARIES),
}


PairInputs = Annotated[InputKeywords, OptionGroup(_FLAGS, check=InputOptions)]
"""For a command that compares videos."""
VideoInputs = Annotated[InputKeywords, OptionGroup(_VIDEO_FLAGS, check=InputOptions)]
"""For a command that reads one video."""
