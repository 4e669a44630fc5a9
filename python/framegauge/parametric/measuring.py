"""What the models take from video files: a source's activity, and an encode's settings."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from framegauge.errors import InputError, UsageError
from framegauge.output.files import PathName
from framegauge.parametric.conditions import Conditions
from framegauge.parametric.presets import JOSKOWICZ, SCALED
from framegauge.parametric.quantities import QUANTITIES, read_sizes
from framegauge.parametric.selection import ModelChoice, choose_model, is_chosen
from framegauge.parametric.units import codec_name
from framegauge.video.sizes import SD, UHD, Size

if TYPE_CHECKING:
    from framegauge.arrays import Samples
    from framegauge.video.compare.single_video import Video
    from framegauge.video.options import VideoInput
    from framegauge.video.readers.probe import StreamFacts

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


def gather(
    model: ModelChoice | None,
    arguments: Mapping[str, Any],
    source: "VideoInput | None",
    encode: PathName | None,
    keywords: SourceKeywords,
) -> tuple[Conditions, SourceFacts]:
    """Chooses the model unless the caller has, and gives it the caller's values and the files' facts.

    The activity is measured on the source, or else on the encode, unless it is known or of no use.
    """
    chosen = choose_model(model) if model is not None and is_chosen(model) else None
    coded = None if encode is None else _probe_encode(encode, arguments["fps"])
    coded_size = coded and Size(coded.width, coded.height)
    with ExitStack() as stack:
        # The source may be a pipe, so it is opened once, for its size and for its frames.
        video = None if source is None else stack.enter_context(_opened(source, keywords))
        facts = SourceFacts(video.fps, Size(*video.format[:2])) if video else SourceFacts()
        reason = None if chosen else _reason_for_scaled(arguments, facts.size, coded_size)
        conditions = Conditions.given(chosen or (SCALED if reason else JOSKOWICZ), **arguments)
        if reason:
            conditions.is_automatic = True
            conditions.notes.insert(0, f"{reason}, so the model is scaled; --model chooses another")
        if coded:
            codec = codec_name(coded.codec)
            conditions.offer(bitrate=coded.bit_rate, fps=coded.fps, size=coded_size, codec=codec)
        conditions.offer_original(facts.size or coded_size, facts.fps, "source" if video else "encode")
        if video is None and encode is not None and conditions.lacks_activity:
            video = stack.enter_context(_opened(encode, keywords))
            conditions.notes.append(
                "the activity was measured on the encode, and coding alters it: --source is better"
            )
        if video:
            if conditions.lacks_activity:
                _measure(conditions, video, keywords.get("progress"))
            conditions.notes += video.notes
    return conditions, facts


def _reason_for_scaled(arguments: Mapping[str, Any], source: Size | None, encode: Size | None) -> str | None:
    """The published model holds only up to SD. A large source that is shown at such a size is within it."""
    if encode and encode.pixels > SD.pixels:
        return f"the encode, {encode}, is above SD"
    display = arguments["display"]
    is_shown_small = display is not None and read_sizes(display, "display").prod(axis=-1).max() <= SD.pixels
    if source and source.pixels > SD.pixels and not is_shown_small:
        return f"the source, {source}, is above SD"
    if arguments["ti"] is not None and arguments["sad"] is None and not (source or encode):
        return "the content is given by its TI"
    return None


def _probe_encode(encode: PathName, fps: object) -> "StreamFacts":
    from framegauge.video.readers.probe import probe

    given_rate = None if fps is None else QUANTITIES["fps"].read(fps)
    facts = probe(encode, fps=given_rate.item() if given_rate is not None and given_rate.size == 1 else None)
    if facts.codec == "rawvideo":
        raise InputError(f"{os.fspath(encode)} is uncompressed, so it is not an encode; is it the --source?")
    if facts.fps is None and given_rate is None:
        raise InputError(
            f"{os.fspath(encode)} states no frame rate, so its bit rate is unknown too: give --fps"
        )
    return facts


def _opened(source: "VideoInput", keywords: SourceKeywords) -> "AbstractContextManager[Video]":
    from framegauge.video.compare.single_video import open_video

    options: dict[str, Any] = {name: value for name, value in keywords.items() if name != "progress"}
    return open_video(source, **options)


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
            "so it may need fewer bits than predicted"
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
