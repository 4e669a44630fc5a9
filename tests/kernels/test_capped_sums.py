import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from framegauge._core import basic
from framegauge.testing import plane_pairs

NO_CAP = 1 << 60


def caps_around(total):
    return {0, total // 2, max(total - 1, 0), total, total + 1, NO_CAP}


@given(pair=plane_pairs())
def test_the_distance_is_exact_up_to_its_cap(isa, pair):
    total = int(np.abs(pair.reference.astype(int) - pair.distorted).sum())
    for cap in caps_around(total):
        assert basic.capped_distance(pair.reference, pair.distorted, cap) == min(total, cap)


@given(pair=plane_pairs(), share=st.floats(0, 1))
def test_the_count_is_exact_up_to_its_cap(isa, pair, share):
    plane = pair.distorted
    for level in (int(share * (2**pair.bit_depth - 1)), int(plane[0, 0])):
        total = int((plane > level).sum())
        for cap in caps_around(total):
            assert basic.capped_count_above(plane, level, cap) == min(total, cap)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_widest_rows_do_not_overflow(isa, dtype):
    black, peak = np.zeros((5, 16384), dtype), np.iinfo(dtype).max
    assert basic.capped_distance(black, black + peak, NO_CAP) == black.size * peak
    assert basic.capped_count_above(black + peak, 0, NO_CAP) == black.size
