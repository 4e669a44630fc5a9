"""The pictures of the worst frames of the worst encodes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from framegauge.errors import FramegaugeError
from framegauge.reports.banding import banding_options, is_banding
from framegauge.reports.entries import Entry, Pick, ranked
from framegauge.reports.rereading import doubt, obstacle, reread
from framegauge.results.any_file import reading
from framegauge.scoring.group import Progress, ProgressCounter

if TYPE_CHECKING:
    from framegauge.reports.pictures import Views

_MOST_ENCODES = 6


class Shot(NamedTuple):
    pick: Pick
    positions: tuple[int, int]
    """In the reference and in the distorted video."""
    views: "Views"


@dataclass
class Gallery:
    entry: Entry
    shots: list[Shot] = field(default_factory=list)
    note: str | None = None

    @property
    def shows_banding(self) -> bool:
        return bool(self.shots and banding_options(self.entry.result))


def worst_frames_section(
    entries: Sequence[Entry], key: str | None, threads: int | None, progress: Progress | None
) -> list[Gallery]:
    chosen = [(entry, entry.picks[key]) for entry in ranked(entries, key) if key in entry.picks]
    del chosen[_MOST_ENCODES:]
    total = sum(max(pick.frame for pick in picks) + 1 for entry, picks in chosen if not obstacle(entry))
    count_frame = partial(ProgressCounter(progress, 1).add_frame, total)
    return [_gallery(entry, picks, key, threads, count_frame) for entry, picks in chosen]


def _gallery(
    entry: Entry, picks: list[Pick], key: str | None, threads: int | None, count_frame: Callable[[], None]
) -> Gallery:
    from framegauge.reports.pictures import draw_views

    if reason := obstacle(entry):
        return Gallery(entry, note=f"No pictures: {reason}.")
    try:
        with reading(entry.origin):
            banding, by_banding = banding_options(entry.result, key), is_banding(entry.result, key)
            shots = {
                pick.frame: Shot(pick, (pair[0].index, pair[1].index), draw_views(pair, banding, by_banding))
                for pick, pair in reread(entry, picks, threads, count_frame)
            }
    except FramegaugeError as error:
        return Gallery(entry, note=f"No pictures: {error}.")
    return Gallery(entry, [shots[pick.frame] for pick in picks], doubt(entry))
