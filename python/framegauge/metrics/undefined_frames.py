"""The note that a metric adds when it has no value for some frames."""

import numpy as np

from framegauge.arrays import Doubles


def flat_reference_notes(key: str, series: Doubles) -> list[str]:
    """One note if `series` has NaN, which a flat reference causes; otherwise none."""
    undefined = int(np.isnan(series).sum())
    if undefined == 0:
        return []
    if undefined == len(series):
        return [f"{key} is undefined: the reference is flat in every frame"]
    return [f"{key} leaves out {undefined} of {len(series)} frames, in which the reference is flat"]
