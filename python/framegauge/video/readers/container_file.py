"""Opens a container with PyAV in such a way that it can reach nothing but its own bytes."""

import os
from contextlib import suppress
from functools import cache
from typing import Any, cast

import av
from av.container import InputContainer

from framegauge.errors import InputError
from framegauge.video.readers import undecodable
from framegauge.video.readers.boxes import BoxFile
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.completeness import index_comes_last
from framegauge.video.readers.signatures import HEAD_BYTES, recognise

_REFER_ELSEWHERE = {
    "avisynth", "concat", "dash", "dvdvideo", "hls", "image2", "imf", "lavfi", "mlv", "rtp", "rtsp", "sap",
    "sdp", "vapoursynth", "vobsub", "webm_dash_manifest",
}  # fmt: skip
# PyAV 18 refuses a file whose tags are not UTF-8, unless told otherwise. 19 has no such argument.
_LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__.startswith("18.") else {}
# Where such streams were joined, the video may go on under another packet identifier. PyAV 19 warns if
# another kind of file gets this option.
_FOR_TRANSPORT_STREAMS = {"merge_pmt_versions": "1"}
_KEPT_OPENING = 4 << 20
"""Bytes at the start of a pipe, in which the container describes its streams."""
_TEXT_AS_PICTURES = {"adf", "bin", "idf", "tty", "xbin"}
_NAMED_BY_EXTENSION = {
    ".264": "h264", ".h264": "h264", ".avc": "h264", ".265": "hevc", ".h265": "hevc", ".hevc": "hevc",
    ".266": "vvc", ".vvc": "vvc", ".m2v": "mpegvideo", ".m4v": "m4v", ".obu": "obu", ".h263": "h263",
    ".mjpeg": "mjpeg", ".mjpg": "mjpeg", ".ppm": "ppm_pipe", ".pgm": "pgm_pipe", ".pbm": "pbm_pipe",
}  # fmt: skip


class _Relay:
    """Feeds a pipe or a file object to PyAV, which loses or prints what a read raises: that is kept here."""

    def __init__(self, stream: ByteStream) -> None:
        self._stream = stream
        self.failure: BaseException | None = None
        self.has_ended = False
        self.tail = b""
        self.opening = bytearray()

    def read(self, count: int) -> bytes:
        try:
            data = self._stream.read(count)
        except BaseException as error:
            self.failure = error
            return b""
        self.has_ended = not data
        if len(self.opening) < _KEPT_OPENING and not self.seekable():
            self.opening += data
        self.tail = (self.tail + data[-HEAD_BYTES:])[-HEAD_BYTES:]
        return data

    def seekable(self) -> bool:
        return self._stream.size is not None

    def seek(self, offset: int, whence: int) -> int:
        self._stream.seek(max(0, offset + (0, self.tell(), self._stream.present_size())[whence]))
        return self.tell()

    def tell(self) -> int:
        return self._stream.position


class ContainerFile:
    """The bytes of a file or pipe, for PyAV and for our own look at their structure."""

    def __init__(self, stream: ByteStream) -> None:
        self._bytes = stream
        self._name = stream.name
        self.head = stream.peek(HEAD_BYTES) if stream.size is None else stream.read_at(0, HEAD_BYTES)
        self._relay = _Relay(stream) if stream.size is None or stream.path is None else None

    @property
    def has_known_end(self) -> bool:
        """False for a pipe that may still bring more."""
        return self._relay is None or self._relay.has_ended or self._relay.seekable()

    def open(self, more_options: dict[str, str]) -> InputContainer:
        # FFmpeg gets a descriptor and no name, so no name can be read as a protocol or a numbered pattern.
        options = {"format_whitelist": _allowed_formats(), "protocol_whitelist": "none", **more_options}
        if self._relay is None:
            options.update(protocol_whitelist="fd", fd=str(self._bytes.fileno()))
        kind = recognise(self.head)
        if kind == "an MPEG transport stream":
            options.update(_FOR_TRANSPORT_STREAMS)
        if self._bytes.size is None and index_comes_last(self.head):
            raise InputError(
                f"{self._name} is an MP4 with its index at the end, which cannot be read through a pipe; "
                "give the file's path"
            )
        if kind == "a playlist":
            raise InputError(f"{self._name} is a playlist or script, and those are never followed")
        if undecodable.lacks_init_segment(self.head):
            raise undecodable.init_segment_error(self._name)
        # FFmpeg does not recognise a bare stream that starts in mid-picture, or a Netpbm header on one line.
        named_format = (
            None
            if kind or self._bytes.size is None
            else _NAMED_BY_EXTENSION.get(os.path.splitext(self._name)[1].lower())
        )
        for format_name in dict.fromkeys((None, named_format)):
            if self._bytes.size is not None:
                self._bytes.seek(0)
            with suppress(av.FFmpegError):
                container = av.open(self._relay or "fd:", "r", format_name, None, options, **_LENIENT_TAGS)
                # A transport stream that begins with other bytes is known only now.
                lacks_options = container.format.name == "mpegts" and _FOR_TRANSPORT_STREAMS.keys() - options
                if lacks_options and self._bytes.size is not None:
                    container.close()
                    return self.open(more_options | _FOR_TRANSPORT_STREAMS)
                return cast("InputContainer", container)
        self.raise_read_failure()
        if kind == "a compressed archive":
            raise InputError(f"{self._name} is {kind}; unpack it first")
        self.require_known_picture()
        if kind:
            raise InputError(
                f"{self._name} starts as {kind} but cannot be opened: it is cut short or damaged"
            )
        raise InputError(f"{self._name} is not a video in any known format; if it is raw YUV, use --raw")

    def require_known_picture(self) -> None:
        """FFmpeg finds no stream in a HEIF file whose pictures have a codec that it does not know."""
        items = BoxFile(self.read_description_at).items.values() if self.head[4:8] == b"ftyp" else ()
        codecs = {item.track.codec for item in items if not item.parts}
        if codecs and not codecs & {"av01", "hvc1"}:
            raise undecodable.no_decoder_error(self._name, "heif", min(codecs), self.head)

    def read_at(self, position: int, count: int) -> bytes:
        if self._relay is None or self._relay.seekable():
            return self._bytes.read_at(position, count)
        in_tail = position - (self._bytes.position - len(self._relay.tail))
        if in_tail >= 0:
            return self._relay.tail[in_tail : in_tail + count]
        return self.head[position : position + count] if position + count <= len(self.head) else b""

    def read_description_at(self, position: int, count: int) -> bytes:
        if self._relay is None or self._relay.seekable():
            return self._bytes.read_at(position, count) if position < (self._bytes.size or 0) else b""
        return bytes(self._relay.opening[position : position + count])

    def raise_read_failure(self) -> None:
        if self._relay and self._relay.failure:
            raise self._relay.failure


@cache
def _allowed_formats() -> str:
    names = {name for names in av.formats_available for name in names.split(",")}
    return ",".join(sorted(names - _REFER_ELSEWHERE - _TEXT_AS_PICTURES))
