"""The flags for the rules of input, defined once for every command that reads video.

A decorated command has a parameter `inputs`. The decorator puts the flags in its place, and passes
those that were given as a dict of keywords for `score`, `open_comparison` or `open_video`.
"""

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Annotated, Any, NamedTuple

import typer

from framegauge.video.options import PAIRINGS, InputOptions

Command = Callable[..., None]


class _Flag(NamedTuple):
    name: str
    type: Any
    default: Any
    metavar: str | None
    help: str


def _value(name: str, type: Any, metavar: str, help: str) -> _Flag:
    return _Flag(name, type | None, None, metavar, help)


_FLAGS = {
    "frames": _value("--frames", int, "N", "Stop after N frames."),
    "pair": _value(
        "--pair",
        str,
        "HOW",
        f"How frames are paired: {', '.join(PAIRINGS)}. "
        "The default, auto, is by index, or by time where the rates differ and the durations agree.",
    ),
    "skip_ref": _value("--skip-ref", int, "N", "Skip the first N frames of the reference."),
    "skip_dist": _value("--skip-dist", int, "N", "Skip the first N frames of the distorted video."),
    "size": _value("--size", str, "WxH", "Scale to this size (bicubic)."),
    "stretch": _Flag("--stretch", bool, False, None, "Scale pictures of another shape too."),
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
    "rotate": _Flag(" /--no-rotate", bool, True, None, "Take pictures as stored, not as displayed."),
    "calibrate": _Flag("--calibrate", bool, False, None, "Find and remove a shift, gain and delay first."),
}
_VIDEO_FLAGS = {
    **{key: flag for key, flag in _FLAGS.items() if key not in ("pair", "skip_dist", "calibrate")},
    "skip_ref": _value("--skip", int, "N", "Skip the first N frames."),
    "range": _value("--range", str, "RANGE", "The range of an untagged input: limited or full."),
}


def pair_flags(command: Command) -> Command:
    """For a command that compares videos."""
    return _with_flags(command, _FLAGS)


def video_flags(command: Command) -> Command:
    """For a command that reads one video."""
    return _with_flags(command, _VIDEO_FLAGS)


def _with_flags(command: Command, flags: Mapping[str, _Flag]) -> Command:
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for parameter in signature.parameters.values() if parameter.name != "inputs"]
    # A command's own parameter of the same name stands in for the flag.
    flags = {key: flag for key, flag in flags.items() if key not in signature.parameters}

    @functools.wraps(command)
    def with_inputs(**arguments: Any) -> None:
        values = {key: arguments.pop(key, flag.default) for key, flag in flags.items()}
        inputs = {key: value for key, value in values.items() if value != flags[key].default}
        InputOptions(inputs)  # A wrong flag is refused before any work.
        command(**arguments, inputs=inputs)

    parameters = [*own, *(_parameter(key, flag) for key, flag in flags.items())]
    with_inputs.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_inputs.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_inputs


def _parameter(key: str, flag: _Flag) -> inspect.Parameter:
    option = typer.Option(
        flag.name, metavar=flag.metavar, help=flag.help, show_default=False, rich_help_panel="Input"
    )
    annotation = Annotated[flag.type, option]  # type: ignore[name-defined]
    return inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=flag.default, annotation=annotation)
