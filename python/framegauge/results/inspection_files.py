"""The files that `inspect` writes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from framegauge._version import __version__
from framegauge.output.csv_table import write_csv
from framegauge.output.files import PathName
from framegauge.output.json_document import write_document
from framegauge.results.inspection import EVENT_KINDS, Inspection
from framegauge.results.sampling import frame_number, step_of
from framegauge.results.saved import SavedResult, stored_form

_EVENT_COLUMNS = ("kind", "start", "end", "duration", "start_frame", "end_frame", "frames")


def write_inspection_json(path: PathName, saved: SavedResult, verdicts: Sequence[Mapping[str, Any]]) -> None:
    write_document(
        path, "inspect", {"framegauge": __version__, **stored_form(saved), "requirements": verdicts}
    )


def write_inspected_frames_csv(path: PathName, inspection: Inspection) -> None:
    """`frame` and `time` count as the events do."""
    numbers = frame_number(inspection, 0) + np.arange(inspection.frame_count) * step_of(inspection)
    marks = {kind: np.zeros(inspection.frame_count, int) for kind in EVENT_KINDS}
    for event in inspection.events:
        first, end = numbers.searchsorted([event.start_frame, event.end_frame + 1])
        marks[event.kind][first:end] = 1
    rows = zip(numbers, inspection.times, *inspection.frames.values(), *marks.values(), strict=True)
    write_csv(path, ["frame", "time", *inspection.frames, *(f"in_{kind}" for kind in marks)], rows)


def write_events_csv(path: PathName, inspection: Inspection) -> None:
    rows = ([getattr(event, column) for column in _EVENT_COLUMNS] for event in inspection.events)
    write_csv(path, _EVENT_COLUMNS, rows)
