"""The code books to which the low-bandwidth models round the original's features."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np

from framegauge.arrays import Doubles, Samples

Features: TypeAlias = dict[str, Doubles]
"""One second of a video: `ati` for each frame, and the others for each block."""
Codes: TypeAlias = dict[str, Samples]
"""The same as indices into the code books, in uint16."""


class Quantiser:
    def __init__(self, values: Doubles) -> None:
        self.values = values
        self.thresholds = (values[:-1] + values[1:]) / 2
        self.bits = len(values).bit_length() - 1

    @property
    def lowest(self) -> float:
        """Below this threshold, and above the highest, a code no longer tells the feature's size."""
        return float(self.thresholds[0])

    @property
    def highest(self) -> float:
        return float(self.thresholds[-1])


def _hv() -> Quantiser:
    falling = 0.99291 ** np.arange(202, 0, -1)
    linear = 0.0991 + np.arange(82) * (falling[0] - 0.0991) / 82
    return Quantiser(np.concatenate([linear, falling, 1.00709 ** np.arange(228)]))


def _chroma() -> Quantiser:
    positive = np.concatenate([0.136 + 0.0216 * np.arange(1, 40), 1.0216 ** np.arange(217)])
    quantiser = Quantiser(np.concatenate([-positive[-2::-1], [0], positive]))
    quantiser.thresholds[254:256] = -0.1468, 0.1468
    return quantiser


QUANTISERS = {
    "si": Quantiser(2.99 * 1.00728 ** np.arange(512)),
    "hv": _hv(),
    "y": Quantiser(np.arange(256.0)),
    "cb": _chroma(),
    "cr": _chroma(),
    "ati": Quantiser(220 * np.arange(1024) / 1023),
}


def encode(features: Mapping[str, Doubles]) -> Codes:
    return {
        name: np.searchsorted(quantiser.thresholds, features[name]).astype(np.uint16)
        for name, quantiser in QUANTISERS.items()
    }


def decode(codes: Mapping[str, Samples]) -> Features:
    return {name: quantiser.values[codes[name]] for name, quantiser in QUANTISERS.items()}
