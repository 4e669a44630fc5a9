"""Results as they are stored: the lines of a batch file, and the documents of `score` and `inspect`."""

import io
import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TextIO

from framegauge.errors import InputError
from framegauge.output.files import PathName
from framegauge.output.json_document import require_document
from framegauge.results.declarations import renamed_cell
from framegauge.results.inspection import Inspection, scores_and_totals
from framegauge.results.result import Result

LARGEST_DOCUMENT = 512 << 20
"""In bytes, for one JSON document or one line of a batch. A batch's file may have any size."""

_CHUNK = 1 << 20
_VIDEO_KEYS = ("width", "height", "fps")
_OWN_KEYS = ("id", "reference", "distorted", "bitrate", "frame_count", *_VIDEO_KEYS, "notes", "error")


@dataclass(eq=False)
class SavedResult:
    """A job of a batch, an encode of a `score` run or an inspection. It has a `result` or an `error`."""

    id: str
    reference: str
    distorted: str
    result: Result | None = None
    error: str | None = None
    bitrate: float | None = None
    """Of the distorted video, in bit/s."""
    columns: dict[str, str] = field(default_factory=dict)
    """The jobs table's other cells."""
    release: str | None = None
    """Of framegauge, if the result was read from a file."""

    @classmethod
    def of(cls, result: Result, bitrate: float | None) -> "SavedResult":
        """An encode that was scored outside a batch. Its name serves as its id."""
        return cls(result.distorted, result.reference, result.distorted, result, bitrate=bitrate)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any], *, series: bool = True) -> "SavedResult":
        """From a batch line, an inspect document, or an entry of a score document's `results`."""
        from framegauge.results.releases import release_of  # Scoring needs this module, but not that one.

        saved = cls(
            stored["id"] if "id" in stored else stored["distorted"],
            stored.get("reference", ""),
            stored.get("distorted", ""),
            error=stored.get("error"),
            bitrate=stored.get("bitrate"),
            columns=dict(stored.get("columns", {})),
            release=release_of(stored),
        )
        if saved.error is None:
            kind = Inspection if "events" in stored else Result
            saved.result = kind.from_dict(stored if series else {**stored, "frames": {}, "times": []})
        return saved


def result_of(saved: SavedResult) -> Result:
    """For one that is known to have been scored."""
    assert saved.result is not None
    return saved.result


def stored_form(saved: SavedResult) -> dict[str, Any]:
    """A scored encode as it stands in a score document and in a batch line."""
    stored = result_of(saved).to_dict()
    names = {key: stored.pop(key) for key in ("reference", "distorted")}
    return {**names, "bitrate": saved.bitrate, **stored}


def holds_results(path: PathName) -> bool:
    """Whether `path` is a file of JSON, and so for `read_results`, and not a table. A pipe is not read."""
    if not os.path.isfile(path):
        return False
    with _open_text(os.fspath(path)) as file:
        return file.buffer.read(64).lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"{")


def read_results(path: PathName, *, series: bool = True) -> Iterator[SavedResult]:
    """The results in a file, one at a time. Without `series`, each one's `frames` is left empty."""
    name = os.fspath(path)
    with _open_text(name) as file:
        for place, stored in _entries(file, name):
            try:
                yield SavedResult.from_dict(stored, series=series)
            except (AttributeError, KeyError, TypeError, ValueError):
                raise InputError(f"{place} is not a whole framegauge result") from None


def flat_rows(results: Iterable[SavedResult]) -> list[dict[str, Any]]:
    """A row for each result, all with the same keys. What a result lacks is None; an undefined score is NaN.

    A column of the jobs table that is named like one of ours, in any letter case, gets `job_` in front.
    """
    # Summaries and series are let go as the results pass.
    pairs = [(replace(saved, result=None), _measured(saved.result)) for saved in results]
    score_keys = dict.fromkeys(key for _, measured in pairs for key in measured if key not in _OWN_KEYS)
    columns = dict.fromkeys(column for saved, _ in pairs for column in saved.columns)
    names = _free_names(columns, taken={key.lower() for key in chain(_OWN_KEYS, score_keys)})
    return [
        {
            "id": saved.id,
            "reference": saved.reference,
            "distorted": saved.distorted,
            **{name: saved.columns.get(column) for column, name in names.items()},
            "bitrate": saved.bitrate,
            **{key: measured.get(key) for key in ("frame_count", *_VIDEO_KEYS, *score_keys, "notes")},
            "error": saved.error,
        }
        for saved, measured in pairs
    ]


def _measured(result: Result | None) -> dict[str, Any]:
    if result is None:
        return {}
    video = {key: result.video.get(key) for key in _VIDEO_KEYS}
    facts = {**video, "frame_count": result.frame_count, "notes": " | ".join(result.notes)}
    return {**scores_and_totals(result), **renamed_cell(result), **facts}


def _free_names(columns: Mapping[str, None], taken: set[str]) -> dict[str, str]:
    names = {}
    for column in columns:
        name = column
        while name.lower() in taken or (name != column and name in columns):
            name = f"job_{name}"
        names[column] = name
    return names


@contextmanager
def _open_text(name: str) -> Iterator[TextIO]:
    try:
        with open(name, "rb") as file:
            # A shell on Windows redirects `--json -` as UTF-16.
            yield io.TextIOWrapper(file, json.detect_encoding(file.peek(4)[:4]))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from None
    except UnicodeError:
        raise _not_results(name) from None


def _entries(file: TextIO, name: str) -> Iterator[tuple[str, Any]]:
    """Each stored result, with words that say where it is."""
    from framegauge.results.releases import RELEASE_KEY, release_of

    while (start := file.read(1)).isspace():
        pass
    if start != "{":
        raise _not_results(name) if start else InputError(f"{name} is empty")
    is_huge = os.fstat(file.fileno()).st_size > LARGEST_DOCUMENT
    if is_huge:
        _require_short_lines(name)
    first = start + _within_limit(file.readline(LARGEST_DOCUMENT), name)
    stored = _parsed(first)
    if stored is None:
        if is_huge:
            raise _too_large(name)
        stored = _parsed(first + _within_limit(file.read(LARGEST_DOCUMENT), name))
    elif stored.get("schema") == "framegauge.batch":
        rest = iter(lambda: _within_limit(file.readline(LARGEST_DOCUMENT), name), "")
        yield from _batch_lines(chain([first], rest), name)
        return
    if stored is not None and stored.get("schema") == "framegauge.inspect" and not file.read(_CHUNK).strip():
        yield name, require_document(stored, "inspect", name)
        return
    if stored is None or stored.get("schema") not in ("framegauge.score", "framegauge.batch"):
        raise _not_results(name)
    if stored["schema"] == "framegauge.batch":
        yield name, require_document(stored, "batch", name)
        return
    results = require_document(stored, "score", name).get("results")
    if not isinstance(results, list) or file.read(_CHUNK).strip():
        raise _not_results(name)
    for number, entry in enumerate(results, 1):
        yield (
            f"result {number} of {name}",
            {RELEASE_KEY: release_of(stored), **entry} if isinstance(entry, dict) else entry,
        )


def _require_short_lines(name: str) -> None:
    """Finds an overlong line without holding it in memory."""
    length = 0
    with open(name, "rb") as file:
        while chunk := file.read(_CHUNK):
            end = chunk.rfind(b"\n")
            length = length + len(chunk) if end < 0 else len(chunk) - end
            if length > LARGEST_DOCUMENT:
                raise _too_large(name)


def _within_limit(text: str, name: str) -> str:
    if len(text) >= LARGEST_DOCUMENT:
        raise _too_large(name)
    return text


def _too_large(name: str) -> InputError:
    return InputError(
        f"{name} is too large: the limit is {LARGEST_DOCUMENT >> 20} MB for a JSON document, "
        "or for each line of a batch"
    )


def _batch_lines(lines: Iterable[str], name: str) -> Iterator[tuple[str, Any]]:
    for number, line in enumerate(lines, 1):
        place = f"line {number} of {name}"
        if (stored := _parsed(line)) is not None:
            yield place, require_document(stored, "batch", place)
        elif line.strip() and line.endswith("\n"):
            raise InputError(f"{place} is not valid JSON")
        elif line.strip():
            yield place, {"id": f"line {number}", "error": f"{place} is cut short: run the batch again"}


def _parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _not_results(name: str) -> InputError:
    return InputError(
        f"{name} does not hold the results of `framegauge batch`, `score --json` or `inspect --json`"
    )
