"""Matches two streams of frames, a window of thumbnails at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from framegauge.video.compare.alignment.damage import Health
from framegauge.video.compare.alignment.path import Columns, Start
from framegauge.video.compare.alignment.search import WindowSearch
from framegauge.video.compare.alignment.window import NoMatchError, ThumbnailWindow, window_length

__all__ = ["FrameMatch", "NoMatchError", "ThumbnailWindow", "match", "window_length"]


class FrameMatch(NamedTuple):
    """A pair of frames, each counted from the first frame that the matcher was given."""

    reference: int
    distorted: int
    foreign: bool
    """Whether the distorted frame resembles no reference frame, so that its neighbours decided the match."""


def match(reference: ThumbnailWindow, distorted: ThumbnailWindow) -> Iterator[FrameMatch]:
    """Each distorted frame between the first that matches and the last, with the frame that it shows."""
    start: Start = "anywhere"
    health: Health | None = None
    times_were_right = False
    while True:
        search = WindowSearch(reference, distorted, health, times_were_right)
        path, evidence = search.best_course(start), search.evidence
        shown = np.flatnonzero((path >= 0) & search.is_of_reference)
        if start == "anywhere" and not _enough_alike(path, len(shown)):
            raise NoMatchError(
                f"the videos have no stretch of pictures in common within their first {distorted.end} "
                "frames: are they the same video? If one starts much later, skip ahead in the other with "
                "--skip-ref or --skip-dist"
            )
        first = int(shown[0]) if start == "anywhere" else 1

        # Only the first quarter of the window is given out. The rest of the path may still change when
        # more frames are read, so the windows move on by that much and it is searched again.
        stride = max(len(path), len(reference.thumbnails)) // 4
        near = (path >= 0) & (reference.ended | (path <= stride))
        last = min(max(first, int(np.flatnonzero(near).max(initial=0))), first + stride, _last_matched(path))
        finished = (
            (reference.ended and distorted.ended)
            or (distorted.ended and last == len(path) - 1)
            or (reference.ended and path[last] == len(reference.thumbnails) - 1)
        )
        if finished:
            last = int(shown.max(initial=0))

        for row in range(first, last + 1):
            yield FrameMatch(
                reference.start + int(path[row]), distorted.start + row, bool(evidence.foreign[row])
            )
        if finished:
            return
        start = "repeated" if last > 0 and path[last] == path[last - 1] else "arrived"
        health = search.health[last]
        times_were_right |= any(row <= last and path[row] > path[row - 1] + 1 for row in search.gaps)
        reference.move_to(reference.start + int(path[last]))
        distorted.move_to(distorted.start + last)


def _last_matched(path: Columns) -> int:
    return int(np.flatnonzero(path >= 0)[-1])


def _enough_alike(path: Columns, alike: int) -> bool:
    """Whether at least a quarter of the matched frames resemble the reference."""
    return alike > 0 and 4 * alike >= int(np.count_nonzero(path >= 0))
