from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from framegauge.video.compare.alignment.content_pairing import ContentPairing
from framegauge.video.compare.alignment.timestamps import regular_timing
from tests.support.footage import frames, pan


@pytest.mark.parametrize("jitter", [0, 0.1])
def test_gaps_are_counted_in_rounded_and_jittering_times(jitter):
    random = np.random.default_rng(0)
    kept = np.flatnonzero(random.random(300) > 0.4)
    times = ((kept + random.uniform(-jitter, jitter, kept.size)) / 29.97).round(3)
    timing = regular_timing(np.diff(times))
    assert timing.interval == pytest.approx(1 / 29.97, rel=1e-3)
    assert timing.steps[1:].tolist() == np.diff(kept).tolist()


def test_a_frame_that_is_stamped_late_leaves_no_gap():
    assert regular_timing([0.04] * 20 + [0.072, 0.008] + [0.04] * 20).gaps == []


def test_times_of_arrival_are_not_used():
    assert regular_timing(np.random.default_rng(0).exponential(0.04, 100)) is None


def test_timestamps_carry_the_pairing_through_damage_that_outlasts_the_window():
    clip = pan(700)
    kept = [number for number in range(700) if number < 30 or number % 37 not in (0, 1, 5)]
    # From the first loss on, the pictures lag as a decoder's do, and never heal.
    shown = [
        clip[place] if place == number else clip[place] // 4 * 3 + clip[9] // 4
        for place, number in enumerate(kept)
    ]
    reference = (replace(frame, time=Fraction(frame.index, 10)) for frame in frames(clip))
    distorted = (replace(frame, time=Fraction(kept[frame.index], 10)) for frame in frames(shown))
    assert [frame.index for frame, _ in ContentPairing(reference, distorted, 10)] == kept
