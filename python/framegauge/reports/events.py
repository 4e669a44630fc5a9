"""A diagnosis's events, placed among the scored frames."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from framegauge._moved import keep_old_names
from framegauge.results.result import Result


class PlacedEvent(NamedTuple):
    kind: str
    first: int
    """A scored frame, as the curves count them."""
    last: int
    start: float
    """Seconds into the distorted video."""
    end: float
    frames: int
    region: tuple[int, ...] | None
    """Left, top, width and height; None for the whole picture."""
    start_frame: int | None = None
    """Of an inspection: in the video itself."""


def read_events(stored: Iterable[Mapping[str, Any]], result: Result) -> list[PlacedEvent]:
    """A diagnosis counts the distorted video's frames, of which some may have been passed over."""
    starts, _, positions = np.array(result.details["inputs"]["runs"]).T
    lengths = np.diff(starts, append=result.frame_count)
    distorted = np.arange(result.frame_count) + np.repeat(positions - starts, lengths)
    events = []
    for event in stored:
        first = min(int(np.searchsorted(distorted, event["start_frame"])), result.frame_count - 1)
        last = max(int(np.searchsorted(distorted, event["end_frame"], "right")) - 1, first)
        region = tuple(int(event["region"][side]) for side in ("x", "y", "width", "height"))
        is_whole = region[2:] == (result.video["width"], result.video["height"])
        times = float(event["start"]), float(event["end"])
        kind = event["kind"].replace("_", " ")
        events.append(
            PlacedEvent(kind, first, last, *times, int(event["frames"]), None if is_whole else region)
        )
    return events


keep_old_names(__name__)
