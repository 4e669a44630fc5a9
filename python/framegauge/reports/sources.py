"""Whatever `report` is given, as a stream of scored encodes or an evaluation."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from framegauge.batching.results import BatchResults
from framegauge.errors import UsageError
from framegauge.output.files import PathName
from framegauge.results.any_file import Judged, Scored, from_diagnosis, read_any_file, with_bitrate
from framegauge.results.result import Result
from framegauge.results.saved import SavedResult

if TYPE_CHECKING:
    from framegauge.diagnosis import Diagnosis
    from framegauge.evaluation import Evaluation

_One: TypeAlias = "Result | SavedResult | Diagnosis | Evaluation | PathName"
Reportable: TypeAlias = "_One | Iterable[_One]"


def files_among(results: object) -> list[PathName]:
    items = results if isinstance(results, Sequence) and not isinstance(results, str) else [results]
    return [item for item in items if isinstance(item, str | os.PathLike)]


def read_sources(results: Any) -> Iterator[Scored | Judged]:
    if isinstance(results, BatchResults):
        yield from (Scored(saved, origin=results.path) for saved in results)
    elif isinstance(results, str | os.PathLike):
        yield from read_any_file(os.fspath(results))
    elif isinstance(results, SavedResult):
        yield Scored(results)
    elif isinstance(results, Result):
        yield Scored(with_bitrate(results))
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
        return from_diagnosis(analysis.to_dict())
    raise UsageError(
        "report takes a Result, a Diagnosis, an Evaluation, a batch or the path of saved results, "
        f"not {type(analysis).__name__}"
    )
