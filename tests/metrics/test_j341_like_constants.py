"""Works the design's formulas with their numbers written out, for the reference shares the metric's table."""

import math

import numpy as np
import pytest

import framegauge as fg

SIDE = 13 * 4 * 4


def run(reference, distorted, fps=25):
    return fg.score(reference, distorted, "j341_like", fps=fps, threads=1)


def phi(z):
    sigma, at_zero = 1 / (1 + math.exp(5 - z)), 1 / (1 + math.exp(5))
    return (sigma - at_zero) / (1 - at_zero)


def sg(x, px, py, q):
    if x <= px:
        return py * (max(x, 0) / px) ** (q * px / py)
    d = 2 * (1 - py)
    return 1 - d + d / (1 + math.exp(-4 * q * (x - px) / d))


def halved(picture):
    return picture.reshape(len(picture) // 2, 2, -1, 2).mean(axis=(1, 3))


def dissimilarity_and_difference(reference, distorted):
    r, p = (
        halved(halved(x)).reshape(4, 13, 4, 13).swapaxes(1, 2).reshape(16, -1) for x in (reference, distorted)
    )
    r, p = r - r.mean(axis=1, keepdims=True), p - p.mean(axis=1, keepdims=True)
    s = ((p * r).mean(axis=1) + 25) / ((r * r).mean(axis=1) + 25)
    s, d = np.sort(s), np.sort(np.sqrt(((s[:, None] * p - r) ** 2).mean(axis=1)))
    k = 3  # 0.2 of 16 blocks
    s_m, d_m = s[k:-k].mean(), d[k:-k].mean()
    return 1 - s_m + 1.5 * (s_m - s[:k].mean()), d_m + 1.5 * (d[-k:].mean() - d_m)


def edges(picture):
    """`delta` and `e_max`."""
    half = halved(picture)
    profiles = [np.log(1 + np.maximum(abs(np.diff(x)) - 2, 0)).mean(axis=0) for x in (half, half.T)]
    e_min, e_max = np.mean([sorted((x[::2].mean(), x[1::2].mean())) for x in profiles], axis=0)
    return e_max - e_min, e_max


def texture(seed):
    """Its contrast grows from left to right, so that the blocks differ."""
    noise = np.random.default_rng(seed).normal(size=(SIDE // 2, SIDE // 2)).repeat(2, 0).repeat(2, 1)
    return (128 + noise * np.linspace(8, 24, SIDE)).round().astype(np.uint8)


def impaired(picture, gain, noise):
    blocks = np.random.default_rng(9).normal(size=(SIDE // 4, SIDE // 4)).repeat(4, 0).repeat(4, 1)
    return (128 + gain * (picture - 128.0) + noise * blocks).round().astype(np.uint8)


@pytest.mark.parametrize(("gain", "noise"), [(0.97, 1), (0.97, 3), (0.85, 2), (1, 6)])
def test_the_coding_factor(gain, noise):
    reference, distorted = texture(0), impaired(texture(0), gain, noise)
    d_s, d_diff = dissimilarity_and_difference(reference, distorted)
    (own, _), (delta, e_max) = edges(reference), edges(distorted)
    blockiness = max(delta - own, 0) / (1 + e_max)
    expected = (1 - sg(d_s, 0.07, 0.1, 2.0)) * (1 - sg(d_diff, 4.0, 0.05, 0.2)) * (1 - blockiness)
    scores = run([reference], [distorted]).scores
    assert scores["j341_like_coding"] == pytest.approx(expected, abs=1e-5)
    assert scores["j341_like"] == pytest.approx(1 + 4 * expected, abs=4e-5)


@pytest.mark.parametrize(("gain", "noise"), [(0.83, 0), (0.8, 1), (0.97, 3.5), (0.97, 5)])
def test_a_transient_and_its_fading(gain, noise):
    reference = texture(0)
    usual, struck = impaired(reference, 0.98, 0.7), impaired(reference, gain, noise)
    (a, b), (d_s, d_diff) = (dissimilarity_and_difference(reference, x) for x in (usual, struck))
    v = 1 - (1 - sg(d_s - a, (a + 0.2) / 2, 0.1, 16.0)) * (1 - sg(d_diff - b, (b + 4.0) / 2, 0.1, 0.4))
    assert 0.01 < v < 0.99
    # One frame lasts half of the 0.08 s, so it is felt at half strength for two frames.
    expected = [0] * 10 + [v / 2 * math.exp(-0.04 * max(n - 1, 0) / 1.0) for n in range(20)]
    felt = 1 - run([reference] * 30, [usual] * 10 + [struck] + [usual] * 19).frames["j341_like_transient"]
    assert felt == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("fps", "jump"), [(25, 3), (10, 6)])
def test_jerkiness_grows_with_the_duration_and_the_jump(fps, jump):
    clip = [texture(0) + jump * (n % 2) for n in range(10)]
    expected = 1 - 9 / 10 * phi(40 / fps) * phi(0.9 * jump)
    assert run(clip, clip, fps).scores["j341_like_temporal"] == pytest.approx(expected, abs=1e-6)


def test_a_hold_is_jerky_and_a_transient():
    clip = [
        np.random.default_rng(n).integers(0, 256, (27, 27), np.uint8).repeat(4, 0).repeat(4, 1)
        for n in range(20)
    ]
    found = run(clip, [clip[10 if 10 <= n <= 12 else n] for n in range(20)])
    usual, held = 0.04 * phi(40 * 0.04), 0.12 * phi(40 * 0.12)
    assert found.scores["j341_like_temporal"] == pytest.approx(1 - (16 * usual + held) / 0.8, abs=1e-6)
    v = sg(held - usual, 0.048, 0.2, 40.0)
    assert 1 - found.frames["j341_like_transient"].min() == pytest.approx(v / 2, abs=1e-6)
