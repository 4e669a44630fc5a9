"""Names that users give as arguments: one of a fixed set, a list of them, or a name with settings."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from framegauge.errors import UsageError

Names: TypeAlias = str | Iterable[str]
"""Several names, or one text with commas between them."""

_NAMES_SHOWN = 6


def find_choice(name: object, choices: Iterable[str]) -> str | None:
    """The choice that `name` spells, in any letter case and with hyphens for underscores."""
    spelling = str(name).strip().lower()
    known = set(choices)
    return next((each for each in (spelling, spelling.replace("-", "_")) if each in known), None)


def choose(name: object, choices: Iterable[str], what: str) -> str:
    """As `find_choice`, or an error that calls the choices `what`, such as `model`."""
    known = list(choices)
    if (found := find_choice(name, known)) is None:
        raise UsageError(f"unknown {what} {name!r}: use one of {', '.join(known)}")
    return found


def choose_value(argument: str, value: object, choices: Sequence[str]) -> str:
    """As `find_choice`, or an error that names the `argument`, such as `pair`."""
    if (found := find_choice(value, choices)) is None:
        raise UsageError(f"{argument} is {value!r}; expected {', '.join(choices[:-1])} or {choices[-1]}")
    return found


def split_settings(text: str) -> tuple[str, list[tuple[str, str]]]:
    """The name in `name:key=value:key=value`, and each key with its value."""
    name, _, rest = text.partition(":")
    # Only a colon before `key=` starts a setting, so that a value may be a path with colons.
    assignments = (part.partition("=") for part in re.split(r":(?=\s*\w+\s*=)", rest) if rest)
    return name.strip(), [(key.strip(), value.strip()) for key, _, value in assignments]


def split_names(names: Names | None) -> list[str]:
    texts = [] if names is None else [names] if isinstance(names, str) else names
    parts = (part.strip() for text in texts for part in str(text).split(","))
    return list(dict.fromkeys(filter(None, parts)))


def some_of(names: Iterable[object]) -> str:
    """The first few names for a message, and how many more there are."""
    texts = list(map(str, names))
    rest = f" and {len(texts) - _NAMES_SHOWN} more" if len(texts) > _NAMES_SHOWN else ""
    return ", ".join(texts[:_NAMES_SHOWN]) + rest
