"""The errors that a user can cause. Each carries one message that names the cause."""

from collections.abc import Iterator
from contextlib import contextmanager


class FramegaugeError(Exception):
    """The base of every error that bad input or usage causes."""


class InputError(FramegaugeError, ValueError):
    """A file, table or array cannot be used as it is."""


class UsageError(FramegaugeError, ValueError):
    """An argument or option is wrong, or does not apply."""


class OutputError(FramegaugeError):
    """A file cannot be written."""


class MissingDependencyError(FramegaugeError):
    """An optional package, or a part of one, is not installed."""


@contextmanager
def naming_input(name: str) -> Iterator[None]:
    """Puts the input's name before an InputError's message. A metric that refuses a clip does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
