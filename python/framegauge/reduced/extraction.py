"""Writes the reduced reference of a video."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Unpack

from framegauge.errors import InputError, UsageError
from framegauge.metrics.base import Clip, NotApplicableError
from framegauge.metrics.selection import MetricNames, choose_metrics
from framegauge.metrics.vqm.slices import ASSUMED_FPS, usable_fps
from framegauge.output.files import PathName, check_output, replacing
from framegauge.plurals import counted
from framegauge.reduced import envelope
from framegauge.reduced.header import MODELS, Header
from framegauge.reduced.payload import PayloadWriter
from framegauge.video.compare.single_video import Video, from_video
from framegauge.video.options import InputKeywords, InputOptions, VideoInput

DEFAULT_MODEL = "vqm_fast"


@dataclass(frozen=True)
class Extraction:
    """What `extract` wrote. It can stand for the file's path."""

    path: str
    metrics: list[str]
    frame_count: int
    byte_count: int
    bitrate: float
    """Bits of the file for each second of video."""
    notes: list[str]

    def __fspath__(self) -> str:
        return self.path


def extract(
    video: VideoInput,
    output: PathName,
    metrics: MetricNames = None,
    *,
    threads: int | None = None,
    progress: Callable[[int, int | None], object] | None = None,
    **options: Unpack[InputKeywords],
) -> Extraction:
    """Writes the features of `video` to `output`, a .fgrr file that `score` takes in place of the video.

    `metrics` are those that the file will serve: `vqm_fast`, the default, `vqm_lowbw`, or both.
    The other arguments are those of `score`.
    """
    choices = choose_metrics(DEFAULT_MODEL if metrics is None else metrics)
    names = tuple(dict.fromkeys(choice.metric.name for choice in choices))
    for name in names:
        if name not in MODELS:
            raise UsageError(f"{name} needs the full reference; a reduced one serves {' and '.join(MODELS)}")
    if not isinstance(output, str | os.PathLike):
        raise UsageError(f"output must be the path of the file to write, not {output!r}")
    check_output(output, [video] if isinstance(video, str | os.PathLike) else [])
    header, payload, notes = from_video(
        lambda opened: _reduce(opened, names, InputOptions(options), progress), video, threads, options
    )
    data = envelope.wrap(header.to_bytes(), payload)
    with replacing(output) as file:
        file.write(data)
    bitrate = 8 * len(data) * usable_fps(header.fps) / header.frame_count
    return Extraction(os.fsdecode(output), list(names), header.frame_count, len(data), bitrate, notes)


def _reduce(
    video: Video,
    names: tuple[str, ...],
    options: InputOptions,
    progress: Callable[[int, int | None], object] | None,
) -> tuple[Header, bytes, list[str]]:
    clip = Clip(video.format, video.fps, video.threads, video.full_range)
    try:
        coders = [MODELS[name].original_coder(clip) for name in names]
    except NotApplicableError as reason:
        raise InputError(f"{video.name}: {names[0]} {reason}") from None
    fps, writer = usable_fps(video.fps), PayloadWriter()
    first: Any = None
    count, keeps_time = 0, True
    for frame in video:
        first = first or frame
        if frame.time is not None and not options.fps:
            keeps_time &= abs((frame.time - first.time) * fps - count) < 0.5
        if second := [codes for coder in coders if (codes := coder(frame))]:
            writer.add_second(second)
        count += 1
        if progress:
            progress(count, video.expected_frames)
    if not writer.seconds:
        raise InputError(
            f"{video.name}: {names[0]} needs at least 1 s, not {counted(count, 'frame')} at {fps:g} a second"
        )
    notes = video.notes
    if video.fps is None:
        notes.append(
            f"the frame rate is unknown, so {ASSUMED_FPS:g} frames/s was assumed: give fps= or --fps"
        )
    elif not keeps_time:
        notes.append(
            "the frame rate varies, and the frames' times are not stored: pair by index when scoring"
        )
    traits = first.traits._replace(range=options.range_of(first.traits.range, is_reference=True))
    return Header(names, video.format, traits, video.fps, count, writer.seconds), writer.finish(), notes
