"""Lets a `Scorer` that release 0.1.0 pickled in mid-clip go on. Its metrics had no works."""

from typing import Any

from framegauge.metrics.base import Clip
from framegauge.metrics.work import SplitMetric, Work
from framegauge.scoring.track import Track

_RUNNING_STATE = ("_errors", "_totals", "_temporal_total", "_brightness_weights")


def renew_tracks(tracks: list[Track], clip: Clip) -> None:
    clip._shared = {key: each for key, each in clip._shared.items() if not isinstance(each, Work)}
    for track in tracks:
        old: Any = track.metric
        track.adopt(track.choice.start(clip) if isinstance(old, SplitMetric) else old, every=1)
        new: Any = track.metric
        if new is old:
            continue
        vars(new).update({name: value for name, value in vars(old).items() if name in _RUNNING_STATE})
        if old.name == "v_ssim" and old._brightness_weights:
            new._motions.extend([*old._motions, *(old._motions[-1:] or [0.0])])
            new._awaits_next = True
