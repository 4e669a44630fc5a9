"""Tells from its headers alone whether a file asks to be cropped."""

import os
from contextlib import closing

from framegauge.errors import InputError
from framegauge.video.readers import matroska
from framegauge.video.readers.boxes import BoxFile
from framegauge.video.readers.byte_stream import ByteStream
from framegauge.video.readers.signatures import HEAD_BYTES, recognise


def has_container_crop(path: str) -> bool:
    """In any of its video streams. False for a file that cannot be read."""
    if not os.path.isfile(path):
        return False
    try:
        with closing(ByteStream(path, path)) as stream:

            def read_at(position: int, count: int) -> bytes:
                return stream.read_at(position, count) if position < (stream.size or 0) else b""

            if recognise(read_at(0, HEAD_BYTES)) == "an MP4 or QuickTime file":
                boxes = BoxFile(read_at)
                tracks = [*boxes.tracks.values(), *(item.track for item in boxes.items.values())]
            else:
                tracks = matroska.video_tracks(read_at) if read_at(0, 4) == b"\x1a\x45\xdf\xa3" else []
    except InputError:
        return False
    return any(track.crop and track.crop[:2] != track.size for track in tracks)
