"""Opens an input with the reader for its kind. PyAV is imported only for inputs that need it."""

import os
from typing import TYPE_CHECKING

from framegauge.errors import InputError
from framegauge.video.frame import FrameFormat
from framegauge.video.options import InputOptions, VideoInput
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.detection import open_uncompressed
from framegauge.video.readers.numbered_files import is_sequence
from framegauge.video.source import Source

if TYPE_CHECKING:
    from framegauge.video.readers.demuxing import StreamChoice


def open_source(
    video: VideoInput,
    stream: ByteStream | None,
    name: str,
    is_reference: bool,
    options: InputOptions,
    other: FrameFormat | None,
) -> Source:
    """`stream` holds the bytes of `video`, if that is one file. `other` may describe raw YUV."""
    index = options.stream_ref if is_reference else options.stream_dist
    source: Source | None
    if isinstance(video, Source):
        source = video
    elif path := os.fsdecode(video) if is_sequence(video) else _lone_targa(stream):
        from framegauge.video.readers.sequence import SequenceSource

        source = SequenceSource(path, name, options.rotate, options.grain)
    elif stream is None:
        from framegauge.video.readers.arrays import PictureSource

        source = PictureSource(video, name, options)
    elif (source := open_uncompressed(stream, options, other)) is None:
        from framegauge.video.readers.demuxing import StreamChoice

        return open_container(stream, options.rotate, StreamChoice(index, options.grain))
    if index:
        raise InputError(f"{name} has no stream {index}: its only stream is 0")
    return source


def _lone_targa(stream: ByteStream | None) -> str | None:
    """Such a picture has no signature, so only the reader that goes by extensions knows it."""
    return (
        stream.path
        if stream and stream.size and stream.path and stream.path.lower().endswith(".tga")
        else None
    )


def open_container(stream: ByteStream, rotate: bool, choice: "StreamChoice") -> Source:
    from framegauge.video.readers.container import ContainerSource
    from framegauge.video.readers.demuxing import Demuxer

    demuxer = Demuxer(stream, choice)
    if demuxer.grid:
        from framegauge.video.readers.tiles import TiledSource

        return TiledSource(stream.name, demuxer, demuxer.grid, rotate)
    return ContainerSource(stream, demuxer, rotate)
