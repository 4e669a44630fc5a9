"""`j341_like` on whole clips that are paired by index. It shares only the table of constants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise, product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from framegauge.metrics.j341_like import constants as c


def _halved(picture: Any, steps_per_level: int | None = None) -> Any:
    height, width = picture.shape[0] // 2, picture.shape[1] // 2
    means = picture[: 2 * height, : 2 * width].reshape(height, 2, width, 2).mean(axis=(1, 3))
    return np.floor(means * steps_per_level + 0.5) / steps_per_level if steps_per_level else means


def _thumbnail(half: Any) -> Any:
    picture = _halved(half)
    while picture.size > c.THUMBNAIL_SAMPLES:
        picture = _halved(picture, 4 * c.STEPS_PER_LEVEL)
    return picture


def _moved_back(picture: Any, shift: tuple[int, int]) -> Any:
    rows, columns = (
        np.clip(np.arange(n) + step, 0, n - 1) for n, step in zip(picture.shape, shift, strict=True)
    )
    return picture[rows][:, columns]


def _rms(values: Any) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _motion(a: Any, b: Any) -> float:
    return _rms(_halved(a) - _halved(b))


def _mismatch(a: Any, b: Any) -> float:
    a, b = a - a.mean(), b - b.mean()
    aa, bb, ab = (max(float(np.mean(x * y)), 0) + c.FLAT_VARIANCE for x, y in ((a, a), (b, b), (a, b)))
    return max(1 - ab * ab / (aa * bb), 0)


@dataclass
class _Shown:
    """One frame period on the viewer's screen."""

    source: int
    """The reference frame."""
    measurable: bool
    shift: tuple[int, int]
    repeat: bool
    motion: float
    skipped: int = 0
    cut: bool = False
    damage: tuple[float, float, float] = (0, 0, 0)


def _align(originals: list[Any], processed: list[Any], fps: float, reach: int) -> list[_Shown]:
    thumbnails = [_thumbnail(picture) for picture in originals]
    frames: list[_Shown] = []
    leads: list[int] = []
    start, oldest, held_thumbnail = 0, 0, thumbnails[0]  # frames[start] is the latest new picture
    for i, picture in enumerate(processed):
        held = (
            frames[start] if frames else _Shown(0, True, _find_shift(originals[0], picture, (0, 0)), False, 0)
        )
        oldest = max(oldest, min(i - reach, max(held.source, i - c.LONGEST_PAUSE)))
        newest = min(i + reach, len(originals) - 1)
        views = [_thumbnail(_moved_back(picture, shift)) for shift in {(0, 0), held.shift}]
        errors = {j: min(_mismatch(view, thumbnails[j]) for view in views) for j in range(oldest, newest + 1)}
        best = min(errors, key=errors.__getitem__)
        due = held.source + i - start
        missed = min(due, newest)

        jump = _motion(picture, processed[start])
        error = min(_mismatch(view, held_thumbnail) for view in views)
        matches_held = error < min(errors[missed], c.WORST_MATCH) and c.CLEARLY_BETTER * error <= errors[best]
        if i > 0 and (jump < c.STILL_MOTION or matches_held):
            if held.measurable and missed >= i - reach:
                drift = _motion(originals[held.source], originals[missed])
            else:
                jumps = [frame.motion for frame in frames if not frame.repeat]
                drift = (i - start) * max(min(jumps[-2:]), c.UNSEEN_MOTION / fps)
            frames.append(_Shown(held.source, held.measurable, held.shift, True, drift))
            continue

        good = [j for j in (due, i) if j <= newest and c.CLEARLY_BETTER * errors[j] <= errors[best]]
        source = good[0] if good else best if due <= newest and errors[best] < c.WORST_MATCH else due
        skipped = max(source - i - max(leads[-reach - 1 :]), 0) if leads else 0
        leads.append(source - i)
        cut = not skipped and _mismatch(thumbnails[min(source, newest)], held_thumbnail) > c.WORST_MATCH
        measurable = i - reach <= source <= newest
        shift = _find_shift(originals[source], picture, held.shift) if measurable else held.shift
        frames.append(_Shown(source, measurable, shift, False, jump, skipped, cut))
        start, held_thumbnail = i, thumbnails[min(source, newest)]
    return frames


def _find_shift(original: Any, processed: Any, previous: tuple[int, int]) -> tuple[int, int]:
    inner = (slice(c.SHIFT_BORDER, -c.SHIFT_BORDER),) * 2

    def cost(shift: tuple[int, int]) -> tuple[float, bool, int]:
        moved = _moved_back(processed, shift)
        distance = abs(shift[0]) + abs(shift[1])
        return _rms((moved - original)[inner]) + c.SHIFT_COST * distance, shift != previous, distance

    steps = range(-c.MAX_SHIFT, c.MAX_SHIFT + 1)
    return min(product(steps, steps), key=cost)


def _overlap(half: Any, down: int, right: int) -> Any:
    return half[max(down, 0) : min(down, 0) or None, max(right, 0) : min(right, 0) or None]


def _centred_blocks(half: Any) -> Any:
    picture = _halved(half)
    side = c.BLOCK_SIDE
    ys, xs = (range(length % side // 2, length - side + 1, side) for length in picture.shape)
    blocks = np.array([picture[y : y + side, x : x + side].ravel() for y in ys for x in xs])
    return blocks - blocks.mean(axis=1, keepdims=True)


def _edge_strengths(half: Any) -> tuple[float, float]:
    """The weaker and the stronger of the even and the odd positions' edges."""
    both_ways = []
    for picture in (half, half.T):
        profile = np.log1p(np.maximum(np.abs(np.diff(picture)) - c.EDGE_DEAD_ZONE, 0)).mean(axis=0)
        both_ways.append(sorted([profile[0::2].mean(), profile[1::2].mean()]))
    weaker, stronger = np.mean(both_ways, axis=0)
    return weaker, stronger


def _damage(original: Any, processed: Any, shift: tuple[int, int]) -> tuple[float, float, float]:
    """Dissimilarity, difference and blockiness."""
    original, processed = _overlap(original, -shift[0], -shift[1]), _overlap(processed, *shift)
    r, p = _centred_blocks(original), _centred_blocks(processed)
    s = ((p * r).mean(axis=1) + c.SIMILARITY_OFFSET) / ((r * r).mean(axis=1) + c.SIMILARITY_OFFSET)
    d = np.sqrt(((s[:, None] * p - r) ** 2).mean(axis=1))
    s, d, k = np.sort(s), np.sort(d), max(1, int(c.TRIMMED_SHARE * len(s)))
    s_middle, d_middle = s[k:-k].mean(), d[k:-k].mean()
    (r_weak, r_strong), (p_weak, p_strong) = _edge_strengths(original), _edge_strengths(processed)
    return (
        1 - s_middle + c.TAIL_WEIGHT * (s_middle - s[:k].mean()),
        d_middle + c.TAIL_WEIGHT * (d[-k:].mean() - d_middle),
        float(np.clip((p_strong - p_weak - (r_strong - r_weak)) / (1 + p_strong), 0, 1)),
    )


def _phi(z: float) -> float:
    sigma, sigma_0 = 1 / (1 + np.exp(c.RISE_MIDPOINT - np.array([z, 0])))
    return float((sigma - sigma_0) / (1 - sigma_0))


def s_curve(x: float, px: float, py: float, slope: float) -> float:
    if x <= px:
        return float(py * (max(x, 0) / px) ** (slope * px / py))
    d = 2 * (1 - py)
    return float(1 - d + d / (1 + np.exp(-4 * slope * (x - px) / d)))


def _typical(values: Any) -> float:
    low, high = (int(np.floor((len(values) - 1) * q + 0.5)) for q in c.TYPICAL_QUANTILES)
    return max(float(np.mean(sorted(values)[low : high + 1])), 0)


def _jerkiness(frames: list[_Shown], dt: float) -> tuple[Any, dict[int, float]]:
    """The share of each frame's time that is lost, and the seconds lost by each picture."""
    weights = [_phi(c.RISE_PER_LEVEL * frame.motion) for frame in frames[1:]] + [0]
    starts = [i for i, frame in enumerate(frames) if not frame.repeat]
    lost, jerks = np.zeros(len(frames)), {}
    for start, end in zip(starts, [*starts[1:], len(frames)], strict=True):
        rising = np.maximum.accumulate(weights[start:end])
        length = max([1] + [rising[: k + 1].sum() / weight for k, weight in enumerate(rising) if weight > 0])
        lost[start:end] = rising * _phi(c.RISE_PER_SECOND * length * dt)
        jerks[start] = float(lost[start:end].sum() * dt)
    return lost, jerks


def _usual(frames: list[_Shown], lost: Any) -> list[bool]:
    """Which frames are not the repeats of a freeze."""
    pictures = np.cumsum([not frame.repeat for frame in frames])
    frozen = set(pictures[lost >= c.FROZEN_SHARE])
    return [
        picture not in frozen or not frame.repeat for frame, picture in zip(frames, pictures, strict=True)
    ]


def _transients(frames: list[_Shown], lost: Any, jerks: dict[int, float], fps: float) -> Any:
    calm = np.ones(len(frames))
    for kind, (px, py, slope) in enumerate((c.TRANSIENT_DISSIMILARITY, c.TRANSIENT_DIFFERENCE)):
        kept = list(compress(frames, _usual(frames, lost)))
        scene = [sorted(frame.damage[kind] for frame in kept)[int(c.OPENING_QUANTILE * len(kept))]]
        levels = scene.copy()
        for frame, before in zip(kept, [None, *kept], strict=False):
            sound = levels[-1] + c.SUDDEN_RISE * px
            stays_damaged = before is not None and min(before.damage[kind], frame.damage[kind]) > sound
            scene = [] if frame.cut and not stays_damaged else scene
            level, n = frame.damage[kind], c.SETTLING_FRAMES
            ends = range(max(n, len(scene) + 1 - max(round(fps), 1)), len(scene) + 1)
            if recent := [max(scene[end - n : end]) for end in ends]:
                if level > recent[-1] + c.SUDDEN_RISE * px:
                    level = recent[-1]
                level = min(level, min(recent) + c.GRADUAL_RISE * px)
            scene.append(level)
            levels.append(level)
        usual = _typical([max(pair) for pair in pairwise(levels)])
        calm *= [1 - s_curve(frame.damage[kind] - usual, (usual + px) / 2, py, slope) for frame in frames]
    usual = _typical(list(jerks.values()))
    px, py, slope = c.TRANSIENT_JERKINESS
    for start, jerk in jerks.items():
        calm[start] *= 1 - s_curve(jerk - usual, max(px, usual), py, slope)
    return 1 - calm


def _lingering(transients: Any, dt: float) -> Any:
    onset = np.clip(c.TRANSIENT_ONSET - dt * np.arange(len(transients)), 0, dt) / c.TRANSIENT_ONSET
    alpha, w = np.exp(-dt / c.TRANSIENT_FADE), [0.0]
    for u in np.convolve(transients, onset)[: len(transients)]:
        w.append(max(u, alpha * w[-1] + (1 - alpha) * u))
    return np.array(w[1:])


def j341_like(
    reference: Sequence[ArrayLike],
    distorted: Sequence[ArrayLike],
    bit_depth: int = 8,
    *,
    fps: float = c.ASSUMED_FPS,
    max_delay: int = c.MAX_DELAY,
) -> dict[str, float]:
    """The `j341_like` scores of two clips of luma planes."""
    originals, processed = (
        [_halved(np.asarray(luma, np.float64) / 2 ** (bit_depth - 8), c.STEPS_PER_LEVEL) for luma in clip]
        for clip in (reference, distorted)
    )
    frames: list[_Shown] = []
    damage = (0.0, 0.0, 0.0)
    for picture, frame in zip(processed, _align(originals, processed, fps, max_delay), strict=True):
        if frame.skipped:
            frames += [replace(frames[-1], repeat=True, cut=False, motion=frame.motion)] * frame.skipped
        if frame.measurable:
            damage = _damage(originals[frame.source], picture, frame.shift)
        frames.append(replace(frame, damage=damage))

    lost, jerks = _jerkiness(frames, 1 / fps)
    qualities = [
        (1 - s_curve(d_s, *c.CODING_DISSIMILARITY))
        * (1 - s_curve(d_diff, *c.CODING_DIFFERENCE))
        * (1 - blocks)
        for d_s, d_diff, blocks in (frame.damage for frame in frames)
    ]
    temporal = float(1 - lost.mean())
    usual = np.array(_usual(frames, lost))
    coding = float(np.mean(np.array(qualities)[usual]))
    felt = _lingering(_transients(frames, lost, jerks, fps), 1 / fps)
    felt[~usual] = np.maximum(felt[~usual], felt[usual].mean())
    transient = float(1 - felt.mean())
    return {
        "j341_like": 1 + 4 * temporal * coding * transient,
        "j341_like_temporal": temporal,
        "j341_like_coding": coding,
        "j341_like_transient": transient,
    }
