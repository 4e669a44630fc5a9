"""vszip's SSIMULACRA 2 as a contender. It runs in VapourSynth, which needs Python 3.12."""

import time
from importlib.util import find_spec
from typing import Any

import numpy as np

from bench.footage import Footage

_FRAMES = 4


def has_vszip() -> bool:
    if not find_spec("vapoursynth"):
        return False
    import vapoursynth

    return hasattr(vapoursynth.core, "vszip")


def vszip_ssimulacra2(footage: Footage) -> float:
    """From YUV, like ours. The frames are copied before the clock starts, and the first is not timed."""
    import vapoursynth

    core = vapoursynth.core
    core.num_threads = 1
    pairs = footage.planes[: 1 + _FRAMES]
    height, width = pairs[0][0][0].shape
    layout = getattr(vapoursynth, f"YUV420P{footage.bit_depth}")
    blank = core.std.BlankClip(width=width, height=height, format=layout, length=len(pairs))

    def clip(side: int) -> Any:
        frames = [blank.get_frame(0).copy() for _ in pairs]
        for frame, pair in zip(frames, pairs, strict=True):
            for place, plane in enumerate(pair[side]):
                np.asarray(frame[place])[...] = plane
        return core.std.ModifyFrame(blank, blank, lambda n, f: frames[n])

    scores = core.vszip.SSIMULACRA2(clip(0), clip(1))
    scores.get_frame(0)
    start = time.process_time()
    for n in range(1, len(pairs)):
        scores.get_frame(n)
    return 1000 * (time.process_time() - start) / (len(pairs) - 1)
