import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import framegauge as fg
from framegauge import reference
from framegauge.testing import clip_pairs
from tests.support.events import EVENTS_ONLY, spans


@given(
    pair=clip_pairs(max_side=40, max_frames=3),
    order=st.lists(st.integers(0, 5), min_size=1, max_size=12),
    noise=st.sampled_from([0, 2**-10, 2**-6, 0.25]),
    level=st.sampled_from([0, 0.1, 0.5, 1]),
    share=st.sampled_from([0.25, 0.5, 0.98, 1]),
    frames=st.integers(0, 3),
    range_name=st.sampled_from(["limited", "full"]),
)
def test_equals_the_reference(isa, pair, order, noise, level, share, frames, range_name):
    planes = pair.reference + pair.distorted
    clip = [planes[place % len(planes)] for place in order]
    times, same = np.arange(len(clip) + 1) / 4, {"bit_depth": pair.bit_depth, "duration": frames / 4}
    freezes = reference.freezes([[luma] for luma in clip], times, noise=noise, fps=4, **same)
    blacks = reference.black_frames(
        clip, times, full_range=range_name == "full", level=level, share=share, **same
    )
    rules = {"freeze_noise": noise, "black_level": level, "black_share": share}
    rules |= dict.fromkeys(("freeze_duration", "black_duration"), frames / 4)
    found = spans(fg.inspect(clip, EVENTS_ONLY, fps=4, bit_depth=pair.bit_depth, range=range_name, **rules))
    assert [span[1:] for span in found if span[0] == "freeze"] == freezes
    assert [span[1:] for span in found if span[0] == "black"] == blacks
