"""The lines of a batch file."""

import json
from typing import Any, NamedTuple

from framegauge._version import __version__
from framegauge.batching.fingerprint import Fingerprint
from framegauge.batching.jobs import Job
from framegauge.output.json_document import document
from framegauge.results.releases import RELEASE_KEY
from framegauge.results.saved import SavedResult, stored_form


class Line(NamedTuple):
    id: str
    text: bytes
    error: str | None = None


def result_line(job: Job, fingerprint: Fingerprint, encode: SavedResult) -> Line:
    # The result is already in JSON's types, and converting its series again would take as long.
    head = _head(job, fingerprint=fingerprint._asdict())
    return Line(job.id, _encoded({**head, **stored_form(encode)}))


def error_line(job: Job, message: str) -> Line:
    return Line(job.id, _encoded(_head(job, error=message)), message)


def relabelled(text: bytes, job: Job) -> bytes:
    """A stored result under the id, paths and columns that the table now gives its job."""
    return _encoded({**json.loads(text), **job._asdict()})


def could_start_a_line(text: bytes) -> bool:
    """Whether `text` is what a run that was cut off, or a power cut, may have left of a line."""
    start = _encoded(document("batch", {})).partition(b",")[0]
    return start.startswith(text.rstrip(b"\0\r\n").replace(b" ", b"")[: len(start)])


def _head(job: Job, **more: object) -> dict[str, Any]:
    return document("batch", {RELEASE_KEY: __version__, **job._asdict(), **more})


def _encoded(line: dict[str, Any]) -> bytes:
    return json.dumps(line, allow_nan=False, separators=(",", ":")).encode() + b"\n"
