"""Encodes pictures, drops H.264 slices from the stream, and decodes what is left with concealment."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, cast

import av
import numpy as np

_START_CODE = b"\x00\x00\x01"
_SLICE_TYPES = (1, 5)


class Coded(NamedTuple):
    """One coded picture."""

    number: int
    """Its place in display order."""
    data: bytes
    is_key: bool = False


def encode(
    pictures: Sequence[av.VideoFrame],
    options: dict[str, str],
    codec: str = "libx264",
    fps: int | Fraction = 25,
) -> list[Coded]:
    """On one thread, so that the stream is the same in every run."""
    encoder = cast(av.VideoCodecContext, av.CodecContext.create(codec, "w"))
    encoder.width, encoder.height, encoder.pix_fmt = pictures[0].width, pictures[0].height, "yuv420p"
    encoder.time_base, encoder.framerate = 1 / Fraction(fps), Fraction(fps)
    encoder.thread_count = 1
    encoder.options = dict(options)
    packets = []
    for number, picture in enumerate(pictures):
        picture.pts, picture.time_base = number, encoder.time_base
        picture.pict_type = av.video.frame.PictureType.NONE
        packets += encoder.encode(picture)
    packets += encoder.encode(None)
    return [Coded(packet.pts or 0, bytes(packet), packet.is_keyframe) for packet in packets]


def drop_slices(stream: Sequence[Coded], share: float, random: np.random.Generator) -> list[Coded]:
    """The stream without this share of its slices, and without one at least."""
    units = [coded.data.split(_START_CODE)[1:] for coded in stream]
    slices = [
        (picture, place)
        for picture, its_units in enumerate(units)
        for place, unit in enumerate(its_units)
        if unit[0] & 0x1F in _SLICE_TYPES
    ]
    chosen = random.choice(len(slices), max(1, round(share * len(slices))), replace=False)
    lost = {slices[number] for number in chosen}
    received = []
    for picture, coded in enumerate(stream):
        kept = [unit for place, unit in enumerate(units[picture]) if (picture, place) not in lost]
        if kept:
            received.append(coded._replace(data=b"".join(_START_CODE + unit for unit in kept)))
    return received


def decode(stream: Iterable[Coded], codec: str = "h264") -> list[av.VideoFrame]:
    """The pictures that FFmpeg shows. The `pts` of each is its place in the source."""
    decoder = cast(av.VideoCodecContext, av.CodecContext.create(codec, "r"))
    decoder.thread_count = 1
    pictures = []
    for coded in stream:
        # A packet made from bytes lacks the padding that decoders read into.
        packet = av.Packet(len(coded.data))
        packet.update(coded.data)
        packet.pts = coded.number
        try:
            pictures += decoder.decode(packet)
        except av.InvalidDataError:
            continue
    return pictures + decoder.decode(None)
