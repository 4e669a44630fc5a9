"""The name that `as=` gives to a metric: which names will do, and what becomes of its keys and notes."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from framegauge.errors import UsageError
from framegauge.metrics.base import Metric, Output
from framegauge.metrics.registry import find_metric, metric_names

_LONGEST = 40
# A score under one of these names would replace, or be mistaken for, what stands beside it.
_RESERVED = {
    "a part of every result": (
        "id reference distorted bitrate frame frame_count time width height fps notes error renamed "
        "inputs choices alignment calibration"
    ),
    "a part of an inspection": (
        "events freeze freeze_count freeze_seconds freeze_longest "
        "black black_count black_seconds black_longest in_freeze in_black"
    ),
    "a column that bdrate or evaluate looks for": (
        "codec encoder source content sequence src rate kbps mbps bps qp crf size resolution res "
        "name video file stimulus mos dmos score std ci ci95"
    ),
    "a name in libvmaf's log": (
        "psnr_cb psnr_cr apsnr_y apsnr_cb apsnr_cr cambi_full_reference speed_chroma_uv"
    ),
}


def read_alias(metric: type[Metric], text: str) -> str | None:
    """None if `text` is the metric's own name."""
    alias = text.lower()
    if alias == metric.name:
        return None
    if not (text.isascii() and re.fullmatch("[a-z][a-z0-9_]*", alias) and len(alias) <= _LONGEST):
        raise UsageError(
            f"{metric.name}:as is {text!r}; expected a letter and then letters, digits or underscores, "
            f"{_LONGEST} at most"
        )
    taken = _taken_names()
    for key in (alias, *(output.key for output in renamed_outputs(metric, alias))):
        if owner := taken.get(_spelling(key)):
            clash = "that" if key == alias else f"its score {key}"
            raise UsageError(
                f"{metric.name} cannot run as {alias}, because {clash} {owner}: choose another name"
            )
    return alias


def _taken_names() -> dict[str, str]:
    owners = {name: what for what, names in _RESERVED.items() for name in names.split()}
    for metric in map(find_metric, metric_names()):
        owners |= {output.key: f"a score of {metric.name}" for output in metric.outputs}
    owners |= dict.fromkeys(metric_names(), "the name of another metric")
    return {_spelling(name): f"would be taken for {name}, {what}" for name, what in owners.items()}


def _spelling(key: str) -> str:
    """A table does not tell columns apart by their underscores or letter case."""
    return key.replace("_", "").lower()


def renamed_key(key: str, name: str, alias: str) -> str:
    """The alias takes the place of the metric's name. It goes in front of a key that lacks the name."""
    if key == name or key.startswith(f"{name}_"):
        return alias + key.removeprefix(name)
    return key if alias == name else f"{alias}_{key}"


def renamed_outputs(metric: type[Metric], alias: str) -> list[Output]:
    return [replace(each, key=renamed_key(each.key, metric.name, alias)) for each in metric.outputs]


def renamed_note(note: str, metric: type[Metric], alias: str) -> str:
    """Only a note's first word is safe to change: further on, the name may be part of a path."""
    first, space, rest = note.partition(" ")
    if first == metric.name or any(first == output.key for output in metric.outputs):
        return renamed_key(first, metric.name, alias) + space + rest
    return f"{alias}: {note}"


def merged_notes(notes: Iterable[str], aliases: Collection[str]) -> list[str]:
    """A note that several metrics give stands once. If all of them were renamed, it follows their names."""
    givers: dict[str, list[str]] = {}
    for note in notes:
        name, _, text = note.partition(": ")
        name, text = (name, text) if name in aliases else ("", note)
        givers.setdefault(text, []).append(name)
    return [f"{', '.join(names)}: {text}" if all(names) else text for text, names in givers.items()]
