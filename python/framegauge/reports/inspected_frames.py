"""The pictures of inspected videos: their longest events, and their worst frames by each metric."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from framegauge.errors import FramegaugeError, InputError
from framegauge.inspection.options import input_options
from framegauge.inspection.timed_video import TimedVideo
from framegauge.reports.banding import banding_options, is_banding
from framegauge.reports.entries import Entry, Pick, ranked
from framegauge.reports.events import PlacedEvent
from framegauge.reports.rereading import STREAM_PROPERTIES, doubt, obstacle, score_again
from framegauge.results.any_file import reading
from framegauge.results.declarations import metrics_of
from framegauge.results.sampling import frame_number
from framegauge.scoring.group import Progress, ProgressCounter
from framegauge.video.compare.feed import Feed
from framegauge.video.frame import Frame
from framegauge.video.threads import ThreadBudget

if TYPE_CHECKING:
    from framegauge.reports.pictures import Views

_MOST_VIDEOS = 6
# Their value for a frame depends on that frame alone.
_WITNESSES = ("blockiness", "blur", "cambi")
_CHANGED = "the video has changed since it was inspected"


class Exhibit(NamedTuple):
    key: str | None
    """The score by which it is among the worst. None for the first frame of an event."""
    number: int
    """The frame's place in the video."""
    pick: Pick


@dataclass
class Exhibition:
    entry: Entry
    rows: dict[str | None, list[Exhibit]]
    views: dict[tuple[str | None, int], "Views"] = field(default_factory=dict)
    """By the key and the number of each exhibit. Empty if the video could not be read."""
    note: str | None = None


def inspected_frames_section(
    entries: Sequence[Entry], key: str | None, count: int, threads: int | None, progress: Progress | None
) -> list[Exhibition]:
    """The videos with the most seconds of events come first, and then the worst by `key`."""
    ordered = sorted(
        ranked(entries, key), key=lambda entry: -sum(each.end - each.start for each in entry.events)
    )
    shown = [Exhibition(entry, rows) for entry in ordered if (rows := _rows(entry, count))][:_MOST_VIDEOS]
    total = sum(_frames_to_read(each) for each in shown if not obstacle(each.entry))
    count_frame = partial(ProgressCounter(progress, 1).add_frame, total)
    for exhibition in shown:
        if reason := obstacle(exhibition.entry):
            exhibition.note = f"No pictures: {reason}."
            continue
        try:
            with reading(exhibition.entry.origin):
                exhibition.views = _draw(exhibition, threads, count_frame)
        except FramegaugeError as error:
            exhibition.note = f"No pictures: {error}."
        else:
            is_checked = any(_witness(exhibition.entry, key) for key in exhibition.rows)
            exhibition.note = None if is_checked else doubt(exhibition.entry)
    return shown


def _rows(entry: Entry, count: int) -> dict[str | None, list[Exhibit]]:
    def exhibit(event: PlacedEvent) -> Exhibit:
        assert event.start_frame is not None
        return Exhibit(None, event.start_frame, Pick(event.first, {}, event, event.start))

    longest = sorted(entry.events, key=lambda event: event.start - event.end)[:count]
    rows: dict[str | None, list[Exhibit]] = {None: list(map(exhibit, longest))} if longest else {}
    for key, picks in entry.picks.items():
        if picks:
            rows[key] = [Exhibit(key, frame_number(entry.result, pick.frame), pick) for pick in picks]
    return rows


def _frames_to_read(exhibition: Exhibition) -> int:
    last = max(exhibit.number for row in exhibition.rows.values() for exhibit in row)
    return last - frame_number(exhibition.entry.result, 0) + 1


def _draw(
    exhibition: Exhibition, threads: int | None, count_frame: Callable[[], None]
) -> dict[tuple[str | None, int], "Views"]:
    entry, views = exhibition.entry, {}
    waiting: dict[int, list[Exhibit]] = {}
    for row in exhibition.rows.values():
        for exhibit in row:
            waiting.setdefault(exhibit.number, []).append(exhibit)
    then = entry.result.details["inputs"]
    options, budget = input_options(then["options"]), ThreadBudget(threads, 1)
    with closing(Feed(entry.videos[0], True, options, budget, is_alone=True)) as feed:
        video = TimedVideo(feed, options, budget)
        if any(
            then["distorted"][name] != video.details["inputs"]["distorted"][name]
            for name in STREAM_PROPERTIES
        ):
            raise InputError(_CHANGED)
        for frame in video:
            count_frame()
            for key, number, pick in waiting.pop(frame.index, ()):
                if key and not _scores_the_same(entry, key, pick.values, frame, video):
                    raise InputError(_CHANGED)
                views[key, number] = _views(entry, key, frame)
            if not waiting:
                return views
    raise InputError(_CHANGED)


def _views(entry: Entry, key: str | None, frame: Frame) -> "Views":
    """The frame and, for a score of banding, its map."""
    from framegauge.reports.pictures import draw_views

    banding = banding_options(entry.result, key) if is_banding(entry.result, key) else None
    views = draw_views((frame, frame), banding, bool(banding))
    # The first is the reference's, and the third the map of SSIM.
    return replace(views, whole=views.whole[1::2], close=views.close[1::2])


def _witness(entry: Entry, key: str | None) -> str | None:
    metric = metrics_of(entry.result).get(key or "")
    return metric if metric in _WITNESSES else None


def _scores_the_same(
    entry: Entry, key: str, values: Mapping[str, float], frame: Frame, video: TimedVideo
) -> bool:
    if _witness(entry, key) is None:
        return True
    value = score_again(entry, key, replace(video.clip), (frame, frame))
    return math.isclose(value, values[key], rel_tol=1e-5, abs_tol=1e-5)
