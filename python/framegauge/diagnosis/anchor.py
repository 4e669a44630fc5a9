"""Makes the published rule's anchor, a clean encode of the reference, and scores it as the frames go by."""

from collections import deque
from fractions import Fraction
from typing import Any

import av
import numpy as np

from framegauge.errors import MissingDependencyError
from framegauge.metrics.base import Clip
from framegauge.results.result import Result
from framegauge.scoring.scorer import Scorer
from framegauge.video.frame import Frame
from framegauge.video.pixel_formats import planar_name
from framegauge.video.source import require_ffmpeg_size

BITS_PER_PIXEL = 4e6 / (720 * 576 * 25)
"""The paper's 4 Mbit/s, for standard definition."""


class AnchorEncode:
    """In 8-bit 4:2:0, like the paper's. Only the frames that x264 has yet to give back are held."""

    def __init__(self, clip: Clip, fps: float) -> None:
        if "libx264" not in av.codecs_available:
            raise MissingDependencyError(
                "this PyAV has no x264 to make an anchor with; give one with --anchor"
            )
        require_ffmpeg_size("an anchor cannot be encoded from", clip.format.width, clip.format.height)
        self._encoder = encoder = av.CodecContext.create("libx264", "w")
        encoder.width, encoder.height = clip.format.width // 2 * 2, clip.format.height // 2 * 2
        encoder.pix_fmt = "yuv420p"
        encoder.framerate = Fraction(fps).limit_denominator(1001)
        encoder.time_base = 1 / encoder.framerate
        encoder.bit_rate = round(BITS_PER_PIXEL * encoder.width * encoder.height * fps)
        encoder.options = {"preset": "veryfast"}
        self._decoder = av.CodecContext.create("h264", "r")
        # More threads would change the encode, and with it the verdict.
        encoder.thread_count = self._decoder.thread_count = 1
        self._scorer = Scorer("vqm", fps=fps, threads=clip.threads)
        self._waiting: deque[av.VideoFrame] = deque()
        self._count = 0

    def push(self, reference: Frame) -> None:
        picture = _as_av_frame(reference).reformat(self._encoder.width, self._encoder.height, "yuv420p")
        picture.pts = self._count
        self._count += 1
        self._waiting.append(picture)
        for packet in self._encoder.encode(picture):
            self._score(packet)

    def result(self) -> Result:
        for packet in (*self._encoder.encode(None), None):
            self._score(packet)
        return self._scorer.result()

    def close(self) -> None:
        self._scorer.close()

    def _score(self, packet: Any) -> None:
        for decoded in self._decoder.decode(packet):
            self._scorer.push(self._waiting.popleft(), decoded)


def _as_av_frame(frame: Frame) -> av.VideoFrame:
    layout = frame.format
    picture = av.VideoFrame(layout.width, layout.height, planar_name(layout.chroma, 8))
    for target, plane in zip(picture.planes, frame.planes, strict=True):
        rows = np.frombuffer(memoryview(target), np.uint8).reshape(target.height, -1)
        rows[:, : target.width] = plane >> (layout.bit_depth - 8)
    return picture
