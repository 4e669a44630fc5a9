"""Freezes and black frames, as FFmpeg's `freezedetect` and `blackdetect` define them."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import ArrayLike


def freezes(
    clip: Sequence[Sequence[ArrayLike]],
    times: Sequence[float],
    *,
    bit_depth: int = 8,
    noise: float = 0.001,
    duration: float = 2,
    fps: float = 25,
) -> list[tuple[float, float]]:
    """The start and the end of each. A frame is a sequence of planes.

    `times` has the start of each frame, and then the end of the last. A single frame is a freeze only if it
    lasts one and a half of the intervals of `fps`.
    """
    frames = [np.concatenate([np.ravel(plane) for plane in frame]).astype(np.float64) for frame in clip]
    anchors = [0]
    for index, frame in enumerate(frames):
        if np.abs(frame - frames[anchors[-1]]).mean() > noise * 2**bit_depth:
            anchors.append(index)
    return [
        (times[first], times[end])
        for first, end in pairwise([*anchors, len(frames)])
        if times[end] - times[first] >= max(duration, 0 if end - first > 1 else 1.5 / fps)
    ]


def black_frames(
    clip: Sequence[ArrayLike],
    times: Sequence[float],
    *,
    bit_depth: int = 8,
    full_range: bool = False,
    level: float = 0.1,
    share: float = 0.98,
    duration: float = 2,
) -> list[tuple[float, float]]:
    """The start and the end of each run, in a clip of luma planes. `times` are as for `freezes`."""
    limit = level * (2**bit_depth - 1) if full_range else (16 + level * 219) * 2 ** (bit_depth - 8)
    is_black = [np.mean(np.asarray(luma, np.float64) <= limit) >= share for luma in clip]
    runs = [list(run) for black, run in groupby(range(len(clip)), is_black.__getitem__) if black]
    spans = [(times[run[0]], times[run[-1] + 1]) for run in runs]
    return [(start, end) for start, end in spans if end - start >= duration]
