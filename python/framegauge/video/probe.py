"""The facts about a file's video stream, found without decoding it."""

import os
from contextlib import closing
from typing import NamedTuple

from framegauge.errors import InputError
from framegauge.video.byte_stream import ByteStream
from framegauge.video.options import InputOptions
from framegauge.video.recognition import input_name, open_uncompressed


class StreamFacts(NamedTuple):
    codec: str
    """FFmpeg's name, such as `h264`, `av1` or `rawvideo`."""
    width: int
    height: int
    """As stored."""
    fps: float | None
    bit_rate: float | None
    """Bits a second in the video's own packets, without audio or container. None if the rate is unknown."""
    frame_count: int
    duration: float | None
    byte_count: int


def probe(path: str | os.PathLike[str], *, fps: float | None = None, raw: str | None = None) -> StreamFacts:
    """`fps` stands in for a rate that the file does not declare. A pipe is used up."""
    options = InputOptions({"fps": fps, "raw": raw})
    with closing(ByteStream(path, input_name(path))) as stream:
        if source := open_uncompressed(stream, options, None):
            codec, size, rate, duration = "rawvideo", source.format[:2], source.fps, None
            count = source.frame_count or sum(1 for _ in source.frames(0))
            byte_count = count * source.frame_bytes
        else:
            from framegauge.video.demuxing import Demuxer

            with closing(Demuxer(stream)) as demuxer:
                video, rate = demuxer.video, demuxer.fps
                codec, size = video.codec_context.codec.canonical_name, demuxer.size
                count, duration, byte_count = demuxer.totals()
                demuxer.require_complete(count)
    if not count:
        raise InputError(f"{stream.name} has no frames")
    rate = rate or options.fps
    seconds = float(duration or count / rate) if rate else float(duration or 0)
    bit_rate = 8 * byte_count / seconds if seconds else None
    return StreamFacts(
        codec, *size, float(rate) if rate else None, bit_rate, count, seconds or None, byte_count
    )
