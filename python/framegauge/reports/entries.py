"""Reduces each result, as it passes, to what the page shows of it."""

import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from framegauge.choices import choose, find_choice
from framegauge.reports.events import PlacedEvent, read_events
from framegauge.reports.inspections import TOTALS_SCALES, Course, course_of, placed_events
from framegauge.reports.series import Series, SeriesBudget
from framegauge.reports.wording import ScoreScale, scales_of
from framegauge.results.any_file import Scored, reading
from framegauge.results.declarations import metrics_of
from framegauge.results.inspection import Inspection, scores_and_totals
from framegauge.results.result import Result
from framegauge.results.sampling import step_of
from framegauge.results.saved import SavedResult, result_of
from framegauge.video.readers.numbered_files import is_stored_video

_PREFERRED_KEY = "vmaf"


class Pick(NamedTuple):
    """One of the worst frames."""

    frame: int
    values: dict[str, float]
    event: PlacedEvent | None = None
    time: float | None = None
    """Of an inspection, which knows each frame's own."""


@dataclass(eq=False)
class Entry:
    """One encode, or one job that failed. Its result has lost its `frames` to `series`."""

    saved: SavedResult
    origin: str | None
    diagnosis: Mapping[str, Any] | None
    name: str = ""
    """No other entry has it."""
    scales: dict[str, ScoreScale] = field(default_factory=dict)
    headlines: list[str] = field(default_factory=list)
    """The first key of each metric, and the keys of plugins that are not loaded."""
    series: dict[str, Series] = field(default_factory=dict)
    events: list[PlacedEvent] = field(default_factory=list)
    picks: dict[str, list[Pick]] = field(default_factory=dict)
    """Under the key that chose them."""
    course: Course | None = None
    """Only an inspection has one."""

    @property
    def result(self) -> Result:
        return result_of(self.saved)

    @property
    def metric_texts(self) -> list[str]:
        """The metrics that have options or another name, as `-m` would ask for them."""
        texts = []
        for name, metric in metrics_of(self.result).items():
            if settings := {**self.result.metrics[name], **({} if name == metric else {"as": name})}:
                texts.append(":".join([metric, *(f"{key}={value}" for key, value in settings.items())]))
        return texts

    @property
    def scored_rate(self) -> float | None:
        """Scored frames for each second of the video."""
        fps: float | None = self.result.video["fps"]
        return fps and fps / step_of(self.result)

    @property
    def videos(self) -> list[str]:
        """Any reference, and the distorted video. A relative path may start from the file of results."""
        names = [self.saved.distorted] if self.course else [self.saved.reference, self.saved.distorted]
        beside = [os.path.join(os.path.dirname(self.origin or ""), name) for name in names]
        return beside if all(map(is_stored_video, beside)) else names


def gather(found: Iterable[Scored], metric: str | None, pick_count: int) -> tuple[list[Entry], str | None]:
    """The entries, and the key that tells which encodes and frames are worst."""
    budget, declared, entries = SeriesBudget(), cache(scales_of), []
    for saved, diagnosis, origin in found:
        with reading(origin):
            entry = Entry(_checked(saved), origin, diagnosis)
            if saved.result is not None:
                ran = metrics_of(saved.result)
                totals = TOTALS_SCALES if isinstance(saved.result, Inspection) else ()
                _name_scores(entry, saved.result, [*map(declared, ran.values(), ran), *totals])
                asked = None if metric is None else find_choice(metric, saved.result.frames) or str(metric)
                _take_series(entry, saved.result, budget, asked, pick_count)
        entries.append(entry)
    budget.enforce()
    for entry, name in zip(entries, _unique(short_names([entry.saved.id for entry in entries])), strict=True):
        entry.name = name
    if metric is not None:
        keys = dict.fromkeys(key for entry in entries for key in entry.series)
        return entries, choose(metric, keys, "per-frame score")
    # Comparisons have pictures by this key alone, so they choose it.
    voters = [entry for entry in entries if entry.picks and not entry.course] or entries
    usual = Counter(key for entry in voters for key in entry.picks).most_common(1)
    return entries, usual[0][0] if usual else None


def ranked(entries: Iterable[Entry], key: str | None) -> list[Entry]:
    """Those that were scored, worst first. Without a score they come last."""

    def badness(entry: Entry) -> float:
        score = entry.result.scores.get(key or "", math.nan)
        return -math.inf if math.isnan(score) else entry.scales[key or ""].badness(score)

    return sorted((entry for entry in entries if entry.saved.result), key=badness, reverse=True)


def short_names(paths: Sequence[str]) -> list[str]:
    """Without the folder that all of them share."""
    shared = os.path.commonprefix([path for path in paths if path])  # noqa: RUF071 - ids need not be paths
    start = shared.rfind("/") + 1
    return [path[start:] or path for path in paths]


def _unique(names: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} [{place}]" for place, name in enumerate(names, 1)]


def _checked(saved: SavedResult) -> SavedResult:
    """A copy without the series, in which a value of the wrong type has already raised."""
    result = saved.result and replace(
        saved.result,
        frames={},
        frame_count=int(saved.result.frame_count),
        scores={key: float(value) for key, value in scores_and_totals(saved.result).items()},
        summary={
            key: {name: value for name, value in figures.items() if isinstance(value, Real)}
            for key, figures in saved.result.summary.items()
        },
        notes=list(map(str, saved.result.notes)),
        video={**saved.result.video, "fps": float(saved.result.video.get("fps") or 0) or None},
    )
    if isinstance(result, Inspection):
        result.times = np.empty(0)
    bitrate = float(saved.bitrate or 0)
    return replace(
        saved,
        id=str(saved.id),
        reference=str(saved.reference),
        distorted=str(saved.distorted),
        result=result,
        bitrate=bitrate if 0 < bitrate < math.inf else None,
    )


def _name_scores(entry: Entry, result: Result, declared: list[list[ScoreScale]]) -> None:
    known = {scale.key: scale for scales in declared for scale in scales}
    entry.scales = {
        key: known.get(key) or ScoreScale(key, key) for key in (*entry.result.scores, *result.frames)
    }
    firsts = {scales[0].key for scales in declared if scales}
    entry.headlines = [key for key in entry.scales if key in firsts or key not in known]


def _take_series(entry: Entry, result: Result, budget: SeriesBudget, asked: str | None, count: int) -> None:
    for key, values in result.frames.items():
        entry.series[key] = budget.add(values, key in entry.headlines or key == asked)
    if entry.diagnosis:
        entry.events = read_events(entry.diagnosis["events"], result)
    usable = [key for key, values in result.frames.items() if np.isfinite(values).any()]
    if isinstance(result, Inspection):
        # Each of its metrics looks for another fault, and its events get pictures of their own.
        for key in filter(usable.__contains__, [asked] if asked else entry.headlines):
            picks = _pick_frames(entry, result, key, count)
            entry.picks[key] = [pick._replace(time=float(result.times[pick.frame])) for pick in picks]
        entry.events, entry.course = placed_events(result), course_of(result, entry.scored_rate)
        return
    preferences = [asked] if asked else [_PREFERRED_KEY, *entry.headlines, *usable]
    for key in [key for key in preferences if key in usable][:1]:
        entry.picks[key] = _pick_frames(entry, result, key, count)


def _pick_frames(entry: Entry, result: Result, key: str, count: int) -> list[Pick]:
    """The worst frame of each event, and then the worst that are not next to one already picked."""
    values = result.frames[key]
    lowest_is_worst = entry.scales[key].better != "lower"
    if entry.scales[key].better is None and key in result.summary:
        lowest_is_worst = values[result.summary[key]["worst_frame"]] == np.nanmin(values)
    badness = np.where(np.isfinite(values), -values if lowest_is_worst else values, -np.inf)
    apart = min(round(entry.scored_rate or 25), values.size // (2 * max(count, 1)))
    in_events = {
        event.first + int(np.argmax(badness[event.first : event.last + 1])): event for event in entry.events
    }
    # A freeze or a gap does not show in one picture.
    waiting = sorted(in_events, key=lambda frame: (in_events[frame].kind == "slice loss", badness[frame]))
    picks: list[Pick] = []
    while len(picks) < count and (waiting or badness.max() > -np.inf):
        frame = waiting.pop() if waiting else int(np.argmax(badness))
        scores = {name: float(series[frame]) for name, series in result.frames.items()}
        picks.append(Pick(frame, scores, in_events.get(frame)))
        badness[max(frame - apart, 0) : frame + apart + 1] = -np.inf
    return picks
