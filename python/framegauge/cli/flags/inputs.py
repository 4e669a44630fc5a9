"""The flags for the rules of input, defined once for every command that reads video.

A command's parameter of one of these types receives the flags that were given, as a dict of keywords for
`score`, `open_comparison` or `open_video`.
"""

from typing import Annotated, Any

from framegauge.cli.parameters import Option, OptionGroup
from framegauge.video.options import PAIRINGS, InputKeywords, InputOptions


def _value(flag: str, type: type, metavar: str, help: str) -> tuple[type, Option, Any]:
    return type, Option(flag, metavar=metavar, help=help, heading="Input"), None


def _switch(flag: str, default: bool, help: str) -> tuple[type, Option, Any]:
    return bool, Option(flag, help=help, heading="Input"), default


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
        "The default, auto, is by index, or by time where the rates differ and the durations agree.",
    ),
    "skip_ref": _value("--skip-ref", int, "N", "Skip the first N frames of the reference."),
    "skip_dist": _value("--skip-dist", int, "N", "Skip the first N frames of the distorted video."),
    "size": _value("--size", str, "WxH", "Scale to this size (bicubic), such as 1280x720 or 720p."),
    "stretch": _switch("--stretch", False, "Scale pictures of another shape too."),
    "range": _value(
        "--range",
        str,
        "RANGE",
        "The range of an untagged input: limited or full. Two, such as full,limited, override the tags of "
        "the reference and the distorted video; auto keeps one.",
    ),
    "raw": _value("--raw", str, "WxH:FORMAT@RATE", "What raw YUV holds, such as 1920x1080:yuv420p10le@25."),
    "fps": _value(
        "--fps", str, "RATE", "The frame rate, such as 25 or 30000/1001, if it is missing or wrong."
    ),
    "rotate": _switch("--no-rotate", True, "Take pictures as stored, not as displayed."),
    "calibrate": _switch("--calibrate", False, "Find and remove a shift, gain and delay first."),
    "serial_decoding": _switch(
        "--serial-decoding",
        False,
        "Decode each input on one thread, so that damage that leaves no sign always scores the same.",
    ),
}
_VIDEO_FLAGS = {
    **{key: flag for key, flag in _FLAGS.items() if key not in ("pair", "skip_dist", "calibrate", "every")},
    "skip_ref": _value("--skip", int, "N", "Skip the first N frames."),
    "range": _value("--range", str, "RANGE", "The range of an untagged input: limited or full."),
}


PairInputs = Annotated[InputKeywords, OptionGroup(_FLAGS, check=InputOptions)]
"""For a command that compares videos."""
VideoInputs = Annotated[InputKeywords, OptionGroup(_VIDEO_FLAGS, check=InputOptions)]
"""For a command that reads one video."""
