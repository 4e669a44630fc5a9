"""Warnings about pictures that were scored as they are, though the numbers may mislead."""

from collections.abc import Mapping, Sequence
from itertools import groupby, product
from typing import Any

from framegauge.plurals import counted
from framegauge.video.compare.conversion import Converter
from framegauge.video.displays import NARROW_PRIMARIES, SDR_TRANSFERS, displays_differ

_MOST_RUNS = 8
_ALIKE = {"transfer": SDR_TRANSFERS, "primaries": NARROW_PRIMARIES}
_METRICS_OF_LIGHT = "pu_psnr, pu_ssim and delta_e_itp"


def input_notes(*converters: Converter, only_hdr_metrics: bool = False) -> list[str]:
    """The conversions and caveats of one input, or of the reference and the distorted input."""
    notes = [note for converter in converters for note in converter.notes]
    for converter in converters:
        for transfer in [] if only_hdr_metrics else sorted(_met(converter, "hdr_transfer")):
            notes.append(
                f"{converter.name} is HDR ({transfer}): its code values were scored, "
                "but the metrics' models of vision assume SDR"
                + (f"; only {_METRICS_OF_LIGHT} score its light" if len(converters) == 2 else "")
            )
        if damaged := converter.damaged_frames:
            notes.append(
                f"{converter.name} is damaged: the decoder concealed errors in "
                f"{counted(len(damaged), 'frame')} ({_runs_text(damaged)}), "
                "and the concealed pictures were scored"
            )
    if len(converters) == 2:
        notes += [*converters[0].findings.notes, *_mismatches(*converters)]
        if not (only_hdr_metrics and _has_two_displays(*converters)):
            notes += _unconverted_tags(*converters)
    return list(dict.fromkeys(notes))


def choice_details(
    converters: Sequence[Converter], in_reading: Sequence[Mapping[str, Any]] = ({}, {})
) -> dict[str, Any]:
    """For `Result.details`: what was chosen for each input. Nothing if nothing was."""
    chosen = [{**read, **converter.choices} for read, converter in zip(in_reading, converters, strict=True)]
    return {"choices": dict(zip(("reference", "distorted"), chosen, strict=True))} if any(chosen) else {}


def _has_two_displays(reference: Converter, distorted: Converter) -> bool:
    return any(displays_differ(*traits) for traits in product(reference.traits_met, distorted.traits_met))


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
    return notes


def _unconverted_tags(reference: Converter, distorted: Converter) -> list[str]:
    notes = []
    is_light_different = _has_two_displays(reference, distorted)
    for trait, what in (
        ("range", "range"),
        ("matrix", "colour matrix"),
        ("transfer", "transfer function"),
        ("primaries", "primaries"),
    ):
        tags = _met(reference, trait), _met(distorted, trait)
        if trait == "matrix" and reference.findings.colouring.keeps_matrix:
            continue  # The findings have their own note.
        if trait == "range" and (reference.findings.colouring.converts_range or not is_light_different):
            continue  # Likewise.
        if all(tags) and tags[0] != tags[1] and not tags[0] | tags[1] <= _ALIKE.get(trait, frozenset()):
            first, second = (" and ".join(sorted(map(str, names))) for names in tags)
            notes.append(
                f"{reference.name} has the {what} {first} and {distorted.name} has {second}; "
                "that was not converted, so a real difference counts as distortion"
                + (f", except in {_METRICS_OF_LIGHT}" if is_light_different else "")
            )
    return notes


def _met(converter: Converter, trait: str) -> set[str | bool]:
    return {getattr(traits, trait) for traits in converter.traits_met} - {None}


def _runs_text(indices: list[int]) -> str:
    """Such as `3, 7-9`."""
    runs = [[index for _, index in run] for _, run in groupby(enumerate(indices), lambda at: at[1] - at[0])]
    texts = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs[:_MOST_RUNS]]
    return ", ".join(texts) + (", ..." if len(runs) > _MOST_RUNS else "")
