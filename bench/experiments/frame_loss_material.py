"""Clean streams, and the whole frames that each loses, for the frame_loss experiment."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench.experiments.frame_channel import CODINGS, encode_as
from bench.experiments.lossy_channel import Coded
from bench.experiments.slice_loss import Pictures, Source, read

SEED = 2016
SOURCES = {
    "tuning": (
        Source("bikes.mp4", 288, 128, frames=120),
        Source("bigbuckbunny.mp4", 256, 144, frames=120),
        Source("carphone_pristine.mp4", 176, 144, frames=120),
        Source("clips/car-detection.mp4", 256, 144, first_frame=40, frames=120),
        Source("clips/Seeking_30_480_1050.mp4", 216, 144, frames=120),
    ),
    "held-out": (
        Source("formats/sample_edit_list.mp4", 256, 144, frames=120),
        Source("formats/bbb_800x640_768kbps_30fps_avc_2b_firstpts_10_sec.mp4", 200, 160, frames=120),
        Source("clips/test_cif_I_CABAC_slice.264", 176, 144, frames=120),
        Source("clips/ferris-ref.mp4", 256, 144, frames=120),
        Source("clips/ntia_original.avi", 176, 144, frames=120),
    ),
}
_SETTINGS = ((10, 35, 30), (15, 26, 45), (25, 30, 20), (15, 22, 60), (30, 35, 36))
"""The frame rate, the quantiser, and the frames from one key frame to the next."""
_KEPT_AT_THE_ENDS = 5
"""A loss at either end is a late start or an early end, which is no event."""


class Stream(NamedTuple):
    source: str
    coding: str
    fps: int
    pictures: Pictures
    packets: list[Coded]
    losses: list[frozenset[int]]
    """Each holds the one before it. The first is empty."""


def streams(group: str) -> Iterator[Stream]:
    for place, source in enumerate(SOURCES[group]):
        pictures = read(source)
        for turn, coding in enumerate(CODINGS):
            fps, qp, key_interval = _SETTINGS[(place + turn) % len(_SETTINGS)]
            random = np.random.default_rng([SEED, zlib.crc32(f"{source.file} {coding}".encode())])
            packets = encode_as(coding, pictures, fps, qp, key_interval)
            losses = _growing_losses(len(pictures), key_interval, random)
            yield Stream(source.file.split("/")[-1][:16], coding, fps, pictures, packets, losses)


def _growing_losses(count: int, key_interval: int, random: np.random.Generator) -> list[frozenset[int]]:
    """No loss; one frame; then, added in a random order, the frame at which H.264's frame_num wraps, a key
    frame, a burst, and 5 % of the frames; and last 20 % more."""
    inner = np.arange(_KEPT_AT_THE_ENDS, count - _KEPT_AT_THE_ENDS)
    burst_start = int(random.choice(inner))
    additions = [
        [16],
        [key_interval],
        range(burst_start, burst_start + int(random.integers(4, 13))),
        random.choice(inner, len(inner) // 20, replace=False),
    ]
    losses = [frozenset[int]()]
    for added in (
        [random.choice(inner)],
        *(additions[place] for place in random.permutation(len(additions))),
        random.choice(inner, len(inner) // 5, replace=False),
    ):
        grown = losses[-1] | {int(number) for number in added if number in inner}
        if grown != losses[-1]:
            losses.append(grown)
    return losses
