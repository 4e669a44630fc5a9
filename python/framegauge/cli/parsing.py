"""Reads the words of a command line with argparse, which starts far sooner than its rivals."""

import argparse
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

from framegauge.cli.parameters import HELP, REQUIRED, Command, Parameter, groups_of, parameters_of

_EXPECTED = {
    int: "Input should be a valid integer, unable to parse string as an integer",
    float: "Input should be a valid number, unable to parse string as a number",
}


class CommandLineError(Exception):
    """The words do not fit the command. The message is shown with a pointer to --help."""


def read_keywords(command: Command, words: Sequence[str]) -> dict[str, Any] | None:
    """What to call `command` with, or None if the words ask for its help."""
    parameters = parameters_of(command)
    texts, rest = read_options([*(each for each in parameters if each.flags), HELP], words)
    if HELP.name in texts:
        return None
    for argument in (each for each in parameters if not each.flags):
        count = len(rest) if argument.repeats else 1
        texts[argument.name], rest = rest[:count], rest[count:]
    groups = groups_of(command)
    keywords: dict[str, Any] = {name: {} for name in groups}
    for parameter in parameters:
        value = _value(parameter, texts.get(parameter.name))
        if parameter.group is None:
            keywords[parameter.name] = value
        elif value != parameter.default:
            keywords[parameter.group][parameter.name] = value
    if rest:
        raise CommandLineError(f"Got unexpected extra argument(s) ({' '.join(rest)})")
    for name, group in groups.items():
        group.check(keywords[name])
    return keywords


def read_options(options: Sequence[Parameter], words: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """For each option that was given, a list of its texts, or True for a switch; and the other words."""
    parser = argparse.ArgumentParser(
        add_help=False,
        allow_abbrev=False,
        exit_on_error=False,
        argument_default=argparse.SUPPRESS,
        # It prints nothing. Without a width it would still import shutil, to measure the terminal.
        formatter_class=partial(argparse.HelpFormatter, width=80),
    )
    for option in options:
        action = "store_true" if option.value_type is bool else "append"
        parser.add_argument(*option.flags, dest=option.name, action=action)
    flags, rest = _sort_words({flag: option for option in options for flag in option.flags}, words)
    try:
        return vars(parser.parse_args(flags)), rest
    except argparse.ArgumentError as error:
        raise CommandLineError(str(error)) from None


def _sort_words(options: dict[str, Parameter], words: Sequence[str]) -> tuple[list[str], list[str]]:
    """The flags, each joined to its value, and the other words.

    Left to itself, argparse refuses a value that starts with a hyphen, as in `--scale -3:3`, and a flag
    between two encodes.
    """
    flags: list[str] = []
    rest: list[str] = []
    remaining = iter(words)
    for word in remaining:
        if word == "--":
            rest += remaining
        elif word == "-" or not word.startswith("-"):
            rest.append(word)
        else:
            flag, value = _split_flag(word)
            if flag not in options:
                raise _unknown_flag(flag, list(options))
            if options[flag].value_type is bool:
                if value is not None:
                    raise CommandLineError(f"Option {flag!r} does not take a value")
                flags.append(flag)
            else:
                value = next(remaining, None) if value is None else value
                # argparse drops a value that is `--`, so that cannot be one.
                if value is None or value == "--":
                    raise CommandLineError(f"Option {flag!r} requires an argument")
                flags.append(f"{flag}={value}")
    return flags, rest


def _split_flag(word: str) -> tuple[str, str | None]:
    """The flag, and the value in `--flag=value` or `-fvalue`."""
    if word.startswith("--"):
        flag, equals, value = word.partition("=")
        return flag, value if equals else None
    return word[:2], word[2:] or None


def _unknown_flag(flag: str, known: list[str]) -> CommandLineError:
    from difflib import get_close_matches

    close = get_close_matches(flag, [each for each in known if each.startswith("--")])
    hint = f" (Possible options: {', '.join(sorted(close))})" if close else ""
    return CommandLineError(f"No such option: {flag}{hint}")


def _value(parameter: Parameter, texts: Any) -> Any:
    if not texts:
        if parameter.default is REQUIRED:
            raise CommandLineError(
                f"Missing {'option' if parameter.flags else 'argument'} {_name(parameter)}"
            )
        return parameter.default
    if parameter.value_type is bool:
        return not parameter.default
    if parameter.repeats:
        return [_convert(parameter, text) for text in texts]
    return _convert(parameter, texts[-1])


def _convert(parameter: Parameter, text: str) -> Any:
    if parameter.value_type is int:
        # A script that computes a count may well print it as 2.0.
        text = re.sub(r"\.0+\s*$", "", text)
    try:
        return parameter.value_type(text)
    except ValueError as error:
        expected = _EXPECTED.get(parameter.value_type, error)
        raise CommandLineError(f"Invalid value for {_name(parameter)}: {expected}") from None


def _name(parameter: Parameter) -> str:
    return " / ".join(map(repr, parameter.flags or [parameter.metavar]))
