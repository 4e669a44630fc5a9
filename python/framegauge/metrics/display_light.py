"""From R', G' and B' to the light that a display gives, in cd/m² on BT.2020's primaries (ITU-R BT.2100).

PQ is absolute. HLG and SDR (BT.1886) depend on the display's peak. Black is 0.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from framegauge._core.hdr import Display
from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.metrics.pair_colours import Colours
from framegauge.video.displays import display_kind, transfer_of
from framegauge.video.frame import ROLES, Traits

# The x and y of red, green and blue. White is D65.
_BT709 = (0.64, 0.33), (0.30, 0.60), (0.15, 0.06)
_BT2020 = (0.708, 0.292), (0.170, 0.797), (0.131, 0.046)
_P3 = (0.68, 0.32), (0.265, 0.69), (0.15, 0.06)
WIDE_PRIMARIES = {"BT.2020": _BT2020, "Display P3": _P3, "DCI-P3": _P3}
_D65 = 0.3127, 0.3290


class Peaks(NamedTuple):
    """Of the displays, in cd/m²."""

    hlg: float = 1000
    sdr: float = 100


def display_for(colours: Colours, peaks: Peaks) -> Display:
    kind, matrix = display_kind(colours.transfer), to_bt2020(colours.primaries)
    entries = None if colours.primaries == "BT.2020" else matrix.ravel().tolist()
    return Display(kind, peaks.hlg if kind == "HLG" else peaks.sdr, entries)


@cache
def to_bt2020(primaries: str | None) -> Doubles:
    """The matrix for linear R, G and B. Primaries that are not wide are taken as BT.709's."""
    own = WIDE_PRIMARIES.get(primaries or "", _BT709)
    return np.asarray(np.linalg.solve(_to_xyz(_BT2020), _to_xyz(own)), np.float64)


def _to_xyz(primaries: tuple[tuple[float, float], ...]) -> Doubles:
    x, y = np.array([*primaries, _D65]).T
    xyz = np.array([x, y, 1 - x - y]) / y
    matrix: Doubles = xyz[:, :3] * np.linalg.solve(xyz[:, :3], xyz[:, 3])
    return matrix


def require_known_light(role: str, traits: Traits, colours: Colours) -> None:
    for is_unknown, what, flag in (
        (traits.other_coding, f"is coded as {traits.other_coding}", "--matrix"),
        (
            colours.transfer in ("linear", "SMPTE 428"),
            f"has the transfer function {colours.transfer}",
            "--transfer",
        ),
        (colours.primaries == "XYZ", "has the primaries XYZ", "--primaries"),
    ):
        if is_unknown:
            raise InputError(
                f"{role} {what}, from which pu_psnr, pu_ssim and delta_e_itp cannot work out its light; "
                f"convert it first, or, if the tag is false, override it with {flag} REF,DIST"
            )


def assumptions(traits: tuple[Traits, Traits], colours: tuple[Colours, Colours]) -> Iterator[str]:
    """Notes on what the tags left open."""
    if not any(map(transfer_of, traits)):
        yield (
            "neither input declares a transfer function, so their light was worked out as SDR; "
            "for HDR, give --transfer pq or --transfer hlg"
        )
        return
    for role, own, taken in zip(ROLES, traits, colours, strict=True):
        if not transfer_of(own):
            yield (
                f"{role} declares no transfer function, and its light was worked out as "
                f"{display_kind(taken.transfer)}; --transfer sdr, pq or hlg says which it is"
            )
        if taken.primaries == "DCI-P3":
            yield f"{role} was taken to have the white D65, as P3 video has outside the cinema"
