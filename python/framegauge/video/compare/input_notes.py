"""Warnings about pictures that were scored as they are, though the numbers may mislead."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from framegauge.plurals import counted
from framegauge.video.compare.conversion import Converter

_MOST_RUNS = 8
# Video made from pictures is tagged with any of these, and its samples are left as they were.
_ALIKE = {
    "transfer": {"BT.709", "sRGB", "SMPTE 240M", "gamma 2.2", "gamma 2.4", "gamma 2.8"},
    "primaries": {"BT.709", "BT.601 525", "BT.601 625", "BT.470 M", "EBU 3213"},
}


def input_notes(*converters: Converter) -> list[str]:
    """The conversions and caveats of one input, or of the reference and the distorted input."""
    notes = [note for converter in converters for note in converter.notes]
    for converter in converters:
        for transfer in sorted(_met(converter, "hdr_transfer")):
            notes.append(
                f"{converter.name} is HDR ({transfer}): its code values were scored, "
                "but the metrics' models of vision assume SDR"
            )
        if damaged := converter.damaged_frames:
            notes.append(
                f"{converter.name} is damaged: the decoder concealed errors in "
                f"{counted(len(damaged), 'frame')} ({_runs_text(damaged)}), "
                "and the concealed pictures were scored"
            )
    if len(converters) == 2:
        notes += [*converters[0].findings.notes, *_mismatches(*converters)]
    return list(dict.fromkeys(notes))


def choice_details(
    converters: Sequence[Converter], in_reading: Sequence[Mapping[str, Any]] = ({}, {})
) -> dict[str, Any]:
    """For `Result.details`: what was chosen for each input. Nothing if nothing was."""
    chosen = [{**read, **converter.choices} for read, converter in zip(in_reading, converters, strict=True)]
    return {"choices": dict(zip(("reference", "distorted"), chosen, strict=True))} if any(chosen) else {}


def _mismatches(reference: Converter, distorted: Converter) -> list[str]:
    notes = []
    for one, other in ((reference, distorted), (distorted, reference)):
        if "full" in _met(one, "range") and not _met(other, "range"):
            notes.append(
                f"{one.name} is full range and {other.name} is untagged, so the samples were compared "
                "as they are; --range limited or --range full says which the untagged one is"
            )
        if True in _met(one, "interlaced") - _met(other, "interlaced"):
            notes.append(
                f"{one.name} is interlaced and {other.name} is not marked so; nothing was deinterlaced, "
                "so any difference in scanning counts as distortion"
            )
    for trait, what in (
        ("matrix", "colour matrix"),
        ("transfer", "transfer function"),
        ("primaries", "primaries"),
    ):
        tags = _met(reference, trait), _met(distorted, trait)
        if trait == "matrix" and reference.findings.colouring.keeps_matrix:
            continue  # The findings have their own note.
        if all(tags) and tags[0] != tags[1] and not tags[0] | tags[1] <= _ALIKE.get(trait, set()):
            first, second = (" and ".join(sorted(map(str, names))) for names in tags)
            notes.append(
                f"{reference.name} has the {what} {first} and {distorted.name} has {second}; "
                "that was not converted, so a real difference counts as distortion"
            )
    return notes


def _met(converter: Converter, trait: str) -> set[str | bool]:
    return {getattr(traits, trait) for traits in converter.traits_met} - {None}


def _runs_text(indices: list[int]) -> str:
    """Such as `3, 7-9`."""
    runs = [[index for _, index in run] for _, run in groupby(enumerate(indices), lambda at: at[1] - at[0])]
    texts = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs[:_MOST_RUNS]]
    return ", ".join(texts) + (", ..." if len(runs) > _MOST_RUNS else "")
