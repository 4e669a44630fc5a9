"""Lets text and whole numbers skip Typer's validation, whose Pydantic is as slow to import as NumPy."""

from functools import partial
from typing import Any

_TEXT = (str, str | None)
_TEXTS = (list[str], list[str] | None)
_WHOLE = (int, int | None)


def skip_needless_validation(command: Any) -> None:
    """Any other value, and any mistake, is still Typer's to handle."""
    for parameter in command.params:
        annotation = getattr(getattr(parameter, "type_descriptor", None), "validation_annotation", None)
        has_checks = any(getattr(parameter, check, None) is not None for check in ("callback", "min", "max"))
        if annotation in (*_TEXT, *_TEXTS, *_WHOLE) and not has_checks:
            parameter.process_value = partial(_process, parameter, annotation)


def _process(parameter: Any, annotation: object, context: Any, value: Any) -> Any:
    if value is None and not parameter.required:
        return () if annotation in _TEXTS else None
    if annotation in _TEXT and isinstance(value, str):
        return value
    if annotation in _TEXTS and value and isinstance(value, list | tuple):
        return list(value)
    if annotation in _WHOLE and len(str(value)) < 20 and str(value).isdecimal():
        return int(value)
    return type(parameter).process_value(parameter, context, value)
