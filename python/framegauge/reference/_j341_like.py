"""`j341_like` on whole clips that are paired by index. It shares only the table of constants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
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
    true_motion: float = 0
    recoded: bool = False
    lost: bool = False
    """Whether it stands for a skipped frame."""
    damage: tuple[float, float, float] = (0, 0, 0)
    levels: tuple[float, ...] = ()
    """As much of the dissimilarity and the difference as coding explains."""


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
        drift = None
        if held.measurable and missed >= i - reach:
            drift = _motion(originals[held.source], originals[missed])
            matches_held &= jump < c.STALE_SHARE * drift
        if i > 0 and (jump < c.STILL_MOTION or matches_held):
            if drift is None:
                jumps = [frame.motion for frame in frames if not frame.repeat]
                drift = (i - start) * max(min(jumps[-2:]), c.UNSEEN_MOTION / fps)
            frames.append(
                _Shown(held.source, held.measurable, held.shift, True, drift, recoded=jump >= c.STILL_MOTION)
            )
            continue

        good = [j for j in (due, i) if j <= newest and c.CLEARLY_BETTER * errors[j] <= errors[best]]
        source = good[0] if good else best if due <= newest and errors[best] < c.WORST_MATCH else due
        skipped = max(source - i - max(leads[-reach - 1 :]), 0) if leads else 0
        leads.append(source - i)
        cut = not skipped and _mismatch(thumbnails[min(source, newest)], held_thumbnail) > c.WORST_MATCH
        measurable = i - reach <= source <= newest
        shift = _find_shift(originals[source], picture, held.shift) if measurable else held.shift
        is_known = i > 0 and measurable and held.measurable
        true_jump = _motion(originals[held.source], originals[source]) if is_known else jump
        frames.append(_Shown(source, measurable, shift, False, jump, skipped, cut, true_jump))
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


def _between(value: float, low: float, high: float) -> float:
    return float(np.interp(value, (low, high), (0, 1)))


def _slow_levels(frames: list[_Shown], kind: int, px: float, fps: float) -> list[float]:
    """For each frame, the level of damage that coding can explain."""
    kept = [frame for frame in frames if not frame.repeat]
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
    return [max(levels[count - 1 : count + 1]) for count in np.cumsum([not frame.repeat for frame in frames])]


def _on_screen(frames: list[_Shown], fps: float) -> list[_Shown]:
    """The frames with their sound levels and true jumps, and a repeat for each that was skipped."""
    lossy = _between(max(frame.damage[1] for frame in frames), *c.DIFFERENCE_OF_LOSS)
    scales = np.array([c.TRANSIENT_DISSIMILARITY.x, c.TRANSIENT_DIFFERENCE.x])
    slow_levels = np.transpose([_slow_levels(frames, kind, px, fps) for kind, px in enumerate(scales)])
    damage = np.array([frame.damage[:2] for frame in frames])
    screen: list[_Shown] = []
    damaged = 0.0
    for frame, own, slow in zip(frames, damage, slow_levels, strict=True):
        before, damaged = damaged, _between(max((own - slow) / scales), c.SUDDEN_RISE, c.SURE_RISE)
        sound = (1 - damaged) * slow + damaged * np.minimum(slow, damage.min(axis=0))
        untrue = 0 if frame.repeat else 1 if frame.skipped else lossy * max(before, damaged)
        motion = (1 - untrue) * frame.motion + untrue * frame.true_motion
        if frame.skipped:
            screen += [replace(screen[-1], repeat=True, lost=True, motion=motion)] * frame.skipped
        screen.append(replace(frame, motion=motion, levels=tuple((1 - lossy) * own + lossy * sound)))
    return screen


def _missing(screen: list[_Shown], pictures: list[range]) -> Any:
    """How surely each period lacks its own frame."""

    def sureness(frame: _Shown, age: int) -> float:
        if frame.lost:
            return float(frame.motion > c.STILL_MOTION)
        if frame.recoded:
            return _between(frame.motion, *c.MISSED_MOTION_IF_RECODED) if age > c.LONGEST_LAG else 0
        return _between(frame.motion, *c.MISSED_MOTION)

    holds = {
        picture: most
        for picture in pictures
        if (most := max((sureness(screen[i], i - picture.start) for i in picture[1:]), default=0))
    }
    beat = 1
    if len(holds) >= c.CADENCE_HOLDS:
        spacings = [later.start - earlier.start for earlier, later in pairwise(holds)]
        regular = max(spacings.count(spacing) + spacings.count(spacing + 1) for spacing in spacings)
        if regular >= c.CADENCE_SHARE * len(spacings) and 2 * len(holds) * np.median(spacings) >= len(screen):
            beat = sorted(map(len, holds))[int(c.CADENCE_SHARE * len(spacings))]
    missing = np.zeros(len(screen))
    for picture, most in holds.items():
        missing[picture.start + beat : picture.stop] = most
    return missing


def _jerkiness(screen: list[_Shown], pictures: list[range], dt: float) -> Any:
    """The share of each period that is lost."""
    weights = [_phi(c.RISE_PER_LEVEL * frame.motion) for frame in screen[1:]] + [0]
    lost = np.zeros(len(screen))
    for picture in pictures:
        rising = np.maximum.accumulate([weights[i] for i in picture])
        length = max([1] + [rising[: k + 1].sum() / weight for k, weight in enumerate(rising) if weight > 0])
        lost[picture] = rising * _phi(c.RISE_PER_SECOND * length * dt)
    return lost


def _filled_damage(screen: list[_Shown], pictures: list[range], missing: Any) -> Any:
    damage = np.array([frame.damage for frame in screen])
    for picture in pictures:
        following = screen[min(picture.stop, len(screen) - 1)].damage
        for i in picture:
            damage[i] = (1 - missing[i]) * damage[i] + missing[i] * np.maximum(damage[i], following)
    return damage


def _transients(screen: list[_Shown], damage: Any, jerks: dict[range, float], missing: Any) -> Any:
    calm = np.ones(len(screen))
    for kind, (px, py, slope) in enumerate((c.TRANSIENT_DISSIMILARITY, c.TRANSIENT_DIFFERENCE)):
        usual = _typical(_with_least(np.array([frame.levels[kind] for frame in screen]), missing))
        calm *= [1 - s_curve(value - usual, (usual + px) / 2, py, slope) for value in damage[:, kind]]
    usual = _typical([jerk * (1 - missing[picture[-1]]) for picture, jerk in jerks.items()])
    px, py, slope = c.TRANSIENT_JERKINESS
    for picture, jerk in jerks.items():
        calm[picture[-1]] *= 1 - s_curve(jerk - usual, max(px, usual), py, slope)
    return 1 - calm


def _with_least(values: Any, missing: Any) -> Any:
    return (1 - missing) * values + missing * values.min()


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
        if frame.measurable:
            damage = _damage(originals[frame.source], picture, frame.shift)
        frames.append(replace(frame, damage=damage))

    screen = _on_screen(frames, fps)
    starts = [i for i, frame in enumerate(screen) if not frame.repeat]
    pictures = [range(start, end) for start, end in pairwise([*starts, len(screen)])]
    missing, lost = _missing(screen, pictures), _jerkiness(screen, pictures, 1 / fps)
    filled = _filled_damage(screen, pictures, missing)
    qualities = [
        (1 - s_curve(d_s, *c.CODING_DISSIMILARITY))
        * (1 - s_curve(d_diff, *c.CODING_DIFFERENCE))
        * (1 - blocks)
        for d_s, d_diff, blocks in filled
    ]
    jerks = {picture: float(lost[picture].sum() / fps) for picture in pictures}
    felt = _lingering(_transients(screen, filled, jerks, missing), 1 / fps)
    temporal, coding, transient = (
        float(_with_least(values, missing).mean()) for values in (1 - lost, np.array(qualities), 1 - felt)
    )
    return {
        "j341_like": 1 + 4 * temporal * coding * transient,
        "j341_like_temporal": temporal,
        "j341_like_coding": coding,
        "j341_like_transient": transient,
    }
