"""More loss never raises the score. The pooling is given made-up measurements, which make cases cheap."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from framegauge.metrics.j341_like.pooling import factors

FRAMES = 60
_FLAGS = ("repeat", "skipped", "cut", "recoded", "reported", "blockiness")
seeds, periods = st.integers(0, 2**32 - 1), st.sampled_from([1 / 10, 1 / 25, 1 / 60])
spans = st.builds(lambda start, length: range(start, start + length), st.integers(3, 35), st.integers(1, 20))


def coded(seed):
    """Frames of uneven quality, from fine to coarse. The first is the best and the last the worst."""
    random = np.random.default_rng(seed)
    level, pace = random.uniform(0.1, 1), random.uniform(1.5, 8)
    uneven = np.concatenate([[0.9], random.uniform(0.9, 1.1, FRAMES - 2), [1.1]])
    motion = np.append(0, np.full(FRAMES - 1, pace))
    measured = {name: np.zeros(FRAMES) for name in _FLAGS}
    damage = {"dissimilarity": 0.1 * level * uneven, "difference": 5 * level * uneven}
    return measured | damage | {"motion": motion, "true_motion": motion.copy()}


def ruined(measured, span):
    """The pictures turn grey, and so stand nearly still."""
    changed = {name: values.copy() for name, values in measured.items()}
    changed["dissimilarity"][span], changed["difference"][span] = 1, 50
    changed["motion"][span[1:]] = 0.1
    changed["reported"][span[0]] = 1
    return changed


def interrupted(measured, lost, *, freezes):
    changed = {name: values.copy() for name, values in measured.items()}
    pace, age = measured["true_motion"][1], 0
    for frame in range(1, FRAMES):
        if age or frame in lost:
            changed["motion"][frame] = changed["true_motion"][frame] = pace * np.sqrt(age + 1)
        if frame in lost:
            changed["repeat"][frame] = 1
            for name in ("dissimilarity", "difference"):
                changed[name][frame] = changed[name][frame - 1]
        elif not freezes:
            changed["skipped"][frame] = age
        age = age + 1 if frame in lost else 0
    kept = [frame for frame in range(FRAMES) if freezes or frame not in lost]
    return {name: values[kept] for name, values in changed.items()}


def score(measured, period):
    return factors(measured, period)[0].score


@settings(max_examples=150)
@given(seeds, periods, spans, spans, st.booleans())
def test_losing_more_frames_never_raises_the_score(seed, period, first, second, freezes):
    clips = [interrupted(coded(seed), lost, freezes=freezes) for lost in ((), first, {*first, *second})]
    clean, less, more = (score(clip, period) for clip in clips)
    assert more <= less < clean


@settings(max_examples=150)
@given(seeds, periods, spans, spans, st.booleans())
def test_it_never_pays_to_lose_some_of_the_ruined_frames(seed, period, damaged, lost, freezes):
    assume(set(damaged) - set(lost))
    clip = ruined(coded(seed), damaged)
    assert score(interrupted(clip, lost, freezes=freezes), period) <= score(clip, period) + 1e-9


@settings(max_examples=150)
@given(seeds, periods, spans, spans)
def test_ruining_more_frames_never_raises_the_score(seed, period, first, second):
    less = ruined(coded(seed), first)
    assert score(ruined(less, second), period) <= score(less, period) + 1e-9


@pytest.mark.parametrize("beat", [2, 3, 6])
def test_the_repeats_of_a_change_of_rate_keep_their_own_coding(beat):
    clip = interrupted(coded(0), range(1, FRAMES - 1, beat), freezes=True)
    of_clip, of_frames = factors(clip, 1 / 25)
    assert of_clip.coding == pytest.approx(of_frames.coding.mean())
