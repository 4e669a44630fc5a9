"""The CIEDE2000 colour difference, with libvmaf's constants. It takes one frame."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Reals = NDArray[np.float64]

_YUV_TO_RGB = np.array([[1, 0, 1.28033], [1, -0.21482, -0.38059], [1, 2.12798, 0]])
_RGB_TO_XYZ = np.array(
    [
        [0.4124564391, 0.3575760776, 0.1804374833],
        [0.2126728514, 0.7151521553, 0.0721749933],
        [0.0193338956, 0.1191920259, 0.9503040785],
    ]
)
_WHITE = np.array([0.95047, 1, 1.08883])
_LIGHTNESS_WEIGHT, _HUE_WEIGHT = 0.65, 4


def _repeated_to(plane: _Reals, shape: tuple[int, ...]) -> _Reals:
    for axis, side in enumerate(shape):
        step = next(step for step in (1, 2, 4) if step * plane.shape[axis] >= side)
        plane = plane.take(np.arange(side) // step, axis)
    return plane


def to_lab(frame: Sequence[ArrayLike], bit_depth: int) -> _Reals:
    """L, a and b on the last axis. Nothing is clipped."""
    luma, *chroma = (np.asarray(plane, np.float64) / 2 ** (bit_depth - 8) for plane in frame)
    u, v = [(_repeated_to(plane, luma.shape) - 128) / 224 for plane in chroma] or [np.zeros_like(luma)] * 2
    coded = np.stack([(luma - 16) / 219, u, v], axis=-1) @ _YUV_TO_RGB.T
    light = np.where(coded > 10 / 255, (np.abs(coded + 0.055) / 1.055) ** 2.4, coded / 12.92)
    xyz = light @ _RGB_TO_XYZ.T / _WHITE
    x, y, z = np.moveaxis(np.where(xyz > 216 / 24389, np.cbrt(xyz), (24389 / 27 * xyz + 16) / 116), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def _vividness(chroma: _Reals) -> _Reals:
    return np.sqrt(chroma**7 / (chroma**7 + 25**7))


def _cos(degrees: _Reals) -> _Reals:
    return np.cos(np.radians(degrees))


def _sin(degrees: _Reals) -> _Reals:
    return np.sin(np.radians(degrees))


def colour_difference(first: _Reals, second: _Reals) -> _Reals:
    """Of two arrays with L, a and b on the last axis."""
    lightness, a, b = np.moveaxis(np.stack([first, second]), -1, 0)
    a = a * (1.5 - _vividness(np.hypot(a, b).mean(axis=0)) / 2)
    chromas, hues = np.hypot(a, b), np.degrees(np.arctan2(b, a)) % 360
    chroma, turn = chromas.mean(axis=0), hues[1] - hues[0]
    wraps = np.abs(turn) > 180
    turn, hue = turn - 360 * np.sign(turn) * wraps, hues.mean(axis=0) + 180 * wraps

    hue_factor = (
        1
        - 0.17 * _cos(hue - 30)
        + 0.24 * _cos(2 * hue)
        + 0.32 * _cos(3 * hue + 6)
        - 0.20 * _cos(4 * hue - 63)
    )
    off_middle = (lightness.mean(axis=0) - 50) ** 2
    lightness_scale = _LIGHTNESS_WEIGHT * (1 + 0.015 * off_middle / np.sqrt(20 + off_middle))
    hue_scale = _HUE_WEIGHT * (1 + 0.015 * chroma * hue_factor)
    d_lightness = (lightness[1] - lightness[0]) / lightness_scale
    d_chroma = (chromas[1] - chromas[0]) / (1 + 0.045 * chroma)
    d_hue = 2 * np.sqrt(chromas[0] * chromas[1]) * _sin(turn / 2) / hue_scale
    rotation = 2 * _vividness(chroma) * _sin(60 * np.exp(-(((hue - 275) / 25) ** 2)))
    difference: _Reals = np.sqrt(d_lightness**2 + d_chroma**2 + d_hue**2 - rotation * d_chroma * d_hue)
    return difference


def ciede2000(reference: Sequence[ArrayLike], distorted: Sequence[ArrayLike], *, bit_depth: int = 8) -> float:
    """The `ciede2000` of two frames, each `(y, u, v)` or `(y,)`."""
    mean = colour_difference(to_lab(reference, bit_depth), to_lab(distorted, bit_depth)).mean()
    return float(min(45 - 20 * np.log10(mean), 100)) if mean else 100.0
