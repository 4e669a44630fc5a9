"""SSIMULACRA 2.1, by Jon Sneyers of Cloudinary. Its weights are Copyright (c) Cloudinary (BSD-3-Clause).

Departures from the author's program:
- His recursive Gaussian is run as the nine taps of its impulse response, which spares its rounding noise.
- The planes X and B of the finest scale, and B of the next, are left out. Their weights are under 0.001.
- Pictures too small for all six scales are refused: he gives their terms the wrong weights.
- It is defined on RGB stills. YUV becomes RGB as in `pair_colours.py`; a clip's score is its frames' mean.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from framegauge._core import ssimulacra2
from framegauge.arrays import Doubles
from framegauge.errors import InputError
from framegauge.metrics.base import Clip, FramePair, Option, Output, Pooled
from framegauge.metrics.option_types import one_of
from framegauge.metrics.pair_colours import Coding, Colours, pair_colours
from framegauge.metrics.work import GroupWork, PairInClip, SplitMetric
from framegauge.video.colour import HDR_TRANSFERS, MATRIX_OPTIONS, matrix_spelling
from framegauge.video.displays import NARROW_PRIMARIES, transfer_of
from framegauge.video.frame import ROLES, Traits

# By scale, then for the planes Y, X and B. In a row: the means of the structure error, the added edges and
# the lost detail, and then their 4-norms.
_WEIGHTS = np.array([
    [
        [0, 0, 0, 7.4668903281, 0, 17.445833984],
        [0, 0.000737660671, 0, 0, 0.000779348168, 0],
        [0, 0.000868055657, 0, 0, 0, 0],
    ],
    [
        [0.000623560163, 0, 0, 6.6836781462, 0.00037724408, 1.0278899378],
        [0, 0.000437115573, 0, 1.1041726427, 0.000662848341, 0.000152316328],
        [0, 0.000531319187, 0, 0.000165338142, 0, 0],
    ],
    [
        [225.20515301, 0, 0, 19.213238186, 0.001140152459, 0.001237755636],
        [0, 0.001640643746, 0, 1.8422455521, 11.441172604, 0],
        [0, 0, 0, 0.00041791718, 0.001729082823, 0],
    ],
    [
        [176.39317598, 0, 0, 24.433009999, 0.28520802612, 0.000448543692],
        [0.000798910944, 0.000176816438, 0, 1.878759498, 10.949069906, 0],
        [0.002082700585, 0, 0, 8.826982765, 23.19243344, 0],
    ],
    [
        [0, 0, 0, 34.779063445, 44.835625329, 0],
        [0.000728934699, 0.96779370806, 0, 0.000140034243, 0.99817669779, 0.000319497559],
        [95.108049881, 0.98639780344, 0.98343827925, 0.001228640505, 171.26672559, 0.98078588724],
    ],
    [
        [0, 0, 0, 0, 0, 0],
        [0.000455099211, 0, 0, 0.001364876616, 0, 0],
        [0, 0, 0, 0.000513006459, 0, 0.000108540579],
    ],
])  # fmt: skip
_CURVES_OF_TAGS = {"sRGB": "srgb", "gamma 2.2": "srgb", "linear": "linear"}
_USUAL_PRIMARIES = {None, *NARROW_PRIMARIES}


class _Reading(NamedTuple):
    """How a pair was turned into light."""

    curve: str
    matrix: str | None
    """None between two RGB inputs."""
    has_rgb: bool
    unforeseen: tuple[str, ...]
    """What the pictures have that the metric was not made for."""


class _Scores(GroupWork[tuple[float, _Reading]]):
    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip)
        self._matrix = MATRIX_OPTIONS.get(settings["matrix"])
        self._curve: str = settings["transfer"]
        width, height = clip.format[:2]
        self._areas = np.array([-(-width >> scale) * -(-height >> scale) for scale in range(len(_WEIGHTS))])

    @classmethod
    def compute_group(
        cls, works: Sequence[Self], pairs: Sequence[PairInClip]
    ) -> Sequence[tuple[float, _Reading]]:
        work = works[0]
        colours = [pair_colours(pair.reference, pair.distorted, work._matrix) for pair in pairs]
        readings = [work._reading(pair, *each) for pair, each in zip(pairs, colours, strict=True)]
        # A reference without tags takes those of each encode, so it may be read in several ways.
        alike: dict[tuple[Coding, str], list[int]] = defaultdict(list)
        for place, (reference, _) in enumerate(colours):
            alike[reference.coding, readings[place].curve].append(place)
        scores: dict[int, float] = {}
        for (_, curve), places in alike.items():
            distorted = [colours[place][1].picture for place in places]
            sums = ssimulacra2.map_sums(colours[places[0]][0].picture, distorted, curve, work.clip.threads)
            scores.update(zip(places, map(work._score, sums), strict=True))
        return [(scores[place], reading) for place, reading in enumerate(readings)]

    def _reading(self, pair: FramePair, reference: Colours, distorted: Colours) -> _Reading:
        curve = _usual_curve(pair.reference.traits, reference) if self._curve == "auto" else self._curve
        both = reference, distorted
        unforeseen = [f"HDR ({each.transfer})" for each in both if each.transfer in HDR_TRANSFERS]
        unforeseen += [
            f"{each.primaries} primaries" for each in both if each.primaries not in _USUAL_PRIMARIES
        ]
        matrices = reference.coding.matrix, distorted.coding.matrix
        return _Reading(curve, matrices[0] or matrices[1], None in matrices, tuple(unforeseen))

    def _score(self, sums: Doubles) -> float:
        norms = sums / self._areas[:, None, None]
        norms[..., 3:] **= 0.25
        error = 0.9562382616834844 * float((_WEIGHTS * norms).sum())
        error *= 2.326765642916932 + error * (-0.020884521182843837 + error * 6.248496625763138e-05)
        return float(100 - 10 * error**0.6276336467831387)


def _usual_curve(tags: Traits, reference: Colours) -> str:
    """One curve serves both pictures, so that equal colours score 100 whatever their files declare."""
    is_like_jpeg = (tags.range, tags.matrix) == ("full", "BT.601")
    if not transfer_of(tags) and (tags.is_rgb or is_like_jpeg):
        return "srgb"
    return _CURVES_OF_TAGS.get(reference.transfer or "", "bt1886")


def _parse_matrix(text: str) -> str:
    return one_of("auto", *MATRIX_OPTIONS)(matrix_spelling(text))


class Ssimulacra2(SplitMetric):
    name = "ssimulacra2"
    description = "SSIMULACRA 2.1: perceived quality in colour, for video and stills"
    outputs = (Output(name, "90 is visually lossless, 70 high, 50 medium and 30 low quality", high=100),)
    options = (
        Option(
            "transfer",
            "auto",
            "the curve to light: bt1886, srgb or linear; auto is srgb for stills and bt1886 for video",
            one_of("auto", "bt1886", "srgb", "linear"),
        ),
        Option(
            "matrix",
            "auto",
            f"from YUV to RGB: {', '.join(MATRIX_OPTIONS)}; auto follows the tags, or else the size",
            _parse_matrix,
        ),
    )
    min_size = (113, 113)

    def __init__(self, clip: Clip, settings: Mapping[str, Any]) -> None:
        super().__init__(clip, settings)
        self._scores = self.uses(_Scores(clip, settings))
        self._readings: dict[_Reading, None] = {}

    def measure(self, pair: FramePair) -> dict[str, float]:
        for role, frame in zip(ROLES, (pair.reference, pair.distorted), strict=True):
            if frame.traits.other_coding and self.settings["matrix"] == "auto":
                raise InputError(
                    f"{role} is coded as {frame.traits.other_coding}, which ssimulacra2 cannot read; "
                    "convert it first, or, if the tag is false, use ssimulacra2:matrix=NAME"
                )
        score, reading = self._scores.result
        self._readings.setdefault(reading)
        return {self.name: score}

    def pool(self, frames: dict[str, Doubles]) -> Pooled:
        pooled = super().pool(frames)
        if first := next(iter(self._readings), None):
            pooled.details = {"transfer": first.curve, "matrix": first.matrix}
        if any(reading.has_rgb for reading in self._readings):
            pooled.notes.append("ssimulacra2 scored RGB input as RGB, so no conversion to YUV affects it")
        if unforeseen := dict.fromkeys(what for reading in self._readings for what in reading.unforeseen):
            pooled.notes.append(
                f"ssimulacra2 was not made for {' or '.join(unforeseen)}: the pictures were read as SDR with "
                "BT.709's primaries, so its usual scale of quality does not hold"
            )
        return pooled
