"""Tables that were saved as JSON: records, columns, or the files of sureal and libvmaf."""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any

from framegauge.errors import InputError
from framegauge.tables import limits
from framegauge.tables.names import name_key
from framegauge.tables.other_tools import libvmaf_record, sureal_records

# A CSV heading may start with a bracket too, as `[id]` does.
_START = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[{\[]|\]\s*$))')
_DEEPEST = 4


def is_json(text: str) -> bool:
    return _START.match(text) is not None


def read_json(text: str, expected: Collection[str], name: str) -> list[Any]:
    """A mapping for each row, or a list for each with the header first."""
    if text.count(",") > limits.MOST_CELLS:
        raise limits.too_large(name, f"it has {text.count(','):,} values", f"{limits.MOST_CELLS:,} cells")
    document = _parse(text, name)
    try:
        if isinstance(document, dict) and "dis_videos" in document:
            return sureal_records(document, each_vote="subject" in expected)
        if isinstance(document, dict) and (record := libvmaf_record(document, name)):
            return [record]
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} looks like a file of sureal or libvmaf, but is damaged: {cause}") from None
    readings = [rows for rows in _readings(document) if rows]
    if not readings:
        raise InputError(f'{name} is JSON, but holds no table: expected records, as in [{{"name": ...}}]')
    return max(readings, key=lambda rows: (_matches(rows[0], expected), len(rows)))


def _parse(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError(f"{name} is JSON that is nested too deeply") from None
    except ValueError as error:
        if getattr(error, "msg", "") == "Extra data":  # a record on each line
            with suppress(ValueError, RecursionError):
                return [json.loads(line) for line in text.split("\n") if line.strip()]
        raise InputError(f"{name} is not whole, valid JSON: {error}") from None


def _readings(document: Any) -> Iterator[list[Any]]:
    """Each way in which the document, or one of its members, is a table."""
    if isinstance(document, dict) and isinstance(document.get("columns"), list) and "data" in document:
        yield from _as_rows([document["columns"], *document["data"]])
        return
    yield from _as_rows(document)
    if isinstance(document, dict):
        for member in document.values():
            yield from _as_rows(member)
        if document and not any(isinstance(member, dict | list) for member in document.values()):
            yield [document]


def _as_rows(value: Any) -> Iterator[list[Any]]:
    members = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if not members:
        return
    if all(isinstance(member, dict) for member in members):
        records = [_flat(member) for member in members]
        if isinstance(value, list):
            yield records
            return
        # The outer keys name either the rows or the columns.
        yield [{"name": key} | record for key, record in zip(value, records, strict=True)]
        if all(record.keys() == records[0].keys() for record in records):
            columns = dict(zip(value, records, strict=True))
            yield [{"name": key} | {title: own[key] for title, own in columns.items()} for key in records[0]]
    elif all(isinstance(member, list) and not any(isinstance(v, dict) for v in member) for member in members):
        if isinstance(value, list):
            yield members
        elif len(set(map(len, members))) == 1:
            yield [dict(zip(value, row, strict=True)) for row in zip(*members, strict=True)]


def _flat(record: dict[str, Any], depth: int = 0) -> dict[str, Any]:
    """The members of a nested object become columns, with its name in front if theirs is taken."""
    flat = {key: value for key, value in record.items() if not isinstance(value, dict | list)}
    nested = {
        key: _flat(value, depth + 1)
        for key, value in record.items()
        if isinstance(value, dict) and depth < _DEEPEST
    }
    for key, members in nested.items():
        others = [own for other, own in nested.items() if other != key]
        is_taken = "mean" in members or any(not own.keys().isdisjoint(members) for own in (flat, *others))
        flat |= {f"{key}_{inner}" if is_taken else inner: value for inner, value in members.items()}
    return flat


def _matches(names: Any, expected: Collection[str]) -> int:
    return sum(name_key(str(name)) in expected for name in names if name != "name")
