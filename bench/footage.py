"""The 1080p pair that is timed."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import numpy as np

from bench.programs import transcode
from bench.samples import sample

FRAMES = 24
"""As a pair they fill 150 MB, so that no cache holds them from one pass to the next."""

Planes = tuple[np.ndarray[Any, Any], ...]

_CAMERA_CLIP = "clips/VID_1920x1080_cabac_temporal_direct.264"


def default_clip() -> Path:
    camera = Path(os.environ.get("FRAMEGAUGE_TEST_DATA", "")) / _CAMERA_CLIP
    return camera if camera.exists() else sample("bigbuckbunny.mp4")


def make_pair(clip: Path, folder: Path, noisy: bool = False) -> tuple[Path, Path]:
    """The clip's first frames as 1080p Y4M, perhaps with noise added, and an H.264 encode of them."""
    prefix, noise = ("noisy-", ",noise=alls=8:allf=t") if noisy else ("", "")
    as_1080p = f"-frames:v {FRAMES} -vf scale=1920:1080:out_range=tv{noise} -pix_fmt yuv420p"
    source = transcode(clip, folder / f"{prefix}source.y4m", as_1080p)
    return source, transcode(source, folder / f"{prefix}encode.mp4", "-c:v libx264 -preset veryfast -crf 28")


@dataclass
class Footage:
    """Pairs of frames, as PyAV frames for the filters and as views of the same memory for us."""

    frames: list[tuple[av.VideoFrame, av.VideoFrame]]
    bit_depth: int = 8

    def __post_init__(self) -> None:
        self.planes = [(self._planes(source), self._planes(encode)) for source, encode in self.frames]

    @classmethod
    def decode(cls, reference: Path, distorted: Path) -> "Footage":
        with av.open(reference) as sources, av.open(distorted) as encodes:
            return cls(list(zip(sources.decode(video=0), encodes.decode(video=0), strict=True)))

    def converted(self, scale: int = 1, bit_depth: int = 8) -> "Footage":
        """Tiled `scale` times each way, which keeps the detail for each pixel, and shifted to `bit_depth`."""

        def convert(planes: Planes) -> av.VideoFrame:
            height, width = planes[0].shape
            frame = av.VideoFrame(
                width * scale, height * scale, "yuv420p" if bit_depth == 8 else "yuv420p10le"
            )
            for plane, target in zip(planes, _views(frame, bit_depth), strict=True):
                target[...] = np.tile(plane, (scale, scale)).astype(target.dtype) << (bit_depth - 8)
            return frame

        return Footage([(convert(source), convert(encode)) for source, encode in self.planes], bit_depth)

    def _planes(self, frame: av.VideoFrame) -> Planes:
        return _views(frame, self.bit_depth)


def _views(frame: av.VideoFrame, bit_depth: int) -> Planes:
    dtype = np.uint8 if bit_depth == 8 else np.uint16
    return tuple(
        np.frombuffer(memoryview(plane), dtype).reshape(plane.height, -1)[:, : plane.width]
        for plane in frame.planes
    )


def back_and_forth(length: int, count: int) -> list[int]:
    """`count` positions in a clip of `length`, played forwards and backwards so that it never cuts."""
    return [length - 1 - abs(step % (2 * length - 2) - length + 1) for step in range(count)]
