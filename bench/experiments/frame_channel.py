"""Loses whole frames of a coded stream, and stores what is left as a receiver would."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from pathlib import Path

import av

from bench.experiments.lossy_channel import Coded, encode

_QUIET_X265 = "log-level=none:pools=none:frame-threads=1:repeat-headers=1:scenecut=0"
CODINGS = {
    "H.264 Baseline": ("h264", "cabac=0:8x8dct=0:weightp=0:bframes=0:ref=2"),
    "H.264 with B-frames": ("h264", "bframes=2"),
    "HEVC without B-frames": ("hevc", "bframes=0:open-gop=0"),
    "HEVC with B-frames": ("hevc", "bframes=3:open-gop=0"),
}
"""The codec and the encoder's settings."""
_REORDERING = 3


def encode_as(
    coding: str, pictures: Sequence[av.VideoFrame], fps: int, qp: int, key_interval: int
) -> list[Coded]:
    codec, settings = CODINGS[coding]
    settings += f":qp={qp}:keyint={key_interval}:min-keyint={key_interval}"
    if codec == "h264":
        return encode(pictures, {"preset": "veryfast", "x264-params": f"scenecut=0:{settings}"}, fps=fps)
    return encode(
        pictures, {"preset": "ultrafast", "x265-params": f"{_QUIET_X265}:{settings}"}, "libx265", fps
    )


def store(
    path: Path,
    stream: Sequence[Coded],
    lost: Collection[int],
    codec: str,
    size: tuple[int, int],
    fps: int,
    *,
    restamp: bool = False,
) -> list[int]:
    """Writes the stream without the `lost` frames, and gives the numbers of the others in display order.

    The frames keep their timestamps, unless `restamp` closes the gaps. The extension chooses the container.
    """
    arrived = [coded for coded in stream if coded.number not in lost]
    numbers = sorted(coded.number for coded in arrived)
    times = {number: place if restamp else number for place, number in enumerate(numbers)}
    with av.open(str(path), "w") as container:
        video = container.add_mux_stream(codec, fps, width=size[0], height=size[1])
        for place, coded in enumerate(arrived):
            packet = av.Packet(len(coded.data))
            packet.update(coded.data)
            packet.stream, packet.time_base, packet.duration = video, Fraction(1, fps), 1
            packet.pts = times[coded.number]
            packet.dts = times[numbers[place - _REORDERING]] if place >= _REORDERING else place - _REORDERING
            packet.is_keyframe = coded.is_key
            container.mux(packet)
    return numbers
