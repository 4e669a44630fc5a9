"""How a command declares its arguments and flags: as annotations on the parameters of its function.

    def command(
        video: Annotated[str, Argument(metavar="VIDEO", help="The video.")],
        reach: Annotated[int, Option(metavar="PIXELS", help="How far to look.")] = 16,
    ) -> None:

A `bool` is a switch, a `list` may be repeated, and a parameter without a default is required.
"""

import inspect
from collections.abc import Callable, Mapping
from types import UnionType
from typing import Any, NamedTuple, get_args, get_origin

Command = Callable[..., None]

REQUIRED = inspect.Parameter.empty


class Argument(NamedTuple):
    """Known by its position."""

    metavar: str
    help: str


class Option:
    """Known by one of its `flags`, which by default is its parameter's name with hyphens."""

    def __init__(self, *flags: str, metavar: str | None = None, help: str, heading: str = "Options") -> None:
        self.flags = flags
        self.metavar = metavar
        self.help = help
        self.heading = heading


class OptionGroup(NamedTuple):
    """Several options behind one parameter, which receives a dict of those that differ from their defaults.

    A command's own parameter replaces the member of the same name.
    """

    members: Mapping[str, tuple[Any, Option, Any]]
    """The type, the option and the default for each key."""
    check: Callable[[dict[str, Any]], object]
    """Called with the dict before the command runs."""


class Parameter(NamedTuple):
    """An argument or an option, with what its type and default say."""

    name: str
    flags: tuple[str, ...]
    """Empty for an argument."""
    value_type: type
    repeats: bool
    default: Any
    metavar: str
    help: str
    heading: str
    group: str | None = None
    """The name of the parameter that receives it, if it is in an `OptionGroup`."""


HELP = Parameter("help", ("-h", "--help"), bool, False, False, "", "Show this message and exit.", "Options")


def groups_of(command: Command) -> dict[str, OptionGroup]:
    marks = {name: get_args(own.annotation)[1] for name, own in inspect.signature(command).parameters.items()}
    return {name: mark for name, mark in marks.items() if isinstance(mark, OptionGroup)}


def parameters_of(command: Command) -> list[Parameter]:
    own = inspect.signature(command).parameters
    found: list[Parameter] = []
    for name, parameter in own.items():
        annotation, mark = get_args(parameter.annotation)
        if isinstance(mark, OptionGroup):
            members = ((key, member) for key, member in mark.members.items() if key not in own)
            found += (_describe(key, *member)._replace(group=name) for key, member in members)
        else:
            found.append(_describe(name, annotation, mark, parameter.default))
    return found


def _describe(name: str, annotation: Any, mark: Argument | Option, default: Any) -> Parameter:
    if isinstance(annotation, UnionType):
        annotation, _none = get_args(annotation)
    repeats = get_origin(annotation) is list
    value_type = get_args(annotation)[0] if repeats else annotation
    if isinstance(mark, Argument):
        return Parameter(name, (), value_type, repeats, default, mark.metavar, mark.help, "Arguments")
    flags = mark.flags or (f"--{name.replace('_', '-')}",)
    metavar = "" if value_type is bool else mark.metavar or "VALUE"
    return Parameter(name, flags, value_type, repeats, default, metavar, mark.help, mark.heading)
