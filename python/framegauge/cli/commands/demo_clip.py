"""The clip of `framegauge demo`: a ball that bounces across a panning, cloudy landscape."""

from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

from framegauge.arrays import Doubles, Samples

_WIDTH, _HEIGHT, _RATE, _FRAME_COUNT = 480, 272, 25, 50
_PAN = 2
_BALL_RADIUS = 30


def write_clips(source: Path, encodes: dict[Path, int]) -> None:
    """Writes the source as Y4M, and an encode of it at each bit rate in bit/s."""
    pictures = list(_pictures())
    header = f"YUV4MPEG2 W{_WIDTH} H{_HEIGHT} F{_RATE}:1 Ip A1:1 C420mpeg2\n"
    source.write_bytes(b"FRAME\n".join([header.encode(), *(picture.tobytes() for picture in pictures)]))
    for path, bit_rate in encodes.items():
        _encode(pictures, path, bit_rate)


def _encode(pictures: list[Samples], path: Path, bit_rate: int) -> None:
    has_x264 = "libx264" in av.codecs_available
    with path.open("wb") as file, av.open(file, "w", format="mp4") as container:
        stream = container.add_stream("libx264" if has_x264 else "mpeg4", _RATE)
        assert isinstance(stream, av.VideoStream)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.bit_rate = _WIDTH, _HEIGHT, bit_rate
        encoder.thread_count = 1
        encoder.options = {"preset": "veryfast"} if has_x264 else {}
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "yuv420p")))
        container.mux(stream.encode())


def _pictures() -> Iterator[Samples]:
    """Each frame's 4:2:0 planes, one after the other."""
    scenery = _scenery(_WIDTH + _PAN * _FRAME_COUNT)
    rows, columns = np.ogrid[:_HEIGHT, :_WIDTH]
    for index in range(_FRAME_COUNT):
        view = scenery[:, :, _PAN * index : _PAN * index + _WIDTH].copy()
        across, down = columns - (40 + 8 * index), rows - (220 - 150 * abs(np.sin(index / 7)))
        ball = np.hypot(across, down) < _BALL_RADIUS
        view[0, ball] = 140 + 70 * np.sin(4 * np.arctan2(down, across)[ball] - index / 2)
        view[1:, ball] = [[100], [190]]
        yield np.concatenate([view[0], view[1:, ::2, ::2].reshape(-1, _WIDTH)])


def _scenery(width: int) -> Samples:
    random = np.random.default_rng(1)
    clouds, grass = _texture(random, width, fall=1.7), _texture(random, width, fall=0.9)
    is_sky = np.arange(_HEIGHT)[:, None] < 150 + 25 * np.sin(np.arange(width) / 60) + 4 * grass[0]
    sky = np.array([170 + 22 * clouds, 150 - 8 * clouds, 114 + 5 * clouds])
    ground = np.array([95 + 22 * grass, 104 - 3 * grass, 116 + 4 * clouds])
    return np.where(is_sky, sky, ground).clip(16, 235).astype(np.uint8)


def _texture(random: np.random.Generator, width: int, fall: float) -> Doubles:
    """Noise of unit variance whose spectrum falls with frequency, as that of natural pictures does."""
    spectrum = np.fft.rfft2(random.standard_normal((_HEIGHT, width)))
    frequency = np.hypot(np.fft.fftfreq(_HEIGHT)[:, None], np.fft.rfftfreq(width))
    texture = np.fft.irfft2(spectrum / (frequency + 0.01) ** fall, (_HEIGHT, width))
    normalised: Doubles = (texture - texture.mean()) / texture.std()
    return normalised
