"""Judges whether pairing by index is wrong, and in what way."""

from typing import NamedTuple

import numpy as np

from framegauge.video.compare.alignment.evidence import Evidence
from framegauge.video.compare.alignment.path import likeliest_path

# A frame's gain is how much less it costs on the best path than when it is paired by index.
_LEAST_TOTAL_GAIN = 4.0
# An offset is the usual one if it has this share of the total gain.
_USUAL_SHARE = 0.75

# The least mean gain. After a loss, a damaged stream can look like earlier frames until its next key frame,
# though it is not misaligned. So an offset that comes and goes needs a higher gain than one that stays.
_LEAST_IF_STEADY = 0.15
_LEAST_OTHERWISE = 1.0

# An encoder with too few bits also makes pictures that look like earlier frames, but they do not move as
# those frames did. So this much of the total gain must come from motion, unless the mean gain is very high.
_LEAST_FROM_MOTION = 2.0
_BEYOND_DOUBT = 2.5


class Misalignment(NamedTuple):
    offset: int
    """Distorted frame n shows reference frame n + offset."""
    first: int
    """The first distorted frame with that offset."""
    steady: bool
    """Whether the offset then stays."""
    throughout: bool
    """Whether the offset also fits the frames before `first`."""


def find_misalignment(evidence: Evidence) -> Misalignment | None:
    """`evidence` is for as many reference frames as distorted ones."""
    path = likeliest_path(evidence).columns
    # Repeated frames are left out. A freeze is damage that should be scored, not a fault of the pairing.
    rows = np.flatnonzero(np.diff(path, prepend=-1) > 0)
    columns = path[rows]
    offsets = columns - rows
    gains = evidence.playing[rows, rows] - evidence.playing[rows, columns]
    if gains.sum() < _LEAST_TOTAL_GAIN:
        return None

    usual = int(np.bincount(offsets + len(path), weights=gains).argmax()) - len(path)
    steady = bool(offsets[-1] != 0 and gains[offsets == usual].sum() > _USUAL_SHARE * gains.sum())
    # In a still scene every pairing costs the same. Those frames gain nothing, and would dilute the mean.
    mean_gain = gains[gains != 0].mean()
    # The costs of jumping leave motion out, so what they do not explain of the gain comes from motion.
    from_motion = (gains - evidence.jumping[rows, rows] + evidence.jumping[rows, columns]).sum()
    if mean_gain < (_LEAST_IF_STEADY if steady else _LEAST_OTHERWISE):
        return None
    if from_motion < _LEAST_FROM_MOTION and mean_gain < _BEYOND_DOUBT:
        return None

    # If giving every frame the usual offset costs little more than the best path, one skip mends the video.
    shifted = (rows + usual).clip(0, len(path) - 1)
    losses = evidence.playing[rows, shifted] - evidence.playing[rows, columns]
    if losses.sum() < (1 - _USUAL_SHARE) * gains.sum() and losses[offsets == 0].sum() < _LEAST_TOTAL_GAIN:
        return Misalignment(usual, int(rows[offsets == usual][0]), steady=True, throughout=True)
    slip = np.flatnonzero(offsets == usual if steady else offsets)[0]
    return Misalignment(int(offsets[slip]), int(rows[slip]), steady, throughout=False)
