"""The errors that a user can cause. Each carries one message that names the cause."""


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
