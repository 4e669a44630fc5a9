"""Names that users give as arguments: one of a fixed set, or a list of them."""

from collections.abc import Iterable
from typing import TypeAlias

from framegauge.errors import UsageError

Names: TypeAlias = str | Iterable[str]
"""Several names, or one text with commas between them."""

_NAMES_SHOWN = 6


def choose(name: object, choices: Iterable[str], what: str) -> str:
    """The choice that `name` spells, in any letter case and with hyphens for underscores."""
    known = list(choices)
    spelling = str(name).strip().lower().replace("-", "_")
    if spelling not in known:
        raise UsageError(f"unknown {what} {name!r}: use one of {', '.join(known)}")
    return spelling


def split_names(names: Names | None) -> list[str]:
    texts = [] if names is None else [names] if isinstance(names, str) else names
    parts = (part.strip() for text in texts for part in str(text).split(","))
    return list(dict.fromkeys(filter(None, parts)))


def some_of(names: Iterable[object]) -> str:
    """The first few names for a message, and how many more there are."""
    texts = list(map(str, names))
    rest = f" and {len(texts) - _NAMES_SHOWN} more" if len(texts) > _NAMES_SHOWN else ""
    return ", ".join(texts[:_NAMES_SHOWN]) + rest
