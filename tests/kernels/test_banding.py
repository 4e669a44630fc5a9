"""CAMBI's kernel against its NumPy reference, also at sizes and windows that the metric never asks for."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import framegauge as fg
from framegauge import cpu
from framegauge._core.banding_and_chroma import cambi_contrasts
from framegauge.reference._cambi import contrast_maps, ten_bit_codes
from framegauge.testing import planes
from tests.support.banded import banded, ramp
from tests.support.pictures import noise

STEPS = [(1, 0, 178), (2, 0, 305), (3, 0, 432), (4, 0, 559)]


def run(luma, depth=8, *, size=None, steps=STEPS, **options):
    width, height = size or luma.shape[::-1]
    defaults = {"undither": True, "halve": False, "mask_threshold": 12, "window": 9, "share": 0.6}
    arguments = {**defaults, "with_maps": True, "threads": 1, **options}
    return cambi_contrasts(luma, depth, width, height, steps=np.array(steps, np.int32), **arguments)


def mean_of_largest(values, share):
    return np.sort(values, axis=None)[-max(int(share * values.size), 1) :].mean(dtype=float)


@st.composite
def pictures(draw):
    width, height = draw(st.integers(1, 140) | st.sampled_from([64, 128, 129])), draw(st.integers(1, 50))
    depth = draw(st.integers(8, 16))
    if draw(st.integers(0, 3)) == 0:
        return draw(planes(width, height, depth)), depth
    low = draw(st.sampled_from([0, 0.16, 0.5, 0.97]))
    return banded(width, height, depth, draw(st.integers(0, 99)), low, low + 0.04), depth


codes = st.integers(0, 1024)
some_steps = st.lists(
    st.tuples(st.integers(1, 9), st.just(0) | codes, st.just(1023) | codes), min_size=1, max_size=9
)


@given(
    pictures(),
    st.just(STEPS) | st.just([(9, 0, 1023)] * 32) | some_steps,
    st.sampled_from([1, 3, 9, 17, 19, 33, 35, 65, 67, 181]),
    st.integers(0, 30),
    st.sampled_from([0.0001, 0.05, 0.3, 0.6, 1]),
    st.booleans(),
    st.booleans(),
)
@settings(max_examples=max(settings().max_examples, 80))
def test_every_instruction_set_gives_the_references_contrasts(
    picture, steps, window, threshold, share, undither, halve
):
    luma, depth = picture
    ten_bits = ten_bit_codes(luma.astype(np.int64), depth, undither=undither)
    expected = contrast_maps(ten_bits, threshold, window, steps, halved=halve)
    options = {
        "undither": undither,
        "halve": halve,
        "mask_threshold": threshold,
        "window": window,
        "share": share,
    }
    close = {"rtol": 3e-7, "atol": 3e-9 * window**2}  # float's rounding, and that to fixed point
    all_means = set()
    for name in cpu.instruction_sets():
        with cpu.use_instruction_set(name):
            means, maps = run(luma, depth, steps=steps, **options)
        for found, wanted in zip(maps, expected, strict=True):
            np.testing.assert_allclose(found, wanted, **close)
        np.testing.assert_allclose(means, [mean_of_largest(each, share) for each in expected], **close)
        all_means.add(tuple(means))
    assert len(all_means) == 1


@pytest.mark.parametrize("luma", [banded(500, 333), ramp(500, 333, run=12)], ids=["curved", "many ties"])
@pytest.mark.parametrize("halve", [False, True])
def test_pooling_is_exact_and_threads_change_no_bit(isa, luma, halve):
    _, maps = run(luma, halve=halve)
    for share in (0.0001, 0.01, 0.1, 0.2, 0.35, 0.6, 1):
        means, _ = run(luma, halve=halve, share=share)
        np.testing.assert_allclose(means, [mean_of_largest(each, share) for each in maps], rtol=2e-7)
        for threads in (2, 5):
            in_bands, their_maps = run(luma, halve=halve, share=share, threads=threads)
            assert in_bands == means
            assert all(map(np.array_equal, their_maps, maps))


def test_the_widest_window_does_not_overflow(isa):
    luma = np.full((200, 200), 100, np.uint16)
    luma[:, 100:] += 1
    _, maps = run(luma, 10, steps=[(9, 0, 1023)], window=181, undither=False, mask_threshold=0)
    assert maps[0].max() == pytest.approx(9 * (90 * 181) * (91 * 181) / 181**2)


def test_samples_beyond_their_depth_count_as_its_peak(isa):
    for depth in (8, 10, 11, 12):
        luma = (banded(70, 40, depth, low=0.98, high=1.02).astype(np.uint16), noise(70, 40, 16))
        wild = np.where(luma[0] == 2**depth - 1, np.maximum(*luma), luma[0])
        steps = [(1, 0, 1024)] * 4
        assert run(wild, depth, steps=steps)[0] == run(luma[0], depth, steps=steps)[0]


def test_odd_arguments_work_or_are_refused(isa):
    random = np.random.default_rng(0)
    numbers = [1, 1, 3, 9, 33, 47, 0, -1, 181, 183, 2**31 - 1, -(2**31)]
    worked = 0
    for _ in range(600):
        width, height, threshold, window, threads = (
            int(random.choice(numbers[: random.choice([6, 12])])) for _ in range(5)
        )
        steps = random.integers(-1, [11, 1040, 1040], (random.choice([0, 1, 2, 5, 33]), 3))
        share = random.choice([0.5, 0.5, 1, 1e-300, 0, np.nan, 2])
        with suppress(fg.InputError):
            options = {"mask_threshold": threshold, "window": window, "threads": threads, "share": share}
            run(ramp(47, 40, run=9), size=(width, height), steps=steps, **options)
            worked += 1
    assert 20 < worked < 500
