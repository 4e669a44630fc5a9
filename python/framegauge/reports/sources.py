"""Whatever `report` is given, as a stream of scored encodes or an evaluation."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from framegauge.batching.results import BatchResults
from framegauge.errors import FramegaugeError, InputError, UsageError
from framegauge.output.files import PathName
from framegauge.output.json_document import require_document
from framegauge.results.bitrate import bitrate_of
from framegauge.results.result import Result
from framegauge.results.saved import SavedResult, holds_results, read_results

if TYPE_CHECKING:
    from framegauge.diagnosis import Diagnosis
    from framegauge.evaluation import Evaluation

_One: TypeAlias = "Result | SavedResult | Diagnosis | Evaluation | PathName"
Reportable: TypeAlias = "_One | Iterable[_One]"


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


def files_among(results: object) -> list[PathName]:
    items = results if isinstance(results, Sequence) and not isinstance(results, str) else [results]
    return [item for item in items if isinstance(item, str | os.PathLike)]


def read_sources(results: Any) -> Iterator[Scored | Judged]:
    if isinstance(results, BatchResults):
        yield from (Scored(saved, origin=results.path) for saved in results)
    elif isinstance(results, str | os.PathLike):
        yield from _read_file(os.fspath(results))
    elif isinstance(results, SavedResult):
        yield Scored(results)
    elif isinstance(results, Result):
        yield Scored(SavedResult.of(results, _bitrate(results)))
    elif isinstance(results, Iterable) and not isinstance(results, Mapping | bytes):
        for item in results:
            yield from read_sources(item)
    else:
        yield _from_analysis(results)


def _from_analysis(analysis: object) -> Scored | Judged:
    from framegauge.evaluation import Evaluation

    if isinstance(analysis, Evaluation):
        return Judged(analysis.to_dict())
    from framegauge.diagnosis import Diagnosis

    if isinstance(analysis, Diagnosis):
        return _diagnosed(analysis.to_dict())
    raise UsageError(
        "report takes a Result, a Diagnosis, an Evaluation, a batch or the path of saved results, "
        f"not {type(analysis).__name__}"
    )


def _bitrate(result: Result) -> float | None:
    # A Scorer's result knows no inputs.
    return bitrate_of(result) if "inputs" in result.details else None


def _diagnosed(stored: Mapping[str, Any], origin: str | None = None) -> Scored:
    result = Result.from_dict(stored["result"])
    result.notes = list(stored["notes"])
    verdict = {key: stored[key] for key in ("impairment", "mos", "metric", "rule", "evidence", "events")}
    return Scored(SavedResult.of(result, _bitrate(result)), verdict, origin)


def _read_file(name: str) -> Iterator[Scored | Judged]:
    try:
        yield from (Scored(saved, origin=name) for saved in read_results(name))
    except InputError:
        stored = _whole_document(name)
        if stored.get("schema") == "framegauge.evaluation":
            yield Judged(require_document(stored, "evaluation", name), name)
        elif stored.get("schema") == "framegauge.diagnose":
            require_document(stored, "diagnose", name)
            with reading(name):
                scored = _diagnosed(stored, name)
            yield scored
        else:
            raise


def _whole_document(name: str) -> dict[str, Any]:
    """Empty unless the file is one JSON object."""
    if not holds_results(name):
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
