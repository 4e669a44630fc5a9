"""The names of colour tags, and how R'G'B' is coded as Y'CbCr. Tags are numbered as in ITU-T H.273."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from framegauge.arrays import Doubles

RED_AND_BLUE = {
    "BT.601": (0.299, 0.114),
    "BT.709": (0.2126, 0.0722),
    "BT.2020": (0.2627, 0.0593),
    "SMPTE 240M": (0.212, 0.087),
    "FCC": (0.30, 0.11),
}
"""Their shares in luma, for each matrix."""
MATRIX_TAGS = {1: "BT.709", 4: "FCC", 5: "BT.601", 6: "BT.601", 7: "SMPTE 240M", 9: "BT.2020", 10: "BT.2020"}
OTHER_CODING_TAGS = {
    8: "YCgCo", 10: "constant luminance", 11: "Y'D'zD'x", 13: "constant luminance", 14: "ICtCp", 15: "IPT",
    16: "YCgCo", 17: "YCgCo",
}  # fmt: skip
"""The matrix tags that do not stand for Y'CbCr with a share of red and of blue."""
TRANSFER_TAGS = {
    1: "BT.709", 4: "gamma 2.2", 5: "gamma 2.8", 6: "BT.709", 7: "SMPTE 240M", 8: "linear", 11: "BT.709",
    13: "sRGB", 14: "BT.709", 15: "BT.709", 16: "PQ", 17: "SMPTE 428", 18: "HLG",
}  # fmt: skip
"""BT.601 and BT.2020 have the curve of BT.709."""
PRIMARIES_TAGS = {
    1: "BT.709", 4: "BT.470 M", 5: "BT.601 625", 6: "BT.601 525", 7: "BT.601 525", 8: "film", 9: "BT.2020",
    10: "XYZ", 11: "DCI-P3", 12: "Display P3", 22: "EBU 3213",
}  # fmt: skip
HDR_TRANSFERS = ("PQ", "HLG")
SITING_OFFSETS = {
    None: (0, 0), "left": (-1, 0), "topleft": (-1, -1), "top": (0, -1),
    "bottomleft": (-1, 1), "bottom": (0, 1),
}  # fmt: skip
"""Of a chroma sample from the centre of the luma that it covers: across and down, in half pixels."""

MATRIX_OPTIONS = {
    "bt601": "BT.601",
    "bt709": "BT.709",
    "bt2020": "BT.2020",
    "smpte240m": "SMPTE 240M",
    "fcc": "FCC",
}
_OTHER_SPELLINGS = {"bt470bg": "bt601", "smpte170m": "bt601", "bt2020nc": "bt2020", "bt2020ncl": "bt2020"}

CURVES: dict[str, Callable[[Doubles], Doubles]] = {
    "sRGB": lambda light: np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055),
    "BT.709": lambda light: np.where(light < 0.018, 4.5 * light, 1.099 * light**0.45 - 0.099),
    "gamma 2.4": lambda light: light ** (1 / 2.4),
    "gamma 2.2": lambda light: light ** (1 / 2.2),
}
"""From linear light to the signal, both from 0 to 1."""


def matrix_spelling(value: object) -> str:
    return tag_spelling(value, _OTHER_SPELLINGS)


def tag_spelling(value: object, other_spellings: Mapping[str, str]) -> str:
    """`BT.709`, `rec709` and `709` all become `bt709`."""
    text = re.sub(r"[\s._-]", "", str(value).lower())
    return other_spellings.get(text) or re.sub(r"^(rec)?(?=\d)", "bt", text)


def siting_at(across: int, down: int) -> str | None:
    return next((name for name, own in SITING_OFFSETS.items() if own == (min(across, 0), down)), None)


def levels(range: str | None, bit_depth: int, is_luma: bool) -> tuple[int, int]:
    """The code for zero, and the span of the codes."""
    extra = bit_depth - 8
    if range == "full":
        return (0 if is_luma else 128 << extra), (1 << bit_depth) - 1
    return (16 << extra, 219 << extra) if is_luma else (128 << extra, 224 << extra)


class Mix(NamedTuple):
    """Three planes from three others: `weights @ planes + offsets`."""

    weights: Doubles
    offsets: Doubles

    def times(self, gain: float) -> "Mix":
        return Mix(self.weights * gain, self.offsets * gain)

    def after_undoing(self, other: "Mix") -> "Mix":
        """From the planes that `other` gives to those that this one gives."""
        weights = self.weights @ np.linalg.inv(other.weights)
        return Mix(weights, self.offsets - weights @ other.offsets)


def coding(matrix: str, range: str | None, bit_depth: int) -> Mix:
    """From R', G' and B' between 0 and 1 to the codes of Y', Cb and Cr."""
    red, blue = RED_AND_BLUE[matrix]
    luma = np.array([red, 1 - red - blue, blue])
    rows = np.array([luma, ((0, 0, 1) - luma) / (2 - 2 * blue), ((1, 0, 0) - luma) / (2 - 2 * red)])
    zeros, spans = np.array([levels(range, bit_depth, is_luma) for is_luma in (True, False, False)], float).T
    return Mix(rows * spans[:, None], zeros)
