"""Reads a file of any stored results: a batch, or the JSON of score, diagnose or evaluate."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from framegauge.errors import FramegaugeError, InputError
from framegauge.output.json_document import require_document
from framegauge.results.bitrate import bitrate_of
from framegauge.results.result import Result
from framegauge.results.saved import LARGEST_DOCUMENT, SavedResult, holds_results, read_results


class Scored(NamedTuple):
    saved: SavedResult
    diagnosis: Mapping[str, Any] | None = None
    """As `Diagnosis.to_dict` gives it."""
    origin: str | None = None
    """The file that it was read from."""


class Judged(NamedTuple):
    evaluation: Mapping[str, Any]
    """As `Evaluation.to_dict` gives it."""
    origin: str | None = None


def with_bitrate(result: Result) -> SavedResult:
    # A Scorer's result knows no inputs.
    return SavedResult.of(result, bitrate_of(result) if "inputs" in result.details else None)


def from_diagnosis(stored: Mapping[str, Any], origin: str | None = None) -> Scored:
    result = Result.from_dict(stored["result"])
    result.notes = list(stored["notes"])
    verdict = {key: stored[key] for key in ("impairment", "mos", "metric", "rule", "evidence", "events")}
    return Scored(with_bitrate(result), verdict, origin)


def read_any_file(name: str) -> Iterator[Scored | Judged]:
    try:
        yield from (Scored(saved, origin=name) for saved in read_results(name))
    except InputError:
        stored = _whole_document(name)
        if stored.get("schema") == "framegauge.evaluation":
            yield Judged(require_document(stored, "evaluation", name), name)
        elif stored.get("schema") == "framegauge.diagnose":
            require_document(stored, "diagnose", name)
            with reading(name):
                scored = from_diagnosis(stored, name)
            yield scored
        else:
            raise


def _whole_document(name: str) -> dict[str, Any]:
    """Empty unless the file is one JSON object."""
    if not holds_results(name) or os.path.getsize(name) > LARGEST_DOCUMENT:
        return {}
    try:
        with open(name, "rb") as file:
            return dict(json.load(file))
    except (OSError, ValueError, RecursionError):
        return {}


@contextmanager
def reading(origin: str | None) -> Iterator[None]:
    """Reports a missing key or a wrong value as damage, if what is read came from a file."""
    try:
        yield
    except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        if origin is None or isinstance(error, FramegaugeError):
            raise
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{origin} is damaged: {cause}") from None
