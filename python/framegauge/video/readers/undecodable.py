"""Messages for files that are whole, but that PyAV cannot decode or that cannot stand alone."""

import os
import re
import shlex

from framegauge.errors import InputError
from framegauge.video.readers.completeness import first_box_after

_CODECS = {
    "jpegxl_pipe": "JPEG XL", "jpegxl_anim": "JPEG XL", "jpegxs_pipe": "JPEG XS", "jxsm": "JPEG XS",
    "svg_pipe": "SVG", "evc": "EVC", "evc1": "EVC", "avs2": "AVS2", "avs3": "AVS3", "V_AVS2": "AVS2",
    "V_AVS3": "AVS3", "lvc1": "LCEVC", "brxq": "Blackmagic RAW", "brhq": "Blackmagic RAW",
    "CRAW": "Canon RAW",
}  # fmt: skip


def no_decoder_error(name: str, format_name: str, codec: str, head: bytes) -> InputError:
    """`codec` is the container's name for it, if that is known."""
    if codec == "encv":
        return InputError(f"{name} is encrypted; decrypt it first")
    # AVI and IVF have the codec's four letters near their start.
    if found := re.match(rb"RIFF.{4}AVI .*?strh.{4}vids(.{4})|DKIF.{4}(.{4})", head, re.DOTALL):
        codec = (found[1] or found[2]).decode("latin-1")
    known = _CODECS.get(codec) or _CODECS.get(format_name)
    what = known or (
        f"video in the codec {codec!r}" if codec else f"video in a codec of the format {format_name}"
    )
    return unsupported_error(
        name, what, is_picture=format_name.endswith("_pipe") or format_name == "jpegxl_anim"
    )


def unsupported_error(name: str, what: str, is_picture: bool = False) -> InputError:
    # Y4M cannot hold RGB.
    output = "-c:v ffv1 -f nut" if is_picture else "-strict -1 -f yuv4mpegpipe"
    path = shlex.quote(name) if os.path.isfile(name) else "FILE"
    return InputError(
        f"{name} holds {what}, for which PyAV has no decoder. Pipe it in from a program that has one, with - "
        f"in place of its name: ffmpeg -i {path} {output} - | framegauge ..."
    )


def is_animated_webp(head: bytes) -> bool:
    return head.startswith(b"RIFF") and head[8:16] == b"WEBPVP8X" and head[20:21] > b"" and bool(head[20] & 2)


def lacks_init_segment(head: bytes) -> bool:
    """Whether a file starts with a fragment of an MP4, without the header that describes the fragments."""
    return first_box_after(head, b"sidx", b"emsg", b"prft", b"free", b"ftyp") in (b"styp", b"moof")


def init_segment_error(name: str) -> InputError:
    path = shlex.quote(name) if os.path.isfile(name) else "SEGMENT"
    return InputError(
        f"{name} is a segment of a fragmented MP4, and its initialisation segment is missing (often "
        f"init.mp4; the playlist names it). Join them first: cat init.mp4 {path} > joined.mp4"
    )
