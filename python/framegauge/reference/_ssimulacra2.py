"""SSIMULACRA 2.1 with all its terms. The weights are Copyright (c) Cloudinary (BSD-3-Clause)."""

from collections.abc import Callable, Sequence

import numpy as np

from framegauge.arrays import Doubles, Samples
from framegauge.reference._light import bt1886_light, rgb_signal, srgb_light

# A row for each scale: the means of the structure error, the added edges and the lost detail, then their
# 4-norms.
_WEIGHTS = {
    "X": [
        [0, 0.000737660671, 0, 0, 0.000779348168, 0],
        [0, 0.000437115573, 0, 1.1041726427, 0.000662848341, 0.000152316328],
        [0, 0.001640643746, 0, 1.8422455521, 11.441172604, 0],
        [0.000798910944, 0.000176816438, 0, 1.878759498, 10.949069906, 0],
        [0.000728934699, 0.96779370806, 0, 0.000140034243, 0.99817669779, 0.000319497559],
        [0.000455099211, 0, 0, 0.001364876616, 0, 0],
    ],
    "Y": [
        [0, 0, 0, 7.4668903281, 0, 17.445833984],
        [0.000623560163, 0, 0, 6.6836781462, 0.00037724408, 1.0278899378],
        [225.20515301, 0, 0, 19.213238186, 0.001140152459, 0.001237755636],
        [176.39317598, 0, 0, 24.433009999, 0.28520802612, 0.000448543692],
        [0, 0, 0, 34.779063445, 44.835625329, 0],
        [0, 0, 0, 0, 0, 0],
    ],
    "B": [
        [0, 0.000868055657, 0, 0, 0, 0],
        [0, 0.000531319187, 0, 0.000165338142, 0, 0],
        [0, 0, 0, 0.00041791718, 0.001729082823, 0],
        [0.002082700585, 0, 0, 8.826982765, 23.19243344, 0],
        [95.108049881, 0.98639780344, 0.98343827925, 0.001228640505, 171.26672559, 0.98078588724],
        [0, 0, 0, 0.000513006459, 0, 0.000108540579],
    ],
}
_CONES = np.array(
    [
        [0.30, 0.622, 0.078],
        [0.23, 0.692, 0.078],
        [0.24342268924547819, 0.20476744424496821, 0.55180986650955360],
    ]
)
_BIAS = 0.0037930732552754493
_TAPS = (0.264621105488, 0.212928592010, 0.109335372777, 0.036011114658, 0.009414367810)


def ssimulacra2(
    reference: Sequence[Samples],
    distorted: Sequence[Samples],
    bit_depth: int = 8,
    *,
    matrix: str | None = "BT.709",
    transfer: str = "bt1886",
    full_range: bool = False,
    siting: str = "left",
) -> float:
    """Of one frame, given as `(y,)` or `(y, cb, cr)`; or, with no matrix, as `(r, g, b)` at full range.

    `transfer` is `bt1886`, `srgb` or `linear`.
    """
    curves: dict[str, Callable[[Doubles], Doubles]] = {
        "bt1886": bt1886_light,
        "srgb": srgb_light,
        "linear": np.copy,
    }
    first, second = (
        curves[transfer](rgb_signal(planes, bit_depth, matrix, full_range, siting))
        for planes in (reference, distorted)
    )
    return score_of_norms(norms_of_light(first, second))


def recursive_gaussian(plane: Doubles) -> Doubles:
    """The author's blur, by its impulse response. The plane is 0 outside."""
    for _ in range(2):
        padded = np.pad(plane, ((4, 4), (0, 0)))
        plane = np.sum([_TAPS[abs(k - 4)] * padded[k : k + len(plane)] for k in range(9)], axis=0).T
    return plane


def norms_of_light(
    reference: Doubles, distorted: Doubles, blur: Callable[[Doubles], Doubles] = recursive_gaussian
) -> Doubles:
    """By plane (X, Y, B) and scale, the six norms. Each picture is three planes of linear R, G and B."""
    norms = np.zeros((3, 6, 6))
    for scale in range(6):
        for plane, (x, y) in enumerate(zip(xyb(reference), xyb(distorted), strict=True)):
            maps = _error_maps(x, y, blur)
            norms[plane, scale] = [*maps.mean(axis=(1, 2)), *(maps**4).mean(axis=(1, 2)) ** 0.25]
        reference, distorted = _halved(reference), _halved(distorted)
    return norms


def score_of_norms(norms: Doubles) -> float:
    t = 0.9562382616834844 * np.sum(np.array([_WEIGHTS[plane] for plane in "XYB"]) * norms)
    u = 2.326765642916932 * t - 0.020884521182843837 * t**2 + 6.248496625763138e-05 * t**3
    return float(100 - 10 * max(u, 0) ** 0.6276336467831387)


def xyb(light: Doubles) -> Doubles:
    long, medium, short = np.cbrt(np.einsum("ij,jyx->iyx", _CONES, light) + _BIAS) - np.cbrt(_BIAS)
    mean = (long + medium) / 2
    return np.array([7 * (long - medium) + 0.42, mean + 0.01, short - mean + 0.55])


def _error_maps(x: Doubles, y: Doubles, blur: Callable[[Doubles], Doubles]) -> Doubles:
    mean_x, mean_y = blur(x), blur(y)
    shift = (mean_x - mean_y) ** 2
    share = (blur((x - y) ** 2) - shift) / (blur(x**2 + y**2) - mean_x**2 - mean_y**2 + 0.0009)
    gain = (abs(y - mean_y) - abs(x - mean_x)) / (1 + abs(x - mean_x))
    return np.maximum([share + shift * (1 - share), gain, -gain], 0)


def _halved(light: Doubles) -> Doubles:
    _, height, width = light.shape
    even = np.pad(light, ((0, 0), (0, height % 2), (0, width % 2)), "edge")
    return (even[:, ::2, ::2] + even[:, ::2, 1::2] + even[:, 1::2, ::2] + even[:, 1::2, 1::2]) / 4
