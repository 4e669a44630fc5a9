"""What the models take from video files: a source's activity, and an encode's settings."""

import os
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from framegauge.errors import InputError, UsageError
from framegauge.output.files import PathName
from framegauge.parametric.conditions import Conditions
from framegauge.parametric.presets import SCALED
from framegauge.parametric.units import codec_name
from framegauge.video.sizes import SD, UHD, Size

if TYPE_CHECKING:
    from framegauge.arrays import Samples
    from framegauge.video.compare.single_video import Video
    from framegauge.video.options import VideoInput

Progress = Callable[[int, int | None], None]

# The shipped `scaled` model saw sources at 59.94 and 60 frames/s only.
_SLOWEST_FITTED_SOURCE = 48


class SourceKeywords(TypedDict, total=False):
    """How a source is read; each has the meaning that it has for `content`."""

    frames: int | None
    raw: str | None
    bit_depth: int | None
    layout: str | None
    data_range: float | tuple[float, float] | None
    threads: int | None
    progress: Progress | None


class SourceFacts(NamedTuple):
    fps: float | None = None
    size: Size | None = None


def check_keywords(keywords: SourceKeywords) -> None:
    for name in keywords.keys() - SourceKeywords.__optional_keys__:
        raise UsageError(f"there is no argument {name!r}")


def read_encode(conditions: Conditions, encode: PathName) -> None:
    from framegauge.video.readers.probe import probe

    given_rate = conditions.values.get("fps")
    facts = probe(encode, fps=given_rate.item() if given_rate is not None and given_rate.size == 1 else None)
    if facts.codec == "rawvideo":
        raise InputError(f"{os.fspath(encode)} is uncompressed, so it is not an encode; is it the --source?")
    if facts.fps is None and given_rate is None:
        raise InputError(
            f"{os.fspath(encode)} states no frame rate, so its bit rate is unknown too: give --fps"
        )
    size = Size(facts.width, facts.height)
    conditions.offer(bitrate=facts.bit_rate, fps=facts.fps, size=size, codec=codec_name(facts.codec))


def read_source(conditions: Conditions, source: "VideoInput", keywords: SourceKeywords) -> SourceFacts:
    """Measures the activity, unless it is known or the model has no use for it."""
    from framegauge.video.compare.single_video import open_video

    options: dict[str, Any] = dict(keywords)
    progress = options.pop("progress", None)
    with open_video(source, **options) as video:
        facts = SourceFacts(video.fps, Size(video.format.width, video.format.height))
        if conditions.lacks_activity:
            _measure(conditions, video, progress)
        conditions.notes += video.notes
    return facts


def _measure(conditions: Conditions, video: "Video", progress: Progress | None) -> None:
    """Activity depends on the picture's size, so it is taken at the size of the sources behind the model."""
    from framegauge.scoring.content import content

    own = Size(video.format.width, video.format.height)
    by_ti = conditions.activity == "ti"
    pixels = UHD.pixels if by_ti else min(own.pixels, SD.pixels)
    size = own if own.pixels == pixels else own.with_pixels(pixels)
    lumas = _scaled_lumas(video, size, progress)
    measured = content(
        lumas, measures="siti" if by_ti else "sad", bit_depth=video.format.bit_depth, threads=video.threads
    )
    conditions.offer(**{"ti": measured.ti_mean} if by_ti else {"sad": measured.sad})
    if size != own:
        conditions.notes.append(f"{video.name} was scaled from {own} to {size} to measure it")
    if by_ti and video.fps and video.fps < _SLOWEST_FITTED_SOURCE and conditions.model == SCALED:
        conditions.notes.append(
            f"the model was fitted on sources at 60 frames/s; at {video.fps:.4g} the same scene has more TI, "
            "so the MOS may be too low"
        )


def _scaled_lumas(video: "Video", size: Size, progress: Progress | None) -> Iterator["Samples"]:
    scale = None
    if size != video.format[:2]:
        from framegauge.video.scaler import PlaneScaler

        shape, depth = video.format.plane_shapes[0], video.format.bit_depth
        scale = PlaneScaler(shape, (size.height, size.width), depth, video.threads)
    count = 0
    for count, frame in enumerate(video, 1):
        yield scale(frame.luma) if scale else frame.luma
        if progress:
            progress(count, video.expected_frames)
    if count < 2:
        raise InputError(f"{video.name} has only one frame, and activity is measured between frames")
