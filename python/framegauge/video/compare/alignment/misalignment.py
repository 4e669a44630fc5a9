"""Judges whether pairing by index is wrong, and in what way."""

from typing import NamedTuple

import numpy as np

from framegauge.video.compare.alignment.evidence import Evidence
from framegauge.video.compare.alignment.path import likeliest_path

_LEAST_EVIDENCE = 4.0
_MOST = 0.75

# The evidence needed for each frame that is out of step. A damaged stream can trail the reference until
# its next key frame, so anything but one lasting offset needs more.
_LEAST_IF_STEADY = 0.15
_LEAST_OTHERWISE = 1.0

# A starved encoder's pictures can resemble earlier frames, but they do not move as those frames did.
# So motion must bear the offset out, unless the pictures leave no doubt.
_LEAST_FROM_MOTION = 2.0
_BEYOND_DOUBT = 2.5


class Misalignment(NamedTuple):
    offset: int
    """Distorted frame n shows reference frame n + offset..."""
    first: int
    """...from this distorted frame on."""
    steady: bool
    """Whether the offset then stays."""
    throughout: bool
    """Whether it also fits the frames before."""


def find_misalignment(evidence: Evidence) -> Misalignment | None:
    """`evidence` is for as many reference frames as distorted ones."""
    path = likeliest_path(evidence).columns
    # A frozen picture is out of step too, but that is damage, which pairing by index rightly scores.
    rows = np.flatnonzero(np.diff(path, prepend=-1) > 0)
    columns = path[rows]
    offsets = columns - rows
    gains = evidence.playing[rows, rows] - evidence.playing[rows, columns]
    if gains.sum() < _LEAST_EVIDENCE:
        return None

    usual = int(np.bincount(offsets + len(path), weights=gains).argmax()) - len(path)
    steady = bool(offsets[-1] != 0 and gains[offsets == usual].sum() > _MOST * gains.sum())
    # The frames of a still scene have no say.
    mean_gain = gains[gains != 0].mean()
    from_motion = (gains - evidence.jumping[rows, rows] + evidence.jumping[rows, columns]).sum()
    if mean_gain < (_LEAST_IF_STEADY if steady else _LEAST_OTHERWISE):
        return None
    if from_motion < _LEAST_FROM_MOTION and mean_gain < _BEYOND_DOUBT:
        return None

    # What the frames would lose if all had the usual offset.
    shifted = (rows + usual).clip(0, len(path) - 1)
    losses = evidence.playing[rows, shifted] - evidence.playing[rows, columns]
    if losses.sum() < (1 - _MOST) * gains.sum() and losses[offsets == 0].sum() < _LEAST_EVIDENCE:
        return Misalignment(usual, int(rows[offsets == usual][0]), steady=True, throughout=True)
    slip = np.flatnonzero(offsets == usual if steady else offsets)[0]
    return Misalignment(int(offsets[slip]), int(rows[slip]), steady, throughout=False)
