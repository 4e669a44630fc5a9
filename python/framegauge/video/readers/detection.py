"""Tells what kind of input a user has given."""

import os
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import TypeGuard

from framegauge.errors import InputError, UsageError
from framegauge.video.frame import FrameFormat
from framegauge.video.options import InputOptions, VideoInput
from framegauge.video.raw_description import (
    RawDescription,
    has_raw_extension,
    parse_raw_name,
    parse_raw_option,
)
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.signatures import HEAD_BYTES, REDUCED_MAGIC, Y4M_MAGIC, recognise
from framegauge.video.readers.uncompressed import UncompressedSource
from framegauge.video.readers.y4m import Y4mSource
from framegauge.video.source import Source


def is_file(video: VideoInput) -> bool:
    return isinstance(video, str | os.PathLike) or hasattr(video, "read")


def input_name(video: VideoInput) -> str:
    """The name in results."""
    if isinstance(video, str | os.PathLike):
        return os.fsdecode(video)
    if isinstance(video, Source):
        return video.name
    name = getattr(video, "name", None)
    return (name if isinstance(name, str) else "<file>") if is_file(video) else "<frames>"


def raw_description(name: str, options: InputOptions) -> RawDescription | None:
    """What is declared about a file, should it prove to be raw. None if it cannot be."""
    if options.raw is not None:
        return parse_raw_option(options.raw).filled_from(parse_raw_name(name))
    return parse_raw_name(name) if has_raw_extension(name) else None


def declares_itself(stream: ByteStream) -> bool:
    """Whether a file is surely not raw. A pipe cannot be asked without waiting for it."""
    head = b"" if stream.size is None else stream.read_at(0, HEAD_BYTES)
    return head.startswith(Y4M_MAGIC) or recognise(head) is not None


def open_uncompressed(
    stream: ByteStream, options: InputOptions, other: FrameFormat | None
) -> UncompressedSource | None:
    """The reader for Y4M or raw YUV. None for a file that needs a decoder."""
    start = stream.peek(len(Y4M_MAGIC))
    if not start:
        raise InputError(f"{stream.name} is empty")
    if start == Y4M_MAGIC:
        return Y4mSource(stream)
    if start.startswith(REDUCED_MAGIC):
        raise InputError(
            f"{stream.name} is a reduced reference, not a video: it can only be the reference of score, "
            "given as the path of a regular file"
        )
    declared = raw_description(stream.name, options)
    if declared is None:
        return None
    kind = recognise(stream.peek(HEAD_BYTES))
    if kind is None:
        from framegauge.video.readers.raw import RawSource

        return RawSource(stream, declared, other)
    if has_raw_extension(stream.name):
        raise InputError(f"{stream.name} is {kind}, not raw YUV as its name says; rename it")
    return None


def is_reduced_reference(video: VideoInput) -> TypeGuard[str | os.PathLike[str]]:
    """By its content; or by its name, so that a damaged one is reported as what it was meant to be."""
    if not isinstance(video, str | os.PathLike):
        return False
    if os.fsdecode(video).lower().endswith(".fgrr"):
        return True
    with suppress(OSError, ValueError):
        if os.path.isfile(video):
            with open(video, "rb", buffering=0) as file:
                return file.read(len(REDUCED_MAGIC)) == REDUCED_MAGIC
    return False


def can_be_read_again(video: VideoInput) -> bool:
    """Whether it will give the same frames if it is opened a second time."""
    is_lasting = isinstance(video, os.PathLike | Sequence | Source) or hasattr(video, "__array__")
    return is_lasting and stream_identity(video) is None


def stream_identity(video: VideoInput) -> object:
    """What identifies an input that can be read only once, such as a pipe or a generator. None for others."""
    if not isinstance(video, str | os.PathLike):
        return id(video) if isinstance(video, Iterator) or is_file(video) else None
    try:
        status = os.fstat(0) if os.fsdecode(video) == "-" else os.stat(video)
    except (OSError, ValueError):
        return None  # Opening it will say why.
    is_stream = stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode) or os.fsdecode(video) == "-"
    return (status.st_dev, status.st_ino) if is_stream else None


def require_distinct_streams(videos: Iterable[VideoInput]) -> None:
    """Two readers of one stream would each get a part of it."""
    met = set()
    for video in videos:
        identity = stream_identity(video)
        if identity is not None and identity in met:
            name = {"-": "standard input", "<frames>": "an iterator"}.get(
                input_name(video), input_name(video)
            )
            raise UsageError(f"{name} is given twice, but can be read only once")
        met.add(identity)
