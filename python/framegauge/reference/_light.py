"""From stored samples to R', G' and B', and from those to linear light."""

from collections.abc import Sequence

import numpy as np

from framegauge.arrays import Doubles, Samples

_RED_AND_BLUE = {
    "BT.601": (0.299, 0.114),
    "BT.709": (0.2126, 0.0722),
    "BT.2020": (0.2627, 0.0593),
    "SMPTE 240M": (0.212, 0.087),
    "FCC": (0.30, 0.11),
}
# Across and down: 0 is on the first luma sample that a chroma sample covers, and 1 on the last.
_SITES = {
    "center": (0.5, 0.5), "left": (0, 0.5), "topleft": (0, 0), "top": (0.5, 0),
    "bottomleft": (0, 1), "bottom": (0.5, 1),
}  # fmt: skip


def rgb_signal(
    planes: Sequence[Samples],
    bit_depth: int = 8,
    matrix: str | None = "BT.709",
    full_range: bool = False,
    siting: str = "left",
    subsampling: tuple[int, int] | None = None,
) -> Doubles:
    """R', G' and B' from 0 to 1, as an array of three planes.

    `planes` is `(y,)` or `(y, cb, cr)`; with no matrix it is `(r, g, b)` at full range. `subsampling`, across
    and down, follows from the planes' sizes unless the picture is tiny.
    """
    codes = [np.asarray(plane, float) for plane in planes]
    peak, unit = 2**bit_depth - 1, 2 ** (bit_depth - 8)
    if matrix is None:
        return _legal(np.array(codes) / peak)
    luma = codes[0] / peak if full_range else (codes[0] / unit - 16) / 219
    cb = cr = np.zeros_like(luma)
    if len(codes) == 3:
        (height, width), (rows, columns) = luma.shape, codes[1].shape
        across, down = subsampling or (
            2 ** round(np.log2(ratio)) for ratio in (width / columns, height / rows)
        )
        to_wide = _enlargement(width, across, _SITES[siting][0])
        to_tall = _enlargement(height, down, _SITES[siting][1])
        span = peak if full_range else 224 * unit
        cb, cr = (to_tall @ ((plane - 128 * unit) / span) @ to_wide.T for plane in codes[1:])
    kr, kb = _RED_AND_BLUE[matrix]
    red, blue = luma + 2 * (1 - kr) * cr, luma + 2 * (1 - kb) * cb
    green = (luma - kr * red - kb * blue) / (1 - kr - kb)
    return _legal(np.array([red, green, blue]))


def _legal(signal: Doubles) -> Doubles:
    clipped: Doubles = np.clip(signal, 0, 1)
    return clipped


def _enlargement(size: int, step: int, site: float) -> Doubles:
    """The weight of each chroma sample in each of `size` outputs: Catmull and Rom's cubic, mirrored."""
    count = -(-size // step)
    places = (np.arange(size) - site * (step - 1)) / step
    distance = abs(places[:, None] - np.arange(-2, count + 2))
    near = 1.5 * distance**3 - 2.5 * distance**2 + 1
    far = -0.5 * distance**3 + 2.5 * distance**2 - 4 * distance + 2
    padded = np.select([distance < 1, distance < 2], [near, far])
    weights = np.zeros((count, size))
    np.add.at(weights, np.pad(np.arange(count), 2, "symmetric"), padded.T)
    return weights.T


def bt1886_light(signal: Doubles) -> Doubles:
    """With black at 0 and white at 1."""
    return signal**2.4


def srgb_light(signal: Doubles) -> Doubles:
    return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)
