"""The envelope of every JSON document that framegauge writes."""

import json
from collections.abc import Mapping
from typing import Any

from framegauge.errors import InputError
from framegauge.json_types import to_json_types
from framegauge.output.files import PathName, write_text


def document(kind: str, body: Mapping[str, Any], version: int = 1) -> dict[str, Any]:
    """`body` under a `schema` that names its kind, and the `version` of that layout."""
    return {"schema": f"framegauge.{kind}", "version": version, **to_json_types(body)}


def write_document(path: PathName, kind: str, body: Mapping[str, Any], version: int = 1) -> None:
    write_text(path, json.dumps(document(kind, body, version), indent=1, allow_nan=False) + "\n")


def require_document(stored: object, kind: str, name: str, newest: int = 1) -> dict[str, Any]:
    """Checks that what was read from the file `name` is of this kind, in a version that we know."""
    if not isinstance(stored, dict) or stored.get("schema") != f"framegauge.{kind}":
        raise InputError(f"{name} is not a framegauge {kind} file")
    if stored.get("version") not in range(1, newest + 1):
        raise InputError(
            f"{name} has format version {stored.get('version')!r}, and this framegauge reads up to {newest}: "
            "upgrade it"
        )
    return stored
