"""The facts about a file's video stream, found without decoding it."""

import os
from contextlib import closing
from typing import NamedTuple

from framegauge.errors import InputError
from framegauge.video.options import InputOptions
from framegauge.video.rates import as_float
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.detection import input_name, open_uncompressed
from framegauge.video.source import Extent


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


def probe(
    path: str | os.PathLike[str],
    *,
    fps: float | None = None,
    raw: str | None = None,
    stream_number: int | None = None,
) -> StreamFacts:
    """`fps` stands in for a rate that the file does not declare. A pipe is used up."""
    options = InputOptions({"fps": fps, "raw": raw})
    with closing(ByteStream(path, input_name(path))) as stream:
        if source := open_uncompressed(stream, options, None):
            codec, size, rate = "rawvideo", source.format[:2], source.fps
            count = source.frame_count or sum(1 for _ in source.frames(0))
            extent = Extent(count, None, count * source.frame_bytes)
        else:
            from framegauge.video.readers.demuxing import Demuxer, StreamChoice

            with closing(Demuxer(stream, StreamChoice(stream_number))) as demuxer:
                codec, size, rate = (
                    demuxer.video.codec_context.codec.canonical_name,
                    demuxer.size,
                    demuxer.fps,
                )
                extent = demuxer.scan()
                demuxer.require_complete(extent.frame_count)
    count, duration, byte_count = extent
    if not count:
        raise InputError(f"{stream.name} has no frames")
    rate = rate or options.fps
    duration = duration or (rate and count / rate)
    return StreamFacts(
        codec, *size, as_float(rate), extent.bit_rate(rate), count, as_float(duration), byte_count
    )
