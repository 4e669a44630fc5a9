"""What the page of scores shows: its tables, and the data for its charts."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from framegauge.json_types import to_json_types
from framegauge.plurals import counted
from framegauge.reports.entries import Entry, ranked, short_names
from framegauge.reports.inspected_frames import Exhibition
from framegauge.reports.inspections import longest_events
from framegauge.reports.rates import Rates
from framegauge.reports.wording import ScoreScale
from framegauge.reports.worst_frames import Gallery
from framegauge.results.releases import mixed_release_notes

_FEW_ENCODES = 8
"""Up to this many are all drawn at first, and each gets a table of statistics."""
_DRAWN_OF_MANY = 4


def scores_page(
    entries: Sequence[Entry],
    key: str | None,
    rates: Rates | None,
    galleries: list[Gallery] | None,
    exhibitions: list[Exhibition],
) -> dict[str, Any]:
    from framegauge.reports.pictures import HEAT

    scored = [entry for entry in entries if entry.saved.result]
    headlines = list(dict.fromkeys(name for entry in scored for name in entry.headlines))
    known = {name: scale for entry in scored for name, scale in entry.scales.items()}
    scales = {name: known[name] for name in (*headlines, *known)}
    references = list(dict.fromkeys(entry.saved.reference for entry in scored))
    sources = dict(zip(references, short_names(references), strict=True))
    inspected = [entry for entry in scored if entry.course]
    listed = zip(inspected, longest_events([entry.events for entry in inspected]), strict=True)
    is_few = len(scored) <= _FEW_ENCODES
    drawn = scored if is_few else ranked(scored, key)[:_DRAWN_OF_MANY]
    formats = {_describe(entry) for entry in scored}
    places = {entry: place for place, entry in enumerate(scored)}
    data = {
        "scales": {name: asdict(scale) for name, scale in scales.items()},
        "encodes": [_chart_data(entry) for entry in scored],
        "drawn": [places[entry] for entry in drawn],
        "rates": rates and {"curves": list(rates.curves.values()), "encoders": rates.encoders},
    }
    return {
        "title": _title(entries, list(sources.values()), len(inspected)),
        "noun": "video" if inspected else "encode",
        "inspected": inspected,
        "listed_events": {entry: events for entry, events in listed if events},
        "exhibitions": exhibitions,
        "scored": scored,
        "places": places,
        "failed": [entry for entry in entries if not entry.saved.result],
        "is_few": is_few,
        "sources": sources,
        "describe": _describe,
        "common_format": formats.pop() if len(formats) == 1 else None,
        "columns": list(dict.fromkeys(column for entry in scored for column in entry.saved.columns)),
        "scales": scales,
        "headlines": headlines,
        "curve_keys": [name for name in scales if any(name in entry.series for entry in scored)],
        "standing": {name: _standing(scored, scales[name]) for name in headlines},
        "key": key,
        "rates": rates,
        "galleries": galleries,
        "heat": HEAT,
        "notes": _notes(scored),
        "warnings": mixed_release_notes(entry.saved.release for entry in scored),
        "data": to_json_types(data),
    }


def _title(entries: Sequence[Entry], sources: list[str], inspections: int) -> str:
    noun = "video" if inspections else "encode"
    subject = entries[0].name if len(entries) == 1 else counted(len(entries), noun, grouped=True)
    if inspections:
        return (
            f"Inspection of {subject}"
            if len(sources) == 1
            else f"{subject}, {inspections} without a reference"
        )
    if not sources:
        return f"{subject}, none scored"
    against = sources[0] if len(sources) == 1 else counted(len(sources), "source", grouped=True)
    return f"{subject} against {against}"


def _describe(entry: Entry) -> str:
    video: Mapping[str, Any] = defaultdict(lambda: "?", entry.result.video)
    chroma = "grey" if video["chroma"] == "mono" else ":".join(str(video["chroma"]))
    rate = f", {video['fps']:.5g} frames/s" if video["fps"] else ""
    return (
        f"{video['width']}\N{MULTIPLICATION SIGN}{video['height']}, {video['bit_depth']}-bit {chroma}{rate}"
    )


def _chart_data(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "length": entry.result.frame_count,
        "fps": entry.scored_rate if not entry.course or entry.course.has_plain_times else None,
        "series": {name: series.packed() for name, series in entry.series.items()},
        "events": [[event.kind, event.first, event.last] for event in entry.events],
    }


def _standing(scored: Sequence[Entry], scale: ScoreScale) -> dict[Entry, float]:
    """From 0 for the worst score to 1 for the best. Empty if they are all the same."""
    scores = {entry: entry.result.scores.get(scale.key, math.nan) for entry in scored}
    badness = {entry: scale.badness(score) for entry, score in scores.items() if math.isfinite(score)}
    best, worst = min(badness.values(), default=0), max(badness.values(), default=0)
    if best == worst or scale.better is None:
        return {}
    return {entry: (worst - value) / (worst - best) for entry, value in badness.items()}


def _notes(scored: Sequence[Entry]) -> dict[str, list[str]]:
    """Each note once, with the encodes that have it."""
    notes = defaultdict(list)
    for entry in scored:
        for note in dict.fromkeys(entry.result.notes):
            notes[note].append(entry.name)
    return notes
