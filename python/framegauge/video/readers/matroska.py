"""What a Matroska or WebM file says about its video tracks, and PyAV does not pass on."""

from collections.abc import Iterator

from framegauge.video.crop import Crop
from framegauge.video.readers.boxes import Track
from framegauge.video.readers.completeness import ReadAt

_SEGMENT, _TRACKS, _CLUSTER, _ENTRY = 0x18538067, 0x1654AE6B, 0x1F43B675, 0xAE
_CODEC, _VIDEO, _WIDTH, _HEIGHT = 0x86, 0xE0, 0xB0, 0xBA
_CROP_LEFT, _CROP_TOP, _CROP_RIGHT, _CROP_BOTTOM = 0x54CC, 0x54BB, 0x54DD, 0x54AA


def video_tracks(read_at: ReadAt) -> list[Track]:
    """In the order of the file."""
    segment = next((span for kind, span in _elements(read_at, range(1 << 62)) if kind == _SEGMENT), range(0))
    for kind, span in _elements(read_at, segment):
        if kind == _TRACKS:
            entries = (
                dict(_elements(read_at, own)) for kind, own in _elements(read_at, span) if kind == _ENTRY
            )
            return [_track(read_at, entry) for entry in entries if _VIDEO in entry]
        if kind == _CLUSTER:
            break
    return []


def _track(read_at: ReadAt, entry: dict[int, range]) -> Track:
    def content(span: range) -> bytes:
        return read_at(span.start, min(len(span), 64))

    video = dict(_elements(read_at, entry[_VIDEO]))
    width, height, left, top, right, bottom = (
        int.from_bytes(content(video[kind])) if kind in video else 0
        for kind in (_WIDTH, _HEIGHT, _CROP_LEFT, _CROP_TOP, _CROP_RIGHT, _CROP_BOTTOM)
    )
    codec = content(entry.get(_CODEC, range(0))).rstrip(b"\0").decode("latin-1")
    return Track(codec, (width, height), Crop(width - left - right, height - top - bottom, left, top))


def _elements(read_at: ReadAt, span: range) -> Iterator[tuple[int, range]]:
    """Each element's ID, and where its content is."""
    position = span.start
    while position < span.stop and (header := read_at(position, 12)):
        id_bytes = 9 - header[0].bit_length()
        if id_bytes > 4 or id_bytes >= len(header) or not header[id_bytes]:
            return
        length_bytes = 9 - header[id_bytes].bit_length()
        length = int.from_bytes(header[id_bytes : id_bytes + length_bytes]) % (1 << 7 * length_bytes)
        start = position + id_bytes + length_bytes
        is_open_ended = length == (1 << 7 * length_bytes) - 1
        position = span.stop if is_open_ended else min(start + length, span.stop)
        yield int.from_bytes(header[:id_bytes]), range(start, position)
