"""Opens a small JSON document that framegauge saved."""

import json
import os
from collections.abc import Callable
from typing import Any, TypeVar

from framegauge.errors import InputError
from framegauge.output.files import PathName
from framegauge.output.json_document import require_document

_LARGEST_FILE = 16 << 20

_Loaded = TypeVar("_Loaded")


def load_document(path: PathName, kind: str, parse: Callable[[dict[str, Any]], _Loaded]) -> _Loaded:
    """What `parse` makes of the file. A missing key or a wrong value that it meets is reported as damage."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            stored = json.loads(file.read(_LARGEST_FILE))
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not a framegauge {kind} file: it is not whole, valid JSON") from None
    stored = require_document(stored, kind, name)
    try:
        return parse(stored)
    except KeyError as error:
        raise InputError(f"{name} is damaged: it has no {error}") from None
    except (ValueError, TypeError, AttributeError, OverflowError) as error:
        raise InputError(f"{name} is damaged: {error}") from None
