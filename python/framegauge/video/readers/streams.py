"""Chooses among a container's video streams, and finds what the container says about the one chosen."""

from collections.abc import Sequence
from typing import NamedTuple

from av.container import InputContainer
from av.stream import Disposition
from av.video.stream import VideoStream

from framegauge.errors import InputError
from framegauge.video.readers import matroska
from framegauge.video.readers.boxes import BoxFile, Item, Track
from framegauge.video.readers.completeness import ReadAt

_PICTURE_DECODERS = ("mjpeg", "png", "bmp", "webp")


class ChosenStream(NamedTuple):
    video: VideoStream
    track: Track
    among: int
    """How many there were to choose from."""
    grid: Item | None = None
    """The picture of which `video` is the first tile."""


def choose_stream(
    name: str, container: InputContainer, index: int | None, read_at: ReadAt
) -> ChosenStream | None:
    """`index` counts all the streams, as FFmpeg does. None if there is no video."""
    streams = container.streams.video
    boxes = BoxFile(read_at) if container.format.name.startswith("mov") else None
    videos = [video for video in streams if not video.disposition & Disposition.attached_pic]
    if index is not None:
        video = next((video for video in streams if video.index == index), None)
        if video is None and streams:
            raise InputError(f"{name} has no video in stream {index}; it has video in {_listed(streams)}")
    else:
        video = min(videos, key=_rank, default=None)
    if video is None:
        return None
    if boxes and video.id in boxes.items and video.frames <= 1:
        return _choose_item(name, videos, video, boxes, is_asked_for=index is not None)
    track = Track()
    if boxes:
        track = boxes.tracks.get(video.id, track)
    elif container.format.name.startswith("matroska") and len(
        tracks := matroska.video_tracks(read_at)
    ) == len(videos):
        track = dict(zip((each.index for each in videos), tracks, strict=True)).get(video.index, track)
    return ChosenStream(video, track, len(videos))


def _rank(video: VideoStream) -> tuple[bool, ...]:
    """A cover may be a track of its own: in a still format in Matroska, or of one frame in AVIF."""
    context = video.codec_context
    is_picture = context is not None and context.name in _PICTURE_DECODERS
    return video.frames == 1, is_picture, context is None, not video.disposition & Disposition.default


def _choose_item(
    name: str, videos: Sequence[VideoStream], video: VideoStream, boxes: BoxFile, is_asked_for: bool
) -> ChosenStream:
    """FFmpeg lists the tiles of a still picture as streams, and the picture itself not at all."""
    item = boxes.items[video.id]
    wholes = [
        whole for whole in boxes.items.values() if video.id in whole.parts and whole.track.codec == "grid"
    ]
    primary = boxes.items.get(boxes.primary_item or 0)
    if primary and primary.parts and not is_asked_for:
        # The first part of a picture with a gain map is the picture for an ordinary display.
        item = boxes.items.get(primary.parts[0], primary) if primary.track.codec == "tmap" else primary
    elif wholes:
        item = wholes[0]
    by_number = {each.id: each for each in videos if each.frames <= 1}
    if not item.parts:
        number = next(number for number, each in boxes.items.items() if each is item)
        return ChosenStream(by_number.get(number, video), item.track, len(videos))
    if item.track.codec != "grid" or not by_number.keys() >= set(item.parts):
        raise InputError(
            f"{name} is put together from other pictures or tiles ({item.track.codec!r}) in a way that is "
            "not read; convert it to PNG first"
        )
    return ChosenStream(by_number[item.parts[0]], item.track, 1, item)


def _listed(streams: Sequence[VideoStream]) -> str:
    def described(video: VideoStream) -> str:
        context = video.codec_context
        if context is None:
            return f"stream {video.index}"
        return f"stream {video.index} ({context.codec.canonical_name}, {context.width}x{context.height})"

    return " and ".join(map(described, streams))
