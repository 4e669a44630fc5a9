from itertools import accumulate

from framegauge.video.compare.alignment.numbering import read_numbering
from framegauge.video.frame import FrameNumber


def numbered(counts, period=16):
    return read_numbering([FrameNumber(count % period, period, count == 0) for count in counts])


def likeliest(steps):
    return min(steps, key=steps.get)


def test_a_gap_is_counted_across_the_wrap_and_in_any_unit():
    for unit in (1, 2):
        found = numbered([unit * count for count in (*range(14), *range(18, 30))], 16 * unit)
        assert (found.gaps, likeliest(found.steps[14])) == ([14], 5)


def test_a_count_that_runs_back_is_a_lost_key_frame():
    found = numbered([*range(30), *range(2, 20)], 256)
    assert (found.gaps, likeliest(found.steps[30])) == ([30], 3)


def test_frames_may_be_missing_before_a_key_frame():
    found = numbered([*range(20), *range(20)])
    assert (found.gaps, likeliest(found.steps[20])) == ([], 1)
    assert 4 in found.steps[20]


def test_uneven_or_absent_numbers_are_not_used():
    assert numbered(accumulate([2, 3] * 20), 256) == read_numbering([None] * 9) == ({}, [])
