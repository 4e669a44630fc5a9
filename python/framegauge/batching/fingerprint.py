"""What a result was made from, so that a later run can tell whether it still holds."""

import hashlib
import inspect
import json
import os
import stat
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from framegauge.batching.settings import is_users
from framegauge.errors import InputError
from framegauge.metrics.base import Metric
from framegauge.metrics.selection import Choice
from framegauge.system import read_at
from framegauge.video.readers.numbered_files import is_sequence, pictures_of

_SAMPLE_BYTES = 16384


class Fingerprint(NamedTuple):
    settings: str
    reference: str | None
    """None for a file that cannot be read."""
    distorted: str | None

    @property
    def is_whole(self) -> bool:
        return self.reference is not None and self.distorted is not None

    def could_be(self, stored: "Fingerprint") -> bool:
        """Whether all that can still be checked is as it was."""
        return all(now in (None, then) for now, then in zip(self, stored, strict=True))


def file_digest(path: str, folder: str = "") -> str | None:
    """From the path, size, modification time and three samples: reading it all would cost like scoring it.

    A path within `folder` counts from there, so that the folder can be moved.
    """
    if is_sequence(path):
        return _sequence_digest(path, folder)
    try:
        facts = os.stat(path)
        if not stat.S_ISREG(facts.st_mode):
            return None
        with open(path, "rb", buffering=0) as file:
            places = (0, facts.st_size // 2, max(facts.st_size - _SAMPLE_BYTES, 0))
            samples = b"".join(read_at(file.fileno(), _SAMPLE_BYTES, place) for place in places)
    except (OSError, ValueError):
        return None
    return _digest([path.removeprefix(folder), facts.st_size, facts.st_mtime_ns], samples)


def _sequence_digest(path: str, folder: str) -> str | None:
    """From every picture's name, size and modification time, and from samples of three of them."""
    try:
        pictures = pictures_of(path)
        facts = {os.path.basename(picture): os.stat(picture) for picture in pictures}
    except (InputError, OSError):
        return None
    listed = [(name, own.st_size, own.st_mtime_ns) for name, own in facts.items()]
    samples = [file_digest(pictures[place], folder) for place in (0, len(pictures) // 2, -1)]
    return _digest([path.removeprefix(folder), listed, samples])


def settings_digest(choices: Sequence[Choice], changed_options: Mapping[str, Any]) -> str:
    """Options at their defaults are left out, so that one added in a later release redoes nothing."""
    return _digest([{choice.name: _choice_facts(choice) for choice in choices}, changed_options])


def _choice_facts(choice: Choice) -> list[Any]:
    changed = {
        option.name: [value, file_digest(os.fspath(value)) if isinstance(value, str | os.PathLike) else None]
        for option in choice.metric.options
        if (value := choice.settings[option.name]) != option.default
    }
    own = [base for base in choice.metric.__mro__ if issubclass(base, Metric) and is_users(base)]
    return [changed, list(map(_source, own)) or None, *([choice.metric.name] if choice.alias else [])]


def _source(metric: type) -> str | None:
    """Its whole module, for the helpers and constants there. A script holds much else, so just the class."""
    module = None if metric.__module__ == "__main__" else sys.modules.get(metric.__module__)
    try:
        return inspect.getsource(module or metric)
    except (OSError, TypeError):
        return None


def _digest(facts: object, data: bytes = b"") -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode() + data).hexdigest()[:20]
