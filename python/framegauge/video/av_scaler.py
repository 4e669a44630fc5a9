"""Views of PyAV's planes; and FFmpeg's bicubic, in the form that gives the same bits on every processor."""

import av
import numpy as np
from av.video.reformatter import Interpolation, VideoReformatter

from framegauge.arrays import Samples
from framegauge.errors import InputError
from framegauge.video.pixel_formats import planar_name
from framegauge.video.source import require_ffmpeg_size

EXACT_BICUBIC = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.BITEXACT


def plane_view(plane: av.video.plane.VideoPlane, shape: tuple[int, int], dtype: str) -> Samples:
    """A view that keeps its frame alive. Rows may be padded, or run upwards."""
    stride = plane.line_size
    top_row = 0 if stride > 0 else -stride * (shape[0] - 1)
    return np.ndarray(shape, dtype, memoryview(plane), top_row, (stride, 1 if dtype == "u1" else 2))


class DeepScaler:
    """For samples of 15 or 16 bits, which the 16-bit arithmetic of our own scaler cannot hold."""

    def __init__(
        self, source: tuple[int, int], target: tuple[int, int], bit_depth: int, threads: int
    ) -> None:
        for rows, columns in (source, target):
            require_ffmpeg_size("samples of over 14 bits cannot be scaled in", columns, rows)
        self._target = target
        self._threads = threads
        self._dtype = "u1" if bit_depth == 8 else "<u2"
        # FFmpeg has no format of 15 bits.
        self._peak = (1 << bit_depth) - 1 if bit_depth == 15 else None
        self._picture = av.VideoFrame(source[1], source[0], planar_name("mono", bit_depth + bool(self._peak)))
        self._input = plane_view(self._picture.planes[0], source, self._dtype)
        self._reformatter = VideoReformatter()

    def __call__(self, plane: Samples) -> Samples:
        np.copyto(self._input, plane)
        height, width = self._target
        try:
            picture = self._reformatter.reformat(
                self._picture, width, height, interpolation=EXACT_BICUBIC, threads=self._threads
            )
        except av.FFmpegError:
            source = f"{plane.shape[1]}x{plane.shape[0]}"
            raise InputError(f"a plane of {source} cannot be scaled to {width}x{height}") from None
        scaled = plane_view(picture.planes[0], self._target, self._dtype)
        return scaled if self._peak is None else np.minimum(scaled, self._peak, out=scaled)
