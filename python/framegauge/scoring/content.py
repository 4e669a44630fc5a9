"""How much detail and motion one video holds: SAD activity, and P.910's SI and TI."""

import math
from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from typing import Any, Unpack

import numpy as np

from framegauge._core import gradients, motion
from framegauge.arguments import whole_number
from framegauge.arrays import Doubles, Floats, Samples
from framegauge.errors import InputError, UsageError
from framegauge.json_types import to_json_types
from framegauge.metrics.base import defined_mean
from framegauge.scoring.perceptual_scale import perceptual_table
from framegauge.video.compare.single_video import Video, from_video
from framegauge.video.frame import Frame
from framegauge.video.options import InputKeywords, VideoInput

MEASURES = ("sad", "siti", "siti_2021")
_SMALLEST_SIDES = {"sad": 8, "siti": 3, "siti_2021": 3}


@dataclass(eq=False)
class Content:
    """All are on the 8-bit scale. What was not measured, or needs a second frame, is NaN."""

    source: str
    frame_count: int
    sad: float = math.nan
    """The mean error, for each sample, that is left after the best motion of each 8x8 block."""
    si: float = math.nan
    """The classic form's maximum over frames; likewise `ti`."""
    ti: float = math.nan
    si_mean: float = math.nan
    ti_mean: float = math.nan
    si_2021: float = math.nan
    ti_2021: float = math.nan
    si_mean_2021: float = math.nan
    ti_mean_2021: float = math.nan
    frames: dict[str, Doubles] = field(default_factory=dict, repr=False)
    """A value for each frame. `sad` and `ti` describe the step from the frame before."""
    video: dict[str, Any] = field(default_factory=dict, repr=False)
    notes: list[str] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, with None for an undefined value."""
        return {item.name: to_json_types(getattr(self, item.name)) for item in fields(self)}


def content(
    video: VideoInput,
    *,
    measures: str | Iterable[str] = MEASURES,
    reach: int = 16,
    threads: int | None = None,
    progress: Callable[[int, int | None], object] | None = None,
    **options: Unpack[InputKeywords],
) -> Content:
    """Measures one video, which is given as to `score`.

    `measures` picks from `sad`, `siti` and `siti_2021`. `reach` is the motion search's, in pixels.
    """
    wanted = _read_measures(measures)
    reach = whole_number("reach", reach, 0, 127)

    def measure(opened: Video) -> Content:
        meter = _Meter(opened, wanted, reach)
        for frame in opened:
            meter.measure(frame)
            if progress:
                progress(meter.frame_count, opened.expected_frames)
        return meter.result()

    return from_video(measure, video, threads, options)


def _read_measures(measures: str | Iterable[str]) -> set[str]:
    wanted = {
        str(name).strip().lower() for name in (measures.split(",") if isinstance(measures, str) else measures)
    }
    if not wanted or not wanted <= set(MEASURES):
        raise UsageError(f"measures is {measures!r}; expected some of {', '.join(MEASURES)}")
    return wanted


class _Meter:
    def __init__(self, video: Video, wanted: set[str], reach: int) -> None:
        self._video = video
        self._reach = reach
        width, height, depth, _ = video.format
        self._wanted = {name for name in wanted if min(width, height) >= _SMALLEST_SIDES[name]}
        self._notes = [
            f"{name} needs sides of at least {_SMALLEST_SIDES[name]}, not {width}x{height}"
            for name in sorted(wanted - self._wanted)
        ]
        if not self._wanted:
            raise InputError(f"{video.name}: {self._notes[-1]}")
        self._to_8_bits = 1 / (1 << (depth - 8))
        self._table: Floats | None = None
        self._previous: Samples | None = None
        self._series: dict[str, array[float]] = {}
        self.frame_count = 0

    def measure(self, frame: Frame) -> None:
        luma, depth, threads = frame.luma, frame.format.bit_depth, self._video.threads
        if "sad" in self._wanted:
            self._record(sad=self._activity(luma))
        if "siti" in self._wanted:
            si, ti = gradients.si_ti(luma, self._previous, None, depth, threads)
            self._record(si=si * self._to_8_bits, ti=ti * self._to_8_bits)
        if "siti_2021" in self._wanted:
            if self._table is None:
                self._table = perceptual_table(depth, self._video.full_range, frame.traits.hdr_transfer)
            si, ti = gradients.si_ti(luma, self._previous, self._table, depth, threads)
            self._record(si_2021=si, ti_2021=ti)
        self._previous = frame.kept_luma()
        self.frame_count += 1

    def result(self) -> Content:
        video = self._video
        result = Content(video.name, self.frame_count, notes=[*video.notes, *self._notes])
        result.video = {**video.format._asdict(), "fps": video.fps}
        result.frames = {key: np.array(series) for key, series in self._series.items()}
        for key, series in result.frames.items():
            if key == "sad":
                result.sad = defined_mean(series)
            else:
                setattr(result, key, float(np.fmax.reduce(series)))
                setattr(result, f"{key[:2]}_mean{key[2:]}", defined_mean(series))
        if video.format.bit_depth > 8:
            result.notes.append(f"the {video.format.bit_depth}-bit samples were measured on the 8-bit scale")
        if self.frame_count < 2:
            result.notes.append("sad and ti need at least 2 frames")
        return result

    def _activity(self, luma: Samples) -> float:
        if self._previous is None:
            return math.nan
        costs = motion.costs(
            self._previous, luma, self._reach, self._video.format.bit_depth, self._video.threads
        )
        return int(costs.sum(dtype=np.int64)) / (64 * costs.size) * self._to_8_bits

    def _record(self, **values: float) -> None:
        for key, value in values.items():
            self._series.setdefault(key, array("d")).append(value)
